"""A problem in flat arrays.

An arc is one variable's end of one constraint, with its own copy of the table, as an agent has. The variable's own
axis comes last, so the costs of its values under its present view are one run of cells: the arc's row. A link joins
an arc to another arc of the same constraint. Variables are ordered by component and then by name.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from dcop_formats import Problem, Variable
from dgls_pydcop.graphs import components
from dgls_pydcop.job import Tables
from dgls_pydcop.search import draws
from dgls_pydcop.search.terms import Profile, Term, axis_last, best_alone, normalise, own_cost_name
from dgls_pydcop.sim.vectors import PADDING, lanes_for

Array = np.ndarray[Any, Any]


class Graph(NamedTuple):
    """`x_start[i]` to `x_start[i + 1]` are the x of item i."""

    member_start: Array  # of a component
    counted_start: Array  # of a component, in `counted`
    counted: Array  # one arc of each constraint
    sizes: Array
    value_start: Array  # of a variable, in arrays that hold a number for each value
    neighbour_start: Array
    neighbours: Array
    arc_start: Array
    arc_variable: Array
    cell_start: Array  # of an arc
    costs: Array
    lifts: Array
    forbidden_ranks: Array
    link_start: Array  # of an arc
    link_arc: Array
    link_stride: Array  # of the arc's variable, in the linked arc's table
    has_forbidden: bool


class Layout:
    def __init__(self, problem: Problem, tables: Tables, shift: bool) -> None:
        self.problem, self.tables = problem, tables
        terms = _terms_by_variable(problem, tables, shift)
        by_name = {variable.name: variable for variable in problem.variables}
        neighbours = {name: {other for term in terms[name] for other in term.scope} - {name} for name in by_name}
        groups = [sorted(group) for group in components(neighbours) if len(group) > 1]
        self.variables = [by_name[name] for group in groups for name in group]
        self._settle_loners([by_name[name] for name in by_name if not neighbours[name]], terms)

        index = {variable.name: i for i, variable in enumerate(self.variables)}
        arcs = [(name, term) for name in index for term in terms[name]]
        arc_start = _starts(len(terms[name]) for name in index)
        arc_variable = np.repeat(np.arange(len(index)), np.diff(arc_start))
        cell_start = _starts(term.costs.size for _, term in arcs)
        costs = np.zeros(cell_start[-1] + PADDING)
        for (name, term), start in zip(arcs, cell_start.tolist()):
            costs[start : start + term.costs.size] = axis_last(term.costs, term.scope.index(name)).ravel()
        columns = np.array([term.profile for _, term in arcs], dtype=float).reshape(-1, len(Profile._fields))
        # The arcs' profiles, with an array in each field.
        self.profiles = cast(Any, Profile(*np.ascontiguousarray(columns.T)))
        self.variable_keys = _integers(draws.name_key(name) for name in index)
        self.term_keys = _integers(draws.name_key(term.name) for _, term in arcs)
        counted = _integers(arc for arc, (name, term) in enumerate(arcs) if term.scope[0] == name)
        self.fixed_cost += float(self.profiles.offset[counted].sum())
        member_start = _starts(map(len, groups))
        sizes = _integers(len(variable.domain) for variable in self.variables)
        self.graph = Graph(
            member_start,
            np.searchsorted(counted, arc_start[member_start]),
            counted,
            sizes,
            _starts(lanes_for(sizes)),
            _starts(len(neighbours[name]) for name in index),
            _integers(i for name in index for i in sorted(index[other] for other in neighbours[name])),
            arc_start,
            arc_variable,
            cell_start,
            _compact(costs),
            self.profiles.lift,
            self.profiles.forbidden_rank,
            *_links(arcs),
            bool(np.isinf(self.profiles.high).any()),
        )

    def _settle_loners(self, loners: list[Variable], terms: dict[str, list[Term]]) -> None:
        """Variables with no neighbour play no rounds. `fixed_cost` is negated when maximising, like all costs here."""
        self.settled: dict[str, int] = {}
        self.fixed_violations, self.fixed_cost = 0, 0.0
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
    def finite_costs(self) -> Array:
        """For the baselines: a forbidden cell costs more than all soft costs together."""
        if not self.graph.has_forbidden:
            return self.graph.costs
        return np.minimum(self.graph.costs, 2 * self.profiles.spread[self.graph.counted].sum() + 1)

    def over_scope(self, combine: np.ufunc, of_variable: Array) -> Array:
        """For each arc, a number of each variable of its constraint, combined."""
        graph = self.graph
        result = of_variable[graph.arc_variable]
        arcs = np.repeat(np.arange(len(result)), np.diff(graph.link_start))
        combine.at(result, arcs, result[graph.link_arc])
        return result

    def assignment(self, positions: Sequence[int]) -> dict[str, Any]:
        chosen = self.settled | {variable.name: position for variable, position in zip(self.variables, positions)}
        return {variable.name: variable.domain.values[chosen[variable.name]] for variable in self.problem.variables}


def _terms_by_variable(problem: Problem, tables: Tables, shift: bool) -> dict[str, list[Term]]:
    """The terms that each agent would have, in its order."""
    own = [(own_cost_name(v.name), (v,), costs) for v, costs in tables.variable_costs.items() if costs.any()]
    normalised: dict[int, Any] = {}  # constraints often share one table
    terms = defaultdict(list)
    for name, scope, table in sorted([*tables.constraints, *own], key=lambda entry: entry[0]):
        if id(table) not in normalised:
            normalised[id(table)] = normalise(table, problem.objective == "max", shift)
        term = Term(name, tuple(variable.name for variable in scope), *normalised[id(table)])
        for variable in term.scope:
            terms[variable].append(term)
    return terms


def _links(arcs: list[tuple[str, Term]]) -> tuple[Array, Array, Array]:
    number = {(name, term.name): arc for arc, (name, term) in enumerate(arcs)}
    linked, strides = [], []
    for name, term in arcs:
        shape, axis = term.costs.shape, term.scope.index(name)
        behind = 1
        for size in shape[axis + 1 :]:
            behind *= size
        for other_axis, other in enumerate(term.scope):
            if other_axis != axis:
                linked.append(number[other, term.name])
                # The other's axis has moved to the end, which puts it behind this one if it was not already.
                strides.append(behind * shape[other_axis] if other_axis < axis else behind)
    return _starts(len(term.scope) - 1 for _, term in arcs), _integers(linked), _integers(strides)


def _compact(costs: Array) -> Array:
    """As bytes if that loses nothing: a round is bound by how much of the tables stays in the cache."""
    as_bytes = costs.astype(np.uint8) if costs.max() < 256 else costs
    return as_bytes if (as_bytes == costs).all() else costs


def _integers(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


def _starts(lengths: Iterable[int]) -> Array:
    return np.concatenate([[0], np.cumsum(_integers(lengths))])
