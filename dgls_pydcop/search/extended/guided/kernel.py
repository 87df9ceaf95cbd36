"""A round of guided search. In each phase a variable writes nothing that others read, so threads can share it."""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, inlined
from dgls_pydcop.compiling.vectors import first_lanes, load, minimum, spread, store
from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.extended.choosing import first_lowest, noise_at, padding
from dgls_pydcop.search.extended.factor_graph import Tables
from dgls_pydcop.search.extended.rows.prices import cooled
from dgls_pydcop.search.extended.rows.pricing import Moves, comes_first
from dgls_pydcop.search.extended.track import JUDGE, Track, begin_round, share
from dgls_pydcop.search.paper.violation import is_violated

DECIDE, PROPOSE = JUDGE // 2, 2 * JUDGE
# A variable that cannot improve, and penalises its violated constraints, sends this in place of a gain.
_PENALISES = -1.0
_LEAST_NOISE = 1e-5  # the share that is left at the end of an epoch, to choose among equal values
_RESTART_CHANCE = 0.5


@dataclass(frozen=True, eq=False)
class Style(Bundle):
    own_noise: float
    shared_noise: float
    chill: float
    unrest: float
    penalty_chance: float
    first_step: float
    last_step: float
    gamma: float
    emphasis: float
    stiffness: float
    leak: float
    height: float
    floor: float


@dataclass(frozen=True, eq=False)
class State(Bundle):
    style: Style
    rule: int  # its place in `violation.RULES`
    noise: Array
    moves: Moves
    # Of a variable:
    before: Array  # its value while moves are decided
    own_noise: Array
    shared_noise: Array
    # Of a value:
    prices: Array
    costs: Array
    # Of an arc:
    keys: Array
    lifts: Array
    ceilings: Array
    step_sizes: Array
    present: Array
    emphases: Array
    weight_start: Array
    weights: Array  # 1 + the modifier of each value


def play(tables: Tables, track: Track, state: State, phases: int, thread: int, threads: int, cycle: int, rounds: int) -> None:
    for entered in range(cycle, cycle + rounds):
        for variable in share(len(tables.sizes) if phases & DECIDE else 0, thread, threads):
            if track.is_awake[tables.components[variable]]:
                _decide(tables, track, state, variable, entered - 1)
        begin_round(tables, track, phases, entered)
        for variable in share(len(tables.sizes) if phases & PROPOSE else 0, thread, threads):
            if track.is_awake[tables.components[variable]]:
                _price_values(tables, track, state, variable)
                _respond(tables, track, state, variable, entered)


@inlined
def _price_values(tables: Tables, track: Track, state: State, variable: int) -> None:
    at, size, value = tables.value_start[variable], tables.sizes[variable], track.values[variable]
    for lane in first_lanes(size):
        total = load(state.prices, at + lane)
        for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
            row, emphasis = tables.side_start[arc], 0.0
            for link in range(tables.link_start[arc], tables.link_start[arc + 1]):
                other = track.values[tables.link_variable[link]]
                row += other * tables.link_stride[link]
                emphasis += np.float64(state.weights[state.weight_start[tables.link_arc[link]] + other]) - 1.0
            cells = tables.shelves[tables.arc_shelf[arc]].cells
            state.present[arc], state.emphases[arc] = cells[row + value], emphasis * state.style.emphasis
            costs = minimum(load(cells, row + lane), spread(state.ceilings[arc])) + spread(state.lifts[arc])
            total = total + costs * (load(state.weights, state.weight_start[arc] + lane) + spread(state.emphases[arc]))
        store(state.costs, at + lane, total)


@inlined
def _respond(tables: Tables, track: Track, state: State, variable: int, cycle: int) -> None:
    style, moves, costs, component = state.style, state.moves, state.costs, tables.components[variable]
    at, size, value, key = tables.value_start[variable], tables.sizes[variable], track.values[variable], track.keys[variable]
    passed, luck = cooled(track.passed[component]), draw(key, cycle, draws.NOISE)
    heat = max((1.0 - passed + style.floor * (passed < 1)) * (1.0 - style.chill * passed) * (1.0 - style.chill * passed), _LEAST_NOISE)
    temperature = heat * (track.wildness[component] * state.own_noise[variable] + state.shared_noise[variable])
    costs[at + value] += np.float32(temperature * style.unrest)
    least = spread(math.inf)
    for lane in first_lanes(size):
        noise = load(state.noise, noise_at(luck, lane)) * spread(temperature)
        noisy = load(costs, at + lane) - noise + padding(state.noise, size - lane)
        store(costs, at + lane, noisy)
        least = minimum(noisy, least)
    best = first_lowest(costs, at, size, least)
    gain = np.float64(costs[at + value]) - np.float64(costs[at + best])
    state.before[variable] = value
    if gain > 0:
        luckier = np.float64(state.noise[noise_at(luck, best)]) - np.float64(state.noise[noise_at(luck, value)])
        moves.responses[variable], moves.gains[variable] = best, gain
        moves.margins[variable] = temperature * (luckier + style.unrest)
    else:
        moves.responses[variable], moves.margins[variable] = value, 0.0
        moves.gains[variable] = _PENALISES if draw(key, cycle, draws.PENALISE) < style.penalty_chance else 0.0


@inlined
def _decide(tables: Tables, track: Track, state: State, variable: int, cycle: int) -> None:
    """Move if that still pays once every neighbour that gains more has moved. Evaporate and raise the modifiers."""
    style, moves, weights, component = state.style, state.moves, state.weights, tables.components[variable]
    old, new, size = state.before[variable], moves.responses[variable], tables.sizes[variable]
    step = style.first_step + (style.last_step - style.first_step) * track.passed[component]
    margin, gamma, regrowth = moves.margins[variable], spread(style.gamma), spread(1.0 - style.gamma)
    for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
        row, is_blamed, start = tables.side_start[arc], False, state.weight_start[arc]
        for link in range(tables.link_start[arc], tables.link_start[arc + 1]):
            other = tables.link_variable[link]
            is_blamed |= moves.gains[other] == _PENALISES
            stays = state.before[other]
            row += (stays + (moves.responses[other] - stays) * comes_first(moves.gains, other, variable)) * tables.link_stride[link]
        lift, ceiling = np.float64(state.lifts[arc]), state.ceilings[arc]
        if new != old:
            cells, emphasis = tables.shelves[tables.arc_shelf[arc]].cells, np.float64(state.emphases[arc])
            margin += (lift + min(cells[row + old], ceiling)) * (emphasis + weights[start + old])
            margin -= (lift + min(cells[row + new], ceiling)) * (emphasis + weights[start + new])
        luck = draw(state.keys[arc], cycle, draws.VIOLATION)
        is_blamed &= is_violated(state.rule, lift + min(state.present[arc], ceiling), lift, lift + ceiling, luck)
        weight = weights[start + old] * np.float32(style.gamma) + np.float32(1.0 - style.gamma)
        for lane in first_lanes(size):
            store(weights, start + lane, load(weights, start + lane) * gamma + regrowth)
        weights[start + old] = weight + np.float32(step * is_blamed) * state.step_sizes[arc]
    track.values[variable] = new if margin > 0 else old
    if track.restarts[component]:
        drawn = int(draw(track.keys[variable], cycle, draws.RESTART) / _RESTART_CHANCE * size)
        track.values[variable] = drawn if drawn < size else track.values[variable]
