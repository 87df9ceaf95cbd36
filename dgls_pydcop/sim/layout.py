"""A problem in flat arrays.

An arc is one variable's end of one constraint. In its table the variable's own axis comes last, so the costs of its
values under its present view are one run of cells: the arc's row. A link joins an arc to another arc of the same
table. The arcs of a wide constraint form a group instead, and each has just its present row, filled in every round.
Variables are ordered by component and then by name.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from dcop_formats import Problem, Variable
from dgls_pydcop.forms import Forms, Shaped
from dgls_pydcop.graphs import components_of_scopes
from dgls_pydcop.search import draws
from dgls_pydcop.search.bundle import Bundle
from dgls_pydcop.search.terms import Profile, Term, axis_last, best_alone, normalise, own_cost_name
from dgls_pydcop.sim.vectors import PADDING, lanes_for

Array = np.ndarray[Any, Any]
Kept = TypeVar("Kept")


@dataclass(frozen=True, eq=False)
class Graph(Bundle):
    """`x_start[i]` to `x_start[i + 1]` are the x of item i."""

    member_start: Array  # of a component
    counted_start: Array  # of a component, in `counted`
    counted: Array  # one arc of each constraint
    sizes: Array
    value_start: Array  # of a variable, in arrays that hold a number for each value
    neighbour_start: Array
    neighbours: Array  # through tables
    arc_start: Array
    arc_variable: Array
    table_start: Array  # for each arc, in `costs`, where equal tables stand once
    costs: Array
    lifts: Array
    forbidden_ranks: Array
    link_start: Array  # of an arc
    link_arc: Array
    link_stride: Array  # of the arc's variable, in the linked arc's table
    has_forbidden: bool
    arc_group: Array  # or -1
    group_start: Array
    group_arcs: Array
    membership_start: Array  # of a variable
    memberships: Array  # groups
    wide_start: Array  # of a component, in `Layout.wide`


class Layout:
    """Without `rows_of_sums`, functions of sums have no arcs: the algorithm prices them in its own way."""

    def __init__(self, problem: Problem, forms: Forms, shift: bool, rows_of_sums: bool = True) -> None:
        self.problem, self.forms = problem, forms
        self._kept: dict[Any, Any] = {}
        self.terms = terms = _terms_by_variable(problem, forms, shift)
        by_name = {variable.name: variable for variable in problem.variables}
        scopes = ([variable.name for variable in each.scope] for each in forms.constraints)
        found = components_of_scopes(by_name, scopes)
        groups = [sorted(group) for group in found if len(group) > 1]
        self.variables = [by_name[name] for group in groups for name in group]
        self._settle_loners([by_name[group[0]] for group in found if len(group) == 1], terms)

        self.numbers = index = {variable.name: i for i, variable in enumerate(self.variables)}
        self.arcs = arcs = [(n, term) for n in index for term in terms[n] if rows_of_sums or not term.is_of_sums]
        self.wide = [term for name in index for term in terms[name] if term.is_wide and term.scope[0] == name]
        arc_variable = _integers(index[name] for name, _ in arcs)
        arc_start = starts(np.bincount(arc_variable, minlength=len(index)))
        columns = np.array([term.profile for _, term in arcs], dtype=float).reshape(-1, len(Profile._fields))
        # The arcs' profiles, with an array in each field.
        self.profiles = cast(Any, Profile(*np.ascontiguousarray(columns.T)))
        self.variable_keys = _integers(draws.name_key(name) for name in index)
        self.term_keys = _integers(draws.name_key(term.name) for _, term in arcs)
        self.arities = _integers(len(term.scope) for _, term in arcs)
        self.is_dense = np.fromiter((term.is_dense for _, term in arcs), bool)
        counted = _integers(arc for arc, (n, term) in enumerate(arcs) if term.scope[0] == n and not term.is_wide)
        self.fixed_cost += float(self.profiles.offset[counted].sum())
        member_start = starts([len(group) for group in groups])
        sizes = _integers(len(variable.domain) for variable in self.variables)
        costs, table_start = self._lay_tables(sizes[arc_variable].tolist())
        neighbours = [{index[o] for t in terms[n] if not t.is_wide for o in t.scope if o != n} for n in index]
        self.neighbour_count = _count_neighbours(neighbours, [[index[n] for n in term.scope] for term in self.wide])
        self.graph = Graph(
            member_start,
            np.searchsorted(counted, arc_start[member_start]),
            counted,
            sizes,
            starts(lanes_for(sizes)),
            starts([len(others) for others in neighbours]),
            _integers(other for others in neighbours for other in sorted(others)),
            arc_start,
            arc_variable,
            table_start,
            costs if self.wide else _compact(costs),
            self.profiles.lift,
            self.profiles.forbidden_rank,
            *_links(arcs),
            bool(np.isinf(self.profiles.high).any()),
            *_groups(arcs, arc_start),
            np.searchsorted(_integers(index[term.scope[0]] for term in self.wide), member_start),
        )

    def _lay_tables(self, row_lengths: list[int]) -> tuple[Array, Array]:
        """The cells, and where each arc's start. The rows of wide constraints come after all tables."""
        places: dict[tuple[int, int], int] = {}
        tables, table_start, end = [], np.zeros(len(self.arcs), np.int64), 0
        self.table_sizes = _integers(row_lengths)
        for arc, (name, term) in enumerate(self.arcs):
            if not term.is_wide:
                axis = term.scope.index(name)
                table_start[arc] = start = places.setdefault((id(term.costs), axis), end)
                self.table_sizes[arc] = term.costs.size
                if start == end:
                    tables.append((start, axis_last(term.costs, axis)))
                    end += term.costs.size
        self.first_wide_cell = end
        for arc, (_, term) in enumerate(self.arcs):
            if term.is_wide:
                table_start[arc], end = end, end + row_lengths[arc]
        costs = np.zeros(end + PADDING)
        for start, table in tables:
            costs[start : start + table.size] = table.ravel()
        return costs, table_start

    def kept(self, work_out: Callable[["Layout"], Kept]) -> Kept:
        """Something that all runs on this layout share."""
        if work_out not in self._kept:
            self._kept[work_out] = work_out(self)
        return self._kept[work_out]

    def _settle_loners(self, loners: list[Variable], terms: dict[str, list[Term]]) -> None:
        """Variables with no neighbour play no rounds. `fixed_cost` is negated when maximising, like all costs here."""
        self.settled: dict[str, int] = {}
        sign = 1 if self.problem.objective == "min" else -1
        self.fixed_violations, self.fixed_cost = self.forms.fixed_violations, sign * self.forms.fixed_cost
        for variable in loners:
            position, violations, cost = best_alone(
                len(variable.domain), variable.initial_position, terms[variable.name]
            )
            self.settled[variable.name] = position
            self.fixed_violations += violations
            self.fixed_cost += cost

    @cached_property
    def initial_positions(self) -> Array:
        """-1 where the variable has none."""
        return _integers(-1 if v.initial_position is None else v.initial_position for v in self.variables)

    @cached_property
    def forbidden_cost(self) -> float:
        """For the baselines: a forbidden cell costs more than all soft costs together."""
        return 2 * (self.profiles.spread[self.graph.counted].sum() + sum(t.profile.spread for t in self.wide)) + 1

    def over_scope(self, combine: np.ufunc, of_variable: Array) -> Array:
        """For each arc, a number of each variable of its constraint, combined."""
        graph = self.graph
        result = of_variable[graph.arc_variable]
        arcs = np.repeat(np.arange(len(result)), np.diff(graph.link_start))
        combine.at(result, arcs, result[graph.link_arc])
        if len(members := graph.group_arcs):
            result[members] = combine.reduceat(result[members], graph.group_start[:-1])[graph.arc_group[members]]
        return result

    def assignment(self, positions: Sequence[int]) -> dict[str, Any]:
        chosen = self.settled | {variable.name: position for variable, position in zip(self.variables, positions)}
        return {variable.name: variable.domain.values[chosen[variable.name]] for variable in self.problem.variables}


