"""Extended DGLS. This is `search.extended.agent` for all variables at once, with the same answers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dgls_pydcop.compiling import inlined, kernel
from dgls_pydcop.search import draws
from dgls_pydcop.search.bundle import Bundle
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.extended import plateaus, schedule
from dgls_pydcop.search.extended.choices import Players
from dgls_pydcop.search.extended.pricing import Pricing, by_falling_gain
from dgls_pydcop.search.moves import sidestep
from dgls_pydcop.sim.arcs import Array
from dgls_pydcop.sim.layout import Graph, Layout
from dgls_pydcop.sim.lockstep import State, count_rivals, end_round, is_stuck
from dgls_pydcop.sim.modifiers import Modifiers, eff_cost, evaporate, move_ceilings, penalise, propose
from dgls_pydcop.sim.paper import Dgls
from dgls_pydcop.sim.surveying import Survey


@dataclass(frozen=True, eq=False)
class Extras(Bundle):
    modifiers: Modifiers
    # With priced parts a round is played in two halves, and `Pricing` does its work between them.
    proposes: bool
    decides: bool
    is_priced: Array
    margins: Array
    rivals: Array  # in constraints that are evaluated on demand


@inlined
def _decide(graph: Graph, state: State, extras: Extras, variable: int, cycle: int, heat: float) -> None:
    key, is_priced = state.keys[variable], extras.is_priced[variable]
    if state.gains[variable] > 0:
        rivals = extras.rivals[variable] * extras.rivals[variable]
        if not is_priced:
            rivals = count_rivals(graph, state.gains, variable)
        dares = rivals == 0 or draw(key, cycle, draws.MOVE) < schedule.move_chance(rivals)
        if dares and (not is_priced or extras.margins[variable] > 0):
            state.next_values[variable] = state.responses[variable]
        return
    is_restless = draw(key, cycle, draws.PENALISE) < schedule.PENALTY_CHANCE
    if is_restless or (not is_priced and is_stuck(graph, state, variable)):
        penalise(graph, state, extras.modifiers, variable, cycle, heat)
    luck = draw(key, cycle, draws.SIDESTEP) / schedule.SIDESTEP_CHANCE
    if luck < 1 and not is_priced:
        costs = state.local_costs[graph.value_start[variable] :]
        state.next_values[variable] = sidestep(costs, graph.sizes[variable], state.values[variable], luck)


@kernel
def _play(graph: Graph, state: State, extras: Extras, first_cycle: int, violations: Array, costs: Array) -> None:
    for entry in range(len(costs)):
        cycle = first_cycle + entry
        if extras.proposes:
            propose(graph, state, extras.modifiers)
        if not extras.decides:
            return
        evaporate(graph, extras.modifiers)
        for component in range(len(state.best_costs)):
            first, end = graph.member_start[component], graph.member_start[component + 1]
            heat = schedule.heat(cycle, end - first)
            for variable in range(first, end):
                _decide(graph, state, extras, variable, cycle, heat)
            for variable in range(first, end if schedule.restarts_after(cycle, end - first) else first):
                key, size = state.keys[variable], graph.sizes[variable]
                state.next_values[variable] = schedule.restarted(key, cycle, size, state.next_values[variable])
        move_ceilings(graph, state, extras.modifiers, cycle)
        end_round(graph, state, violations, costs, entry)


@kernel
def _weigh_tables(graph: Graph, state: State, extras: Extras, order: Array, rows: Array, scratch: Array) -> None:
    """Add the tables' share to the margins. `rows` starts as the present ones, and follows the moves in `order`."""
    for group in range(len(state.leaders)):
        state.leaders[group] = 0  # here, how many of its members come earlier
    for variable in order:
        old, new = state.values[variable], state.responses[variable]
        if extras.is_priced[variable]:
            eff_cost(graph, extras.modifiers, rows, variable, scratch, 0)
            extras.margins[variable] += scratch[old] - scratch[new]
        extras.rivals[variable] = 0
        for slot in range(graph.membership_start[variable], graph.membership_start[variable + 1]):
            extras.rivals[variable] = max(extras.rivals[variable], state.leaders[graph.memberships[slot]])
            state.leaders[graph.memberships[slot]] += 1
        first, end = graph.link_start[graph.arc_start[variable]], graph.link_start[graph.arc_start[variable + 1]]
        for link in range(first, end):
            rows[graph.link_arc[link]] += (new - old) * graph.link_stride[link]


class ExtendedDgls(Dgls):
    play = _play
    tilt = plateaus.tilted

    def __init__(self, layout: Layout, params: Mapping[str, Any]) -> None:
        super().__init__(layout, params)
        graph, state, modifiers, count = layout.graph, self.state, self.modifiers, len(layout.variables)
        survey = layout.kept(Survey, params["walls"])
        degrees = layout.over_scope(np.add, np.diff(graph.arc_start))
        modifiers.weights[:] = schedule.step_weight(degrees, layout.arities)
        for column in (modifiers.ceilings, modifiers.floors, modifiers.caps):
            np.copyto(column, survey.ceilings, where=survey.ceilings < np.inf)
        modifiers.lows[survey.is_priced[graph.arc_variable] & (layout.arities == 1)] = np.inf
        self.modifiers = replace(modifiers, hard_arcs=np.flatnonzero(modifiers.floors < modifiers.caps))
        self.own = Extras(self.modifiers, True, True, survey.is_priced, np.zeros(count), np.zeros(count, np.int64))
        self._pricing = None
        if survey.is_priced.any():
            members = np.diff(graph.member_start)
            players = Players.of(
                survey.is_priced,
                sizes=graph.sizes,
                value_start=graph.value_start,
                component_sizes=np.repeat(members, members),
                margins=self.own.margins,
                **{name: getattr(state, name) for name in ("keys", "values", "local_costs", "responses", "gains")},
            )
            self._pricing = Pricing(survey.constraints, players, params["seed"])
            for variable, scales in survey.scales.items():
                self._pricing.set_scales(variable, *scales)
            self._halves = replace(self.own, decides=False), replace(self.own, proposes=False)
            self._scratch = np.zeros(np.diff(graph.value_start).max())
            self.is_stepped = True

    def warm_up(self) -> None:
        super().warm_up()
        if self._pricing:
            _weigh_tables(self.graph, self.state, self.own, np.zeros(0, np.int64), self.state.rows, self._scratch)
            self._pricing.warm_up()

    def play_round(self, violations: Array, costs: Array) -> None:
        assert self._pricing
        _play(self.graph, self.state, self._halves[0], self.cycle, violations, costs)
        self._pricing.propose(self.cycle)
        order = by_falling_gain(self.state.gains)
        _weigh_tables(self.graph, self.state, self.own, order, self.state.rows.copy(), self._scratch)
        self._pricing.weigh_moves(order)
        _play(self.graph, self.state, self._halves[1], self.cycle, violations, costs)
