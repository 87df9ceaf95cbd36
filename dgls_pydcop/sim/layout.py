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
from operator import attrgetter
from typing import Any, TypeVar, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dcop_formats import Problem, Variable
from dcop_formats.limits import CONSTRAINT_ARITY
from dgls_pydcop.forms import Forms, Shaped
from dgls_pydcop.search import draws
from dgls_pydcop.search.bundle import Bundle
from dgls_pydcop.search.terms import Profile, Term, axis_last, best_alone, own_cost_name
from dgls_pydcop.sim.arcs import Array, Components, count_neighbours, groups, links_of, neighbours_of, starts
from dgls_pydcop.sim.tables import blocks, normalise_all
from dgls_pydcop.sim.vectors import PADDING, lanes_for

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
        own = [
            Shaped(own_cost_name(v.name), (v,), costs, True) for v, costs in forms.variable_costs.items() if costs.any()
        ]
        self._shaped = shaped = sorted([*forms.constraints, *own], key=attrgetter("name"))
        # Constraints often share one table.
        _, firsts, self._form_of = np.unique(_integers(id(each.form) for each in shaped), True, True)
        self.distinct_costs, self._profiles = normalise_all(
            [shaped[first].form for first in firsts.tolist()], problem.objective == "max", shift
        )
        is_table = np.fromiter((isinstance(costs, np.ndarray) for costs in self.distinct_costs), bool)[self._form_of]

        # An end is one variable of one term. They stand term by term, in the order of each scope.
        by_name = sorted(problem.variables, key=attrgetter("name"))
        ranks = {variable: rank for rank, variable in enumerate(by_name)}
        arities = _integers(len(each.scope) for each in shaped)
        end_start, end_term = starts(arities), np.repeat(np.arange(len(shaped)), arities)
        end_rank = _integers(ranks[variable] for each in shaped for variable in each.scope)
        components = Components(
            end_rank, end_rank[end_start[end_term]], len(by_name), _integers(ranks[v] for v in problem.variables)
        )
        self.variables = [by_name[rank] for rank in components.order.tolist()]
        self.numbers = index = {variable.name: number for number, variable in enumerate(self.variables)}
        end_variable = components.places[end_rank]
        self._settle_loners([by_name[rank] for rank in components.loners.tolist()], end_term[end_variable < 0])

        wide = np.flatnonzero(~is_table & (end_variable[end_start[:-1]] >= 0))
        wide = wide[np.argsort(end_variable[end_start[wide]], kind="stable")]
        self.wide = [self._term(number) for number in wide.tolist()]
        has_arcs = np.ones(len(shaped), bool)
        has_arcs[wide] = [rows_of_sums or not term.is_of_sums for term in self.wide]
        ends = np.flatnonzero((end_variable >= 0) & has_arcs[end_term])
        ends = ends[np.argsort(end_variable[ends], kind="stable")]
        arc_variable, self.arc_term = end_variable[ends], end_term[ends]
        self.arc_form, axes, is_table = (
            self._form_of[self.arc_term],
            ends - end_start[self.arc_term],
            is_table[self.arc_term],
        )
        arc_start = starts(np.bincount(arc_variable, minlength=len(index)))
        # The arcs' profiles, with an array in each field.
        self.profiles = cast(Any, Profile(*np.ascontiguousarray(self._profiles[self.arc_form].T)))
        self.variable_keys = _integers(map(draws.name_key, index))
        self.term_keys = _integers(draws.name_key(each.name) for each in shaped)[self.arc_term]
        self.arities = arities[self.arc_term]
        self.is_dense = np.fromiter((each.is_dense for each in shaped), bool)[self.arc_term]
        counted = np.flatnonzero((axes == 0) & is_table)
        self.fixed_cost += float(self.profiles.offset[counted].sum())
        sizes = _integers(len(variable.domain.values) for variable in self.variables)
        costs, table_start = self._lay_tables(sizes[arc_variable], axes, is_table)
        self.wide_rows = {
            (shaped[self.arc_term[arc]].name, self.variables[arc_variable[arc]].name): table_start[arc]
            for arc in np.flatnonzero(~is_table).tolist()
        }
        links = links_of(ends, np.where(is_table & (axes == 0), self.arities, 0), sizes[arc_variable])
        neighbour_start, neighbours = neighbours_of(arc_variable, *links[:2], len(index))
        wide_scopes = [[index[name] for name in term.scope] for term in self.wide]
        self.neighbour_count = count_neighbours(neighbour_start, neighbours, wide_scopes)
        self.graph = Graph(
            components.member_start,
            np.searchsorted(counted, arc_start[components.member_start]),
            counted,
            sizes,
            starts(lanes_for(sizes)),
            neighbour_start,
            neighbours,
            arc_start,
            arc_variable,
            table_start,
            costs if self.wide else _compact(costs),
            self.profiles.lift,
            self.profiles.forbidden_rank,
            *links,
            bool(np.isinf(self.profiles.high).any()),
            *groups(self.arc_term, is_table, arc_start),
            np.searchsorted(end_variable[end_start[wide]], components.member_start),
        )

    def _term(self, number: int) -> Term:
        (name, scope, _, is_dense), form = self._shaped[number], self._form_of.item(number)
        low, high, spread, soft_spread, is_structured, *rest = self._profiles[form].tolist()
        profile = Profile(low, high, spread, soft_spread, bool(is_structured), *rest)
        return Term(name, tuple(variable.name for variable in scope), self.distinct_costs[form], profile, is_dense)

    def all_terms(self) -> list[Term]:
        """In order of name, which `arc_term` refers to."""
        return [self._term(number) for number in range(len(self._shaped))]

    def _lay_tables(self, row_lengths: Array, axes: Array, is_table: Array) -> tuple[Array, Array]:
        """The cells, and where each arc's start. The rows of wide constraints come after all tables."""
        cells = _integers(getattr(costs, "size", 0) for costs in self.distinct_costs)
        self.table_sizes = np.where(is_table, cells[self.arc_form], row_lengths)
        # A side is a table with one axis last. Each is laid once, where it is first needed.
        sides, firsts, side_of = np.unique(self.arc_form[is_table] * CONSTRAINT_ARITY + axes[is_table], True, True)
        order, side_start = np.argsort(firsts), np.zeros(len(sides), np.int64)
        bounds = starts(cells[sides[order] // CONSTRAINT_ARITY])
        side_start[order], self.first_wide_cell = bounds[:-1], int(bounds[-1])
        table_start, row_start = np.zeros(len(axes), np.int64), bounds[-1] + starts(row_lengths[~is_table])
        table_start[is_table], table_start[~is_table] = side_start[side_of], row_start[:-1]
        costs, is_used = np.zeros(row_start[-1] + PADDING), np.zeros(len(cells), bool)
        is_used[self.arc_form] = True
        for numbers in blocks([each if used else None for each, used in zip(self.distinct_costs, is_used.tolist())]):
            block = np.array([self.distinct_costs[number] for number in numbers])
            runs = sliding_window_view(costs, block[0].size, writeable=True)
            for axis in range(block.ndim - 1):
                places = side_start[np.searchsorted(sides, np.array(numbers) * CONSTRAINT_ARITY + axis)]
                runs[places] = axis_last(block, axis + 1).reshape(len(block), -1)
        return costs, table_start

    def kept(self, work_out: Callable[..., Kept], *options: object) -> Kept:
        """Something that all runs on this layout share."""
        if (key := (work_out, *options)) not in self._kept:
            self._kept[key] = work_out(self, *options)
        return self._kept[key]

    def _settle_loners(self, loners: list[Variable], their_terms: Array) -> None:
        """Variables with no neighbour play no rounds. `fixed_cost` is negated when maximising, like all costs here."""
        terms = defaultdict(list)
        for term in map(self._term, their_terms.tolist()):
            terms[term.scope[0]].append(term)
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


def _compact(costs: Array) -> Array:
    """As bytes if that loses nothing: a round is bound by how much of the tables stays in the cache."""
    as_bytes = costs.astype(np.uint8) if costs.max() < 256 else costs
    return as_bytes if (as_bytes == costs).all() else costs


def _integers(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)
