"""DGLS and GDBA. This is `search.agent` for all variables at once, and must give the same answer for every seed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dgls_pydcop.search import auto, draws
from dgls_pydcop.search.ceilings import NO_CEILING, make_ceiling, next_ceiling
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.modifiers import NEGLIGIBLE, SMALLEST_SCALE
from dgls_pydcop.search.moves import sidestep
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.scopes import SCOPES
from dgls_pydcop.search.violation import RULES
from dgls_pydcop.sim.compiling import inlined, is_violated, kernel
from dgls_pydcop.sim.layout import Array, Graph, Layout
from dgls_pydcop.sim.lockstep import Simulation, State, choose, count_rivals, end_round
from dgls_pydcop.sim.vectors import sum_additive, sum_multiplicative


class Search(NamedTuple):
    """The settings, then arrays with an entry for each arc unless noted."""

    is_additive: bool
    is_scheduled: bool
    sync: bool
    rule: int
    holds_initiator: bool
    holds_others: bool
    costs_drift: bool  # effective costs change in every round, whether or not anything moves or is penalised
    keys: Array
    lows: Array
    highs: Array
    gammas: Array
    scales: Array
    weights: Array
    ceilings: Array
    floors: Array
    caps: Array
    penalised_in: Array  # the last round in which the arc's modifier was raised
    hard_arcs: Array
    violated: Array  # scratch space for one variable's arcs
    stored_rows: Array  # as `State.rows`; but a modifier of table scope is alike in all rows, and keeps only its first
    stored: Array  # for each cell, its modifier divided by the arc's scale
    raised_in: Array  # for each cell, where initiators' regions can overlap in more than the present one


@inlined
def _propose(graph: Graph, state: State, search: Search) -> None:
    for variable in range(len(graph.sizes)):
        if search.costs_drift or state.is_stale[variable]:
            first, end = graph.arc_start[variable], graph.arc_start[variable + 1]
            inputs = (
                first,
                end,
                state.rows,
                graph.costs,
                search.ceilings,
                search.stored_rows,
                search.stored,
                search.scales,
            )
            if search.is_additive:
                sum_additive(state.local_costs, graph.value_start[variable], graph.sizes[variable], inputs)
            else:
                sum_multiplicative(state.local_costs, graph.value_start[variable], graph.sizes[variable], inputs)
    for variable in range(len(graph.sizes)):
        if search.costs_drift or state.is_stale[variable]:
            choose(graph, state, variable)


@inlined
def _evaporate(graph: Graph, search: Search) -> None:
    too_small = 0
    for arc in range(len(search.scales)):
        search.scales[arc] *= search.gammas[arc]
        too_small += search.scales[arc] < SMALLEST_SCALE
    for variable in range(len(graph.sizes) if too_small else 0):
        arcs = range(graph.arc_start[variable], graph.arc_start[variable + 1])
        smallest = 1.0
        for arc in arcs:
            smallest = min(smallest, search.scales[arc])
        if smallest < SMALLEST_SCALE:
            for arc in arcs:
                for cell in range(np.uint64(graph.cell_start[arc]), np.uint64(graph.cell_start[arc + 1])):
                    modifier = search.stored[cell] * search.scales[arc]
                    search.stored[cell] = modifier if modifier >= NEGLIGIBLE else 0.0
                search.scales[arc] = 1.0


@inlined
def _decide(graph: Graph, state: State, search: Search, variable: int, cycle: int, heat: float) -> None:
    key, size, scheduled = state.keys[variable], graph.sizes[variable], search.is_scheduled
    if state.gains[variable] > 0:
        rivals = count_rivals(graph, state.gains, variable)
        if rivals == 0 or (scheduled and draw(key, cycle, draws.MOVE) < auto.move_chance(rivals)):
            state.next_values[variable] = state.responses[variable]
        return
    if (scheduled and draw(key, cycle, draws.PENALISE) < auto.PENALTY_CHANCE) or _is_stuck(graph, state, variable):
        _penalise(graph, state, search, variable, cycle, heat)
    luck = draw(key, cycle, draws.SIDESTEP) if scheduled else 1.0
    if luck < auto.SIDESTEP_CHANCE:
        costs = state.local_costs[graph.value_start[variable] :]
        state.next_values[variable] = sidestep(costs, size, state.values[variable], luck / auto.SIDESTEP_CHANCE)


@inlined
def _is_stuck(graph: Graph, state: State, variable: int) -> bool:
    """No neighbour can improve either: a quasi local minimum."""
    for slot in range(np.uint64(graph.neighbour_start[variable]), np.uint64(graph.neighbour_start[variable + 1])):
        if state.gains[np.uint64(graph.neighbours[slot])] > 0:
            return False
    return True


@inlined
def _penalise(graph: Graph, state: State, search: Search, variable: int, cycle: int, heat: float) -> None:
    value, size, count = state.values[variable], graph.sizes[variable], 0
    for arc in range(np.uint64(graph.arc_start[variable]), np.uint64(graph.arc_start[variable + 1])):
        low, high = search.lows[arc], min(search.highs[arc], search.ceilings[arc])
        cost = min(float(graph.costs[np.uint64(state.rows[arc] + value)]), high)
        # Listed without a branch, which the processor could only guess.
        search.violated[np.uint64(count)] = arc
        count += (high > low) & is_violated(
            search.rule, cost, low, high, draw(search.keys[arc], cycle, draws.VIOLATION)
        )
    for slot in range(count):
        own = np.uint64(search.violated[slot])
        step = heat * search.weights[own]
        _increase_mod(graph, state, search, own, 1, size, value, step, cycle)
        if search.sync:
            for link in range(np.uint64(graph.link_start[own]), np.uint64(graph.link_start[own + np.uint64(1)])):
                other = np.uint64(graph.link_arc[link])
                _increase_mod(graph, state, search, other, graph.link_stride[link], size, value, step, cycle)


@inlined
def _increase_mod(
    graph: Graph, state: State, search: Search, arc: Any, stride: int, size: int, value: int, step: float, cycle: int
) -> None:
    """Raise one initiator's cells in one arc's modifier. The initiator has this stride, domain size and value."""
    stored, owner = search.stored, np.uint64(graph.arc_variable[arc])
    step /= search.scales[arc]
    is_first = search.penalised_in[arc] != cycle
    search.penalised_in[arc], state.is_stale[owner] = cycle, True
    if search.holds_others:
        present = state.rows[arc] + state.values[owner]
        before = stored[np.uint64(present)]
        if not search.holds_initiator:
            for position in range(size):
                stored[np.uint64(present + (position - value) * stride)] += step
        stored[np.uint64(present)] = before + step if is_first else before
    elif search.holds_initiator:
        for block in range(graph.cell_start[arc] + value * stride, graph.cell_start[arc + np.uint64(1)], stride * size):
            for cell in range(block, block + stride):
                if search.raised_in[cell] != cycle:
                    search.raised_in[cell] = cycle
                    stored[cell] += step
    elif is_first:
        for cell in range(np.uint64(graph.cell_start[arc]), np.uint64(graph.cell_start[arc] + graph.sizes[owner])):
            stored[cell] += step


@inlined
def _move_ceilings(graph: Graph, state: State, search: Search, cycle: int) -> None:
    for arc in search.hard_arcs:
        cost = graph.costs[state.rows[arc] + state.values[graph.arc_variable[arc]]]
        was_pressed = search.penalised_in[arc] == cycle and cost >= search.highs[arc]
        search.ceilings[arc] = next_ceiling(search.ceilings[arc], search.floors[arc], search.caps[arc], was_pressed)


@kernel
def _play(graph: Graph, state: State, search: Search, first_cycle: int, violations: Array, costs: Array) -> None:
    for entry in range(len(costs)):
        cycle = first_cycle + entry
        _propose(graph, state, search)
        if search.costs_drift:
            _evaporate(graph, search)
        for component in range(len(state.best_costs)):
            first, end = graph.member_start[component], graph.member_start[component + 1]
            heat = auto.heat(cycle, end - first) if search.is_scheduled else 1.0
            for variable in range(first, end):
                _decide(graph, state, search, variable, cycle, heat)
            if search.is_scheduled and auto.restarts_after(cycle, end - first):
                for variable in range(first, end):
                    luck = draw(state.keys[variable], cycle, draws.RESTART)
                    if luck < auto.RESTART_CHANCE:
                        state.next_values[variable] = int(luck / auto.RESTART_CHANCE * graph.sizes[variable])
        _move_ceilings(graph, state, search, cycle)
        end_round(graph, state, violations, costs, entry)


class Dgls(Simulation):
    play = _play
    messages_per_round = 2

    def __init__(self, layout: Layout, params: Mapping[str, Any]) -> None:
        parameters = Parameters(**params)
        super().__init__(layout, parameters.seed)
        graph, profiles, scope = layout.graph, layout.profiles, SCOPES[parameters.scope]
        arcs, degrees = len(graph.arc_variable), np.diff(graph.arc_start)
        ceilings = _first_ceilings(layout, parameters.is_scheduled)
        hard_arcs = np.flatnonzero(np.isfinite(ceilings[0]))
        weights = auto.step_weight(layout.over_scope(np.add, degrees), np.diff(graph.link_start) + 1)
        self.own = Search(
            is_additive=parameters.manner == "A",
            is_scheduled=parameters.is_scheduled,
            sync=parameters.sync,
            rule=list(RULES).index(parameters.violation),
            holds_initiator=scope.holds_initiator,
            holds_others=scope.holds_others,
            costs_drift=min(parameters.gammas) < 1 or len(hard_arcs) > 0,
            keys=draws.combine(self.state.keys[graph.arc_variable], layout.term_keys),
            lows=profiles.low,
            highs=profiles.high,
            gammas=np.take(parameters.gammas, profiles.is_structured.astype(int)),
            scales=np.ones(arcs),
            weights=weights if parameters.is_scheduled else np.ones(arcs),
            ceilings=ceilings[0],
            floors=ceilings[1],
            caps=ceilings[2],
            penalised_in=np.full(arcs, -1),
            hard_arcs=hard_arcs,
            violated=np.zeros(degrees.max(initial=0) + 1, np.int64),
            stored_rows=self.state.rows if any(scope) else graph.cell_start[:-1],
            stored=np.zeros(len(graph.costs)),
            raised_in=np.full(len(graph.costs) if scope.holds_initiator and not scope.holds_others else 0, -1),
        )

    def messages_by(self, cycle: int) -> int:
        return super().messages_by(cycle) + len(self.layout.graph.neighbours)  # the first values

    def table_penalties(self) -> Array:
        """Under table scope, the one number that each arc's modifier holds."""
        return self.own.stored[self.layout.graph.cell_start[:-1]] * self.own.scales


def _first_ceilings(layout: Layout, lowers_walls: bool) -> Array:
    """Rows of starts, floors and caps."""
    profiles, graph = layout.profiles, layout.graph
    widest = np.zeros(len(graph.sizes))
    np.maximum.at(widest, graph.arc_variable, profiles.soft_spread)
    scales = layout.over_scope(np.maximum, widest)
    ceilings = np.repeat(np.array(NO_CEILING)[:, None], len(scales), axis=1)
    for arc in np.flatnonzero(np.isinf(profiles.high) | (profiles.spread > profiles.soft_spread)):
        described = (profiles.low[arc], profiles.high[arc], profiles.soft_spread[arc], scales[arc])
        ceilings[:, arc] = make_ceiling(*described, lowers_walls)
    return ceilings
