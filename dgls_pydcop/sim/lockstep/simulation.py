"""What the kernels share: the present values, moves, the contest for a move, and the best round."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np

from dgls_pydcop.compiling import Array, Bools, Bundle, Floats, Ints, Kernel, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.moves import best_response
from dgls_pydcop.search.operations import Reads
from dgls_pydcop.search.paper.wide_rows import WideRows
from dgls_pydcop.search.protocol.ranking import is_better
from dgls_pydcop.sim.clocks import Clocks
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.vectors import sum_rows


@dataclass(frozen=True, eq=False)
class State(Bundle):
    keys: Ints
    values: Ints
    next_values: Ints
    rows: Ints  # of each arc: its first cell under the present view
    is_stale: Bools  # the variable's view or value has changed since its `local_costs` were summed
    local_costs: Floats
    responses: Ints
    gains: Floats
    best_values: Ints
    best_violations: Ints  # of each component
    best_costs: Floats
    leaders: Ints  # of each group: the member that gains most
    wide_costs: Floats  # of each wide constraint


Own = TypeVar("Own", bound=Bundle)


class Simulation(Generic[Own]):
    """One run. A subclass names its kernel and sets `own`, the state that only this kernel needs."""

    # Called with the graph, the state, `own`, the first round, and two arrays to fill with one entry for each round.
    play: ClassVar[Callable[..., None]]
    # To each neighbour.
    messages_per_round: ClassVar[int]
    own: Own

    def __init__(self, layout: Layout, seed: int) -> None:
        self.layout, self.connected, self.offset, self.cycle = layout, layout.connected, layout.offset, 0
        # The rows of wide constraints are written among the costs, so each run needs its own.
        self.graph = graph = replace(layout.graph, costs=layout.graph.costs.copy()) if layout.wide else layout.graph
        self._wide = WideRows(layout.wide, layout.numbers, layout.wide_rows, graph.costs) if layout.wide else None
        self._finite_costs: Array | None = None
        self._has_rows, self._refreshed_for = np.diff(graph.membership_start) > 0, b""
        count, components = len(graph.sizes), len(graph.member_start) - 1
        keys = draws.variable_key(seed, layout.variable_keys)
        drawn = (draws.draw(keys, 0, draws.START) * graph.sizes).astype(np.int64)
        self.state = State(
            keys=keys,
            values=np.zeros(count, np.int64),
            next_values=np.where(layout.connected.initial < 0, drawn, layout.connected.initial),
            rows=graph.table_start.copy(),
            is_stale=np.ones(count, bool),
            local_costs=np.zeros(graph.value_start[-1]),
            responses=np.zeros(count, np.int64),
            gains=np.zeros(count),
            best_values=np.zeros(count, np.int64),
            best_violations=np.full(components, 2**62),
            best_costs=np.zeros(components),
            leaders=np.zeros(len(graph.group_start) - 1, np.int64),
            wide_costs=self._wide.costs if self._wide else np.zeros(0),
        )
        self._settle = Kernel(_settle, graph, self.state)

    def finite_costs(self) -> Array:
        """The costs for a baseline, which cannot take infinity."""
        if not self.graph.has_forbidden:
            return self.graph.costs
        self._finite_costs = np.minimum(self.graph.costs, self.layout.forbidden_cost)
        return self._finite_costs

    @cached_property
    def _play(self) -> Kernel:
        return Kernel(type(self).play, self.graph, self.state, self.own)

    def warm_up(self) -> None:
        """Compile the kernels, or load them, outside any timing."""
        curve = np.zeros(0, np.int64), np.zeros(0)
        self._settle.prepare(*curve, True)
        self._play.prepare(0, *curve)
        self.warm_up_wide()

    def warm_up_wide(self) -> None:
        for kernel in self._wide.kernels if self._wide else ():
            kernel.prepare()

    def volume_by(self, cycle: int) -> int:
        return self.messages_by(cycle)

    def messages_by(self, cycle: int) -> int:
        """What one agent for each variable would have sent by this round."""
        return cycle * self.messages_per_round * self.layout.neighbour_count

    def clocks(self, seed: int, latency: int) -> Ints:
        """A variable prices each of its values once it has the neighbours'. It needs no table to compare gains."""
        row = Reads.of(self.connected).row
        phases = [row, np.zeros_like(row)][: self.messages_per_round]
        return Clocks.of_variables(self.connected, seed, latency).repeat(phases, self.cycle).by_round()

    def begin(self) -> tuple[Ints, Floats]:
        """Take the first values. Returns what `advance` does, for round 0."""
        violations, costs = np.zeros(1, np.int64), np.zeros(1)
        self._settle(violations, costs, not self._wide)
        self._judge_wide(violations, costs)
        return self._in_users_terms(violations, costs)

    def advance(self, rounds: int) -> tuple[Ints, Floats]:
        """Play rounds. Returns the violations and the cost of the best assignment after each."""
        violations, costs = np.zeros(rounds, np.int64), np.zeros(rounds)
        if self._wide or self.connected.change_cost:  # Python has work to do in every round
            for entry in range(rounds):
                point = violations[entry : entry + 1], costs[entry : entry + 1]
                self._play(self.cycle, *point)
                self.cycle += 1
                self._judge_wide(*point)
                if self.connected.change_cost:
                    costs[entry] -= self.connected.charges(self.best_values()).sum()
        else:
            self._play(self.cycle, violations, costs)
            self.cycle += rounds
        return self._in_users_terms(violations, costs)

    def _judge_wide(self, violations: Ints, costs: Floats) -> None:
        if self._wide:
            self.refresh_wide()
            self._settle(violations, costs, True)

    def refresh_wide(self) -> None:
        """Price the wide constraints under the present values."""
        if self._wide and self._refreshed_for != (values := self.state.values.tobytes()):
            self._refreshed_for, first = values, self.layout.first_wide_cell
            self._wide.refresh(self.state.values)
            self._wide.costs[self.layout.foreign_wide] = 0.0
            self.state.is_stale[:] |= self._has_rows
            if self._finite_costs is not None:
                rows = self.graph.costs[first:]
                self._finite_costs[first:] = np.where(rows == np.inf, self.layout.forbidden_cost, rows)

    def best_values(self) -> Ints:
        return self.state.best_values

    def _in_users_terms(self, violations: Ints, costs: Floats) -> tuple[Ints, Floats]:
        return self.connected.in_users_terms(violations, costs + self.offset)


