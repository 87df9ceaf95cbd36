"""What the kernels share: the present values, moves, the contest for a move, and the best round."""

import math
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dgls_pydcop.search import draws
from dgls_pydcop.search.moves import best_response
from dgls_pydcop.search.ranking import is_better
from dgls_pydcop.sim.compiling import inlined, kernel
from dgls_pydcop.sim.layout import Array, Graph, Layout
from dgls_pydcop.sim.vectors import sum_rows


class State(NamedTuple):
    keys: Array
    values: Array
    next_values: Array
    rows: Array  # of each arc: its first cell under the present view
    is_stale: Array  # the variable's view or value has changed since its `local_costs` were summed
    local_costs: Array
    responses: Array
    gains: Array
    best_values: Array
    best_violations: Array  # of each component
    best_costs: Array


class Simulation:
    """One run. A subclass names its kernel and sets `own`, the state that only this kernel needs."""

    # Called with the graph, the state, `own`, the first round, and two arrays to fill with one entry for each round.
    play: ClassVar[Any]
    # To each neighbour.
    messages_per_round: ClassVar[int]
    own: Any

    def __init__(self, layout: Layout, seed: int) -> None:
        self.layout, self.cycle = layout, 0
        graph = layout.graph
        count, components = len(graph.sizes), len(graph.member_start) - 1
        keys = draws.variable_key(seed, layout.variable_keys)
        drawn = (draws.draw(keys, 0, draws.START) * graph.sizes).astype(np.int64)
        self.state = State(
            keys=keys,
            values=np.zeros(count, np.int64),
            next_values=np.where(layout.initial_positions < 0, drawn, layout.initial_positions),
            rows=graph.cell_start[:-1].copy(),
            is_stale=np.ones(count, bool),
            local_costs=np.zeros(graph.value_start[-1]),
            responses=np.zeros(count, np.int64),
            gains=np.zeros(count),
            best_values=np.zeros(count, np.int64),
            best_violations=np.full(components, 2**62),
            best_costs=np.zeros(components),
        )

    def messages_by(self, cycle: int) -> int:
        """What one agent for each variable would have sent by this round."""
        return cycle * self.messages_per_round * len(self.layout.graph.neighbours)

    def begin(self) -> tuple[Array, Array]:
        """Take the first values. Returns what `advance` does, for round 0."""
        violations, costs = np.zeros(1, np.int64), np.zeros(1)
        _begin(self.layout.graph, self.state, violations, costs)
        return self._in_users_terms(violations, costs)

    def advance(self, rounds: int) -> tuple[Array, Array]:
        """Play rounds. Returns the violations and the cost of the best assignment after each."""
        violations, costs = np.zeros(rounds, np.int64), np.zeros(rounds)
        type(self).play(self.layout.graph, self.state, self.own, self.cycle, violations, costs)
        self.cycle += rounds
        return self._in_users_terms(violations, costs)

    def best_assignment(self) -> dict[str, Any]:
        return self.layout.assignment(self.state.best_values.tolist())

    def _in_users_terms(self, violations: Array, costs: Array) -> tuple[Array, Array]:
        sign = 1 if self.layout.problem.objective == "min" else -1
        return violations + self.layout.fixed_violations, sign * (costs + self.layout.fixed_cost)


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
def count_rivals(graph: Graph, gains: Array, variable: int) -> int:
    """The neighbours that gain more, or as much with a name that sorts first."""
    rivals, gain = 0, gains[variable]
    for slot in range(graph.neighbour_start[variable], graph.neighbour_start[variable + 1]):
        other = graph.neighbours[np.uint64(slot)]
        rivals += (gains[np.uint64(other)] > gain) | ((gains[np.uint64(other)] == gain) & (other < variable))
    return rivals


@inlined
def end_round(graph: Graph, state: State, violations: Array, costs: Array, entry: int) -> None:
    """Make the moves, and note the best so far."""
    if _move(graph, state) or entry == 0:
        _judge(graph, state, violations, costs, entry)
    else:
        violations[entry], costs[entry] = violations[entry - 1], costs[entry - 1]


@inlined
def _move(graph: Graph, state: State) -> bool:
    has_moved = False
    for variable in range(len(graph.sizes)):
        change = state.next_values[variable] - state.values[variable]
        if change:
            has_moved = state.is_stale[variable] = True
            state.values[variable] += change
            first, end = graph.link_start[graph.arc_start[variable]], graph.link_start[graph.arc_start[variable + 1]]
            for link in range(np.uint64(first), np.uint64(end)):
                arc = np.uint64(graph.link_arc[link])
                state.rows[arc] += change * graph.link_stride[link]
                state.is_stale[np.uint64(graph.arc_variable[arc])] = True
    return has_moved


@inlined
def _judge(graph: Graph, state: State, violations: Array, costs: Array, entry: int) -> None:
    for component in range(len(state.best_costs)):
        broken, total = 0, 0.0
        for slot in range(np.uint64(graph.counted_start[component]), np.uint64(graph.counted_start[component + 1])):
            arc = np.uint64(graph.counted[slot])
            cost = float(graph.costs[np.uint64(state.rows[arc] + state.values[np.uint64(graph.arc_variable[arc])])])
            if graph.has_forbidden:
                broken += cost == math.inf
                cost = graph.forbidden_ranks[arc] if cost == math.inf else cost + graph.lifts[arc]
            total += cost
        if is_better(broken, total, state.best_violations[component], state.best_costs[component]):
            state.best_violations[component], state.best_costs[component] = broken, total
            for variable in range(graph.member_start[component], graph.member_start[component + 1]):
                state.best_values[variable] = state.values[variable]
        violations[entry] += state.best_violations[component]
        costs[entry] += state.best_costs[component]


@kernel
def _begin(graph: Graph, state: State, violations: Array, costs: Array) -> None:
    end_round(graph, state, violations, costs, 0)
