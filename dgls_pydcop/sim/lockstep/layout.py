"""A problem in flat arrays.

An arc is one variable's end of one constraint. In its table the variable's own axis comes last, so the costs of its
values under its present view are one run of cells: the arc's row. A link joins an arc to another arc of the same
table. The arcs of a wide constraint form a group instead, and each has just its present row, filled in every round.
Variables are ordered by component and then by name.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dcop_formats.limits import CONSTRAINT_ARITY
from dgls_pydcop.compiling import Array, Bools, Bundle, Floats, Ints
from dgls_pydcop.compiling.vectors import LANES
from dgls_pydcop.search import draws
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.ragged import starts
from dgls_pydcop.search.subproblem import OWN, picked
from dgls_pydcop.search.terms import Profile, Term, axis_last
from dgls_pydcop.sim.lockstep.arcs import groups, links_of, neighbours_of
from dgls_pydcop.sim.lockstep.tables import blocks, normalise_all
from dgls_pydcop.sim.lockstep.vectors import lanes_for


@dataclass(frozen=True, eq=False)
class Graph(Bundle):
    """`x_start[i]` to `x_start[i + 1]` are the x of item i."""

    member_start: Ints  # of a component
    counted_start: Ints  # of a component, in `counted`
    counted: Ints  # the first arc of each table, if that is an own variable's
    sizes: Ints
    value_start: Ints  # of a variable, in arrays that hold a number for each value
    neighbour_start: Ints
    neighbours: Ints  # through tables
    arc_start: Ints
    arc_variable: Ints
    table_start: Ints  # for each arc, in `costs`, where equal tables stand once
    costs: Array
    lifts: Floats
    forbidden_ranks: Floats
    link_start: Ints  # of an arc
    link_arc: Ints
    link_stride: Ints  # of the arc's variable, in the linked arc's table
    has_forbidden: bool
    arc_group: Ints  # or -1
    group_start: Ints
    group_arcs: Ints
    membership_start: Ints  # of a variable
    memberships: Ints  # groups
    wide_start: Ints  # of a component, in `Layout.wide`


class Profiles(NamedTuple):
    """The fields of `Profile`, with an entry for each arc."""

    low: Floats
    high: Floats
    spread: Floats
    soft_spread: Floats
    is_structured: Floats
    lift: Floats
    forbidden_rank: Floats
    offset: Floats


class Layout:
    def __init__(self, connected: ConnectedProblem, shift: bool) -> None:
        self.connected, self.variables, forms = connected, connected.variables, connected.forms
        self.numbers = index = {name: number for number, name in enumerate(self.variables)}
        # Constraints often share one table.
        _, firsts, self._form_of = np.unique(_integers(map(id, forms)), True, True)
        self.distinct_costs, self._profiles = normalise_all(picked(forms, firsts), connected.maximises, shift)
        is_table = np.fromiter((isinstance(costs, np.ndarray) for costs in self.distinct_costs), bool)[self._form_of]
        end_start, end_variable, arities = connected.end_start, connected.end_variable, np.diff(connected.end_start)
        end_term = np.repeat(np.arange(len(forms)), arities)
        wide = np.flatnonzero(~is_table)
        wide = wide[np.argsort(end_variable[end_start[wide]], kind="stable")]
        self.foreign_wide = np.flatnonzero(connected.hosts[end_variable[end_start[wide]]] != OWN)  # counted elsewhere
        self.wide = [self._term(number) for number in wide.tolist()]
        ends = np.argsort(end_variable, kind="stable")
        arc_variable, self.arc_term = end_variable[ends], end_term[ends]
        self.arc_form, is_table = self._form_of[self.arc_term], is_table[self.arc_term]
        axes = ends - end_start[self.arc_term]
        arc_start = starts(np.bincount(arc_variable, minlength=len(index)))
        self.profiles = Profiles(*np.ascontiguousarray(self._profiles[self.arc_form].T))
        self.variable_keys = _integers(map(draws.name_key, index))
        self.term_keys = _integers(map(draws.name_key, connected.constraints))[self.arc_term]
        self.arities = arities[self.arc_term]
        self.is_dense = connected.subproblem.is_dense[connected.kept][self.arc_term] > 0
        self.is_own = connected.hosts[arc_variable] == OWN
        counted = np.flatnonzero((axes == 0) & is_table & self.is_own)
        pieces, offsets = connected.piece_of[arc_variable[counted]], self.profiles.offset[counted]
        self.offset, self.offsets = float(offsets.sum()), np.bincount(pieces, offsets, len(connected.member_start) - 1)
        sizes = connected.sizes
        costs, table_start = self._lay_tables(sizes[arc_variable], axes, is_table)
        self.wide_rows = {
            (connected.constraints[self.arc_term[arc]], self.variables[arc_variable[arc]]): table_start[arc]
            for arc in np.flatnonzero(~is_table).tolist()
        }
        links = links_of(ends, np.where(is_table & (axes == 0), self.arities, 0), sizes[arc_variable])
        neighbour_start, neighbours = neighbours_of(arc_variable, *links[:2], len(index))
        self.graph = Graph(
            connected.member_start,
            np.searchsorted(counted, arc_start[connected.member_start]),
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
            np.searchsorted(end_variable[end_start[wide]], connected.member_start),
        )

    def _term(self, number: int) -> Term:
        connected, form = self.connected, self._form_of.item(number)
        scope = picked(
            self.variables, connected.end_variable[connected.end_start[number] : connected.end_start[number + 1]]
        )
        low, high, spread, soft_spread, is_structured, *rest = self._profiles[form].tolist()
        profile = Profile(low, high, spread, soft_spread, bool(is_structured), *rest)
        return Term(connected.constraints[number], tuple(scope), self.distinct_costs[form], profile, False)

    def _lay_tables(self, row_lengths: Ints, axes: Ints, is_table: Bools) -> tuple[Floats, Ints]:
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
        costs = np.zeros(row_start[-1] + LANES)
        for numbers in blocks(self.distinct_costs):
            block = np.array([self.distinct_costs[number] for number in numbers])
            runs = sliding_window_view(costs, block[0].size, writeable=True)
            for axis in range(block.ndim - 1):
                places = side_start[np.searchsorted(sides, np.array(numbers) * CONSTRAINT_ARITY + axis)]
                runs[places] = axis_last(block, axis + 1).reshape(len(block), -1)
        return costs, table_start

    @cached_property
    def neighbour_count(self) -> int:
        return int(self.connected.neighbour_counts.sum())

    @cached_property
    def forbidden_cost(self) -> float:
        """For the baselines: a forbidden cell costs more than all soft costs together."""
        return 2 * (self.profiles.spread[self.graph.counted].sum() + sum(t.profile.spread for t in self.wide)) + 1

    def over_scope(self, combine: np.ufunc, of_variable: Floats) -> Floats:
        """For each arc, a number of each variable of its constraint, combined."""
        graph = self.graph
        result = of_variable[graph.arc_variable]
        arcs = np.repeat(np.arange(len(result)), np.diff(graph.link_start))
        combine.at(result, arcs, result[graph.link_arc])
        if len(members := graph.group_arcs):
            result[members] = combine.reduceat(result[members], graph.group_start[:-1])[graph.arc_group[members]]
        return result


def _compact(costs: Floats) -> Array:
    """As bytes if that loses nothing: a round is bound by how much of the tables stays in the cache."""
    as_bytes = costs.astype(np.uint8) if costs.max() < 256 else costs
    return as_bytes if (as_bytes == costs).all() else costs


def _integers(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)