def _terms_by_variable(problem: Problem, forms: Forms, shift: bool) -> dict[str, list[Term]]:
    """The terms that each agent would have, in its order."""
    own = [Shaped(own_cost_name(v.name), (v,), costs, True) for v, costs in forms.variable_costs.items() if costs.any()]
    normalised: dict[int, Any] = {}  # constraints often share one table
    terms = defaultdict(list)
    for name, scope, form, is_dense in sorted([*forms.constraints, *own], key=lambda entry: entry.name):
        if id(form) not in normalised:
            normalised[id(form)] = normalise(form, problem.objective == "max", shift)
        costs, profile = normalised[id(form)]
        term = Term(name, tuple(variable.name for variable in scope), costs, profile, is_dense)
        for variable in term.scope:
            terms[variable].append(term)
    return terms


def _links(arcs: list[tuple[str, Term]]) -> tuple[Array, Array, Array]:
    number = {(name, term.name): arc for arc, (name, term) in enumerate(arcs)}
    linked, strides = [], []
    for name, term in (arc for arc in arcs if not arc[1].is_wide):
        shape, axis = term.costs.shape, term.scope.index(name)
        behind = 1
        for size in shape[axis + 1 :]:
            behind *= size
        for other_axis, other in enumerate(term.scope):
            if other_axis != axis:
                linked.append(number[other, term.name])
                # The other's axis has moved to the end, which puts it behind this one if it was not already.
                strides.append(behind * shape[other_axis] if other_axis < axis else behind)
    return starts([0 if t.is_wide else len(t.scope) - 1 for _, t in arcs]), _integers(linked), _integers(strides)


def _groups(arcs: list[tuple[str, Term]], arc_start: Array) -> tuple[Array, Array, Array, Array, Array]:
    numbers: dict[str, int] = {}
    arc_group = _integers(numbers.setdefault(term.name, len(numbers)) if term.is_wide else -1 for _, term in arcs)
    grouped = np.flatnonzero(arc_group >= 0)
    memberships = arc_group[grouped]
    by_group = grouped[np.argsort(memberships, kind="stable")]
    return arc_group, starts(np.bincount(memberships)), by_group, np.searchsorted(grouped, arc_start), memberships


def _count_neighbours(through_tables: list[set[int]], wide_scopes: list[list[int]]) -> int:
    """Without listing the pairs of a variable's widest constraint, which may be millions."""
    scopes = defaultdict(list)
    for scope in sorted(map(set, wide_scopes), key=len):
        for variable in scope:
            scopes[variable].append(scope)
    total = sum(map(len, through_tables))
    unions: dict[tuple[int, ...], set[int]] = {}
    for variable, (*smaller, widest) in scopes.items():
        if (key := tuple(map(id, (*smaller, widest)))) not in unions:
            unions = {key: set().union(*smaller) - widest}
        known = through_tables[variable]
        total += len(widest) - 1 + len(unions[key]) - len(known & widest) - len(known & unions[key])
    return total


def _compact(costs: Array) -> Array:
    """As bytes if that loses nothing: a round is bound by how much of the tables stays in the cache."""
    as_bytes = costs.astype(np.uint8) if costs.max() < 256 else costs
    return as_bytes if (as_bytes == costs).all() else costs


def _integers(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


def starts(lengths: Any) -> Array:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