@inlined
def respond(graph: Graph, state: State, costs: Array) -> None:
    """Each variable's best response under the plain costs, skipping those whose view has not changed."""
    for variable in range(len(graph.sizes)):
        if state.is_stale[variable]:
            inputs = (graph.arc_start[variable], graph.arc_start[variable + 1], state.rows, costs)
            sum_rows(state.local_costs, graph.value_start[variable], graph.sizes[variable], inputs)
            choose(graph, state, variable)


@inlined
def choose(graph: Graph, state: State, variable: int) -> None:
    costs = state.local_costs[graph.value_start[variable] :]
    state.responses[variable], state.gains[variable] = best_response(
        costs, graph.sizes[variable], state.values[variable]
    )
    state.is_stale[variable] = False


@inlined
def count_rivals(graph: Graph, gains: Floats, variable: int) -> int:
    """The neighbours that gain more, or as much with a name that sorts first."""
    rivals, gain = 0, gains[variable]
    for slot in range(graph.neighbour_start[variable], graph.neighbour_start[variable + 1]):
        other = graph.neighbours[slot]
        rivals += (gains[other] > gain) | ((gains[other] == gain) & (other < variable))
    return rivals


@inlined
def find_leaders(graph: Graph, state: State) -> None:
    """One pass over a wide constraint, where comparing each member with each other would take the square of it."""
    for group in range(len(state.leaders)):
        leader = graph.arc_variable[graph.group_arcs[graph.group_start[group]]]
        for member in range(graph.group_start[group], graph.group_start[group + 1]):
            variable = graph.arc_variable[graph.group_arcs[member]]
            leader = variable if state.gains[variable] > state.gains[leader] else leader
        state.leaders[group] = leader


@inlined
def wins(graph: Graph, state: State, variable: int) -> bool:
    """It gains more than every neighbour."""
    for slot in range(graph.membership_start[variable], graph.membership_start[variable + 1]):
        if state.leaders[graph.memberships[slot]] != variable:
            return False
    return count_rivals(graph, state.gains, variable) == 0


@inlined
def is_stuck(graph: Graph, state: State, variable: int) -> bool:
    """No neighbour can improve either: a quasi local minimum."""
    for slot in range(graph.neighbour_start[variable], graph.neighbour_start[variable + 1]):
        if state.gains[graph.neighbours[slot]] > 0:
            return False
    for membership in range(graph.membership_start[variable], graph.membership_start[variable + 1]):
        if state.gains[state.leaders[graph.memberships[membership]]] > 0:
            return False
    return True


@inlined
def end_round(graph: Graph, state: State, violations: Ints, costs: Floats, entry: int) -> None:
    """Make the moves, and note the best so far. With wide constraints that waits until they are priced."""
    has_moved = move(graph, state)
    if len(state.wide_costs):
        return
    if has_moved or entry == 0:
        _judge(graph, state, violations, costs, entry)
    else:
        violations[entry], costs[entry] = violations[entry - 1], costs[entry - 1]


@inlined
def move(graph: Graph, state: State) -> bool:
    has_moved = False
    for variable in range(len(graph.sizes)):
        change = state.next_values[variable] - state.values[variable]
        if change:
            has_moved = state.is_stale[variable] = True
            state.values[variable] += change
            first, end = graph.link_start[graph.arc_start[variable]], graph.link_start[graph.arc_start[variable + 1]]
            for link in range(first, end):
                arc = graph.link_arc[link]
                state.rows[arc] += change * graph.link_stride[link]
                state.is_stale[graph.arc_variable[arc]] = True
    return has_moved


@inlined
def tally(graph: Graph, state: State, component: int) -> tuple[int, float]:
    """Its violations and its cost."""
    broken, total = 0, 0.0
    for slot in range(graph.counted_start[component], graph.counted_start[component + 1]):
        arc = graph.counted[slot]
        cost = float(graph.costs[state.rows[arc] + state.values[graph.arc_variable[arc]]])
        if graph.has_forbidden:
            broken += cost == math.inf
            cost = graph.forbidden_ranks[arc] if cost == math.inf else cost + graph.lifts[arc]
        total += cost
    for wide in range(graph.wide_start[component], graph.wide_start[component + 1]):
        broken += state.wide_costs[wide] == math.inf
        total += 0.0 if state.wide_costs[wide] == math.inf else state.wide_costs[wide]
    return broken, total


@inlined
def _judge(graph: Graph, state: State, violations: Ints, costs: Floats, entry: int) -> None:
    for component in range(len(state.best_costs)):
        broken, total = tally(graph, state, component)
        if is_better(broken, total, state.best_violations[component], state.best_costs[component]):
            state.best_violations[component], state.best_costs[component] = broken, total
            for variable in range(graph.member_start[component], graph.member_start[component + 1]):
                state.best_values[variable] = state.values[variable]
        violations[entry] += state.best_violations[component]
        costs[entry] += state.best_costs[component]


def _settle(graph: Graph, state: State, violations: Ints, costs: Floats, judges: bool) -> None:
    move(graph, state)
    if judges:
        _judge(graph, state, violations, costs, 0)
