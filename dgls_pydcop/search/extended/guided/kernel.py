"""A round of guided search. In each phase a variable writes nothing that others read, so threads can share it."""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, inlined
from dgls_pydcop.compiling.vectors import first_lanes, load, minimum, spread, store
from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.extended.factor_graph import AHEAD, Tables, fetch_row, row_in_side
from dgls_pydcop.search.extended.lagrangian.prices import cooled
from dgls_pydcop.search.extended.lagrangian.pricing import Moves, comes_first
from dgls_pydcop.search.extended.sampling import first_lowest, noise_at, only_at, padding
from dgls_pydcop.search.extended.table_batches import cell_at, row_at
from dgls_pydcop.search.extended.trajectory import JUDGE, Track, begin_round, pull, share
from dgls_pydcop.search.paper.violation import is_violated

DECIDE, PROPOSE = JUDGE // 2, 2 * JUDGE
# A variable that cannot improve, and penalises its violated constraints, sends this in place of a gain.
_PENALISES = -1.0
# The chance that it does so. A penalty raises a modifier by a step that falls through the epoch.
_PENALTY_CHANCE, _FIRST_STEP, _LAST_STEP = 0.5, 2.0, 0.15
# The share of a modifier that is left after a round.
_GAMMA = 0.5
# The temperature falls as (1 - t) (1 - _CURVE t)^2 to a share that only chooses among equal values.
_CURVE, _LEAST_HEAT = 0.55, 1e-5
# At a restart, the chance that a variable takes a random value.
_RESTART_CHANCE = 0.5


@dataclass(frozen=True, eq=False)
class Style(Bundle):
    """What the two guided searches differ in."""

    # The first temperature, as shares of a variable's scale and of the spread of the costs that it shares.
    own_noise: float
    shared_noise: float
    # The present value is handicapped by this many temperatures: a step elsewhere is worth more than a round at rest.
    unrest: float
    # A factor on the price of rows, and the share of a multiplier that is lost in a round.
    stiffness: float
    leak: float


@dataclass(frozen=True, eq=False)
class State(Bundle):
    style: Style
    rule: int  # its place in `violation.RULES`
    sync: bool
    noise: Array
    moves: Moves
    # Of a variable:
    before: Array  # its value while moves are decided
    own_noise: Array
    shared_noise: Array
    weight_start: Array
    # Of a value:
    prices: Array  # of rows, and of constraints on demand
    costs: Array
    # Of an arc:
    keys: Array
    lifts: Array  # the minimum that came off its table, without `shift`
    ceilings: Array  # what a forbidden cell or a wall counts as
    step_sizes: Array
    raises: Array  # what the last round added to the modifier of the value that was then held
    weights: Array  # 1 + the modifier of each value


def play(
    tables: Tables, track: Track, state: State, phases: int, thread: int, threads: int, cycle: int, rounds: int
) -> None:
    for entered in range(cycle, cycle + rounds):
        for variable in share(len(tables.sizes) if phases & DECIDE else 0, thread, threads):
            if track.is_awake[tables.components[variable]]:
                _decide(tables, track, state, variable, entered - 1)
        begin_round(tables, track, phases, entered)
        for variable in share(len(tables.sizes) if phases & PROPOSE else 0, thread, threads):
            if tables.is_own[variable] and track.is_awake[tables.components[variable]]:
                _price_values(tables, track, state, variable)
                _respond(tables, track, state, variable, entered)
            state.before[variable] = track.values[variable]


@inlined
def _price_values(tables: Tables, track: Track, state: State, variable: int) -> None:
    """Evaporate and raise the modifiers, and add up the effective cost of each value."""
    at, first, end = tables.value_start[variable], tables.arc_start[variable], tables.arc_start[variable + 1]
    width, gamma, regrowth = tables.value_start[variable + 1] - at, spread(_GAMMA), spread(1.0 - _GAMMA)
    for lane in first_lanes(width):
        total, held = load(state.prices, at + lane), only_at(state.noise, state.before[variable] - lane)
        place = state.weight_start[variable] + lane
        for arc in range(first, end):
            weights = load(state.weights, place) * gamma + regrowth + held * spread(state.raises[arc])
            store(state.weights, place, weights)
            row = row_at(
                tables.shelves[tables.arc_shelf[arc]],
                tables.side_start[arc] + row_in_side(tables, track.values, arc) + lane,
            )
            total = total + (minimum(row, spread(state.ceilings[arc])) + spread(state.lifts[arc])) * weights
            place += width
        store(state.costs, at + lane, total)
    for arc in range(first, end):
        state.raises[arc] = 0.0
        fetch_row(tables, track.values, arc + AHEAD)


@inlined
def _respond(tables: Tables, track: Track, state: State, variable: int, cycle: int) -> None:
    style, moves, costs, component = state.style, state.moves, state.costs, tables.components[variable]
    at, size, value, key = (
        tables.value_start[variable],
        tables.sizes[variable],
        track.values[variable],
        track.keys[variable],
    )
    passed, luck = cooled(track.passed[component]), draw(key, cycle, draws.NOISE)
    heat = max((1.0 - passed) * (1.0 - _CURVE * passed) * (1.0 - _CURVE * passed), _LEAST_HEAT)
    temperature = heat * (track.wildness[component] * state.own_noise[variable] + state.shared_noise[variable])
    costs[at + value] += np.float32(temperature * style.unrest)
    anchor, held = track.anchors[variable], 0.0
    if anchor >= 0:
        held = pull(track, variable, component)
        costs[at + anchor] -= np.float32(held)
    least = spread(math.inf)
    for lane in first_lanes(size):
        noise = load(state.noise, noise_at(luck, lane)) * spread(temperature)
        noisy = load(costs, at + lane) - noise + padding(state.noise, size - lane)
        store(costs, at + lane, noisy)
        least = minimum(noisy, least)
    best = first_lowest(costs, at, size, least)
    gain = np.float64(costs[at + value]) - np.float64(costs[at + best])
    if gain > 0:
        luckier = np.float64(state.noise[noise_at(luck, best)]) - np.float64(state.noise[noise_at(luck, value)])
        moves.responses[variable], moves.gains[variable] = best, gain
        moves.margins[variable] = temperature * (luckier + style.unrest) + held * (
            int(best == anchor) - int(value == anchor)
        )
    else:
        moves.responses[variable], moves.margins[variable] = value, 0.0
        moves.gains[variable] = _PENALISES if draw(key, cycle, draws.PENALISE) < _PENALTY_CHANCE else 0.0


@inlined
def _decide(tables: Tables, track: Track, state: State, variable: int, cycle: int) -> None:
    moves, component = state.moves, tables.components[variable]
    if moves.gains[variable] == _PENALISES:
        _penalise(tables, track, state, variable, cycle)
    elif moves.gains[variable] > 0 and tables.is_own[variable] and _still_pays(tables, state, variable):
        track.values[variable] = moves.responses[variable]
    if track.restarts[component]:
        drawn = int(draw(track.keys[variable], cycle, draws.RESTART) / _RESTART_CHANCE * tables.sizes[variable])
        track.values[variable] = drawn if drawn < tables.sizes[variable] else track.values[variable]


@inlined
def _still_pays(tables: Tables, state: State, variable: int) -> bool:
    """Whether its move is a gain once every neighbour that gains more has moved. So no two moves undo each other."""
    old, new, margin = state.before[variable], state.moves.responses[variable], state.moves.margins[variable]
    place, width = state.weight_start[variable], tables.value_start[variable + 1] - tables.value_start[variable]
    for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
        fetch_row(tables, state.before, arc + AHEAD)
        row = tables.side_start[arc] + _step_in_row(tables, state, variable, arc)
        if len(tables.more_links):
            for link in range(tables.more_links[arc], tables.more_links[arc + 1]):
                row += _step_in_row(tables, state, variable, link)
        shelf, lift, ceiling = tables.shelves[tables.arc_shelf[arc]], state.lifts[arc], state.ceilings[arc]
        staying = (min(cell_at(shelf, row + old), ceiling) + lift) * state.weights[place + old]
        margin += np.float64(staying - (min(cell_at(shelf, row + new), ceiling) + lift) * state.weights[place + new])
        place += width
    return margin > 0


@inlined
def _step_in_row(tables: Tables, state: State, variable: int, link: int) -> int:
    other = tables.link_variable[link]
    move = (state.moves.responses[other] - state.before[other]) * comes_first(state.moves.gains, other, variable)
    return (state.before[other] + move) * tables.link_stride[link]


@inlined
def _penalise(tables: Tables, track: Track, state: State, variable: int, cycle: int) -> None:
    """The other variables of each violated table find their present values dearer there: the paper's column scope."""
    step = _FIRST_STEP + (_LAST_STEP - _FIRST_STEP) * track.passed[tables.components[variable]]
    for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
        fetch_row(tables, state.before, arc + AHEAD)
        row = tables.side_start[arc] + row_in_side(tables, state.before, arc)
        cost = cell_at(tables.shelves[tables.arc_shelf[arc]], row + state.before[variable])
        lift, ceiling = np.float64(state.lifts[arc]), state.ceilings[arc]
        luck = draw(np.int64(state.keys[arc]), cycle, draws.VIOLATION)
        # All who penalise a table in one round write the same, since they share its draw.
        raised = (
            step
            * np.float64(state.step_sizes[arc])
            * is_violated(state.rule, lift + min(cost, ceiling), lift, lift + ceiling, luck)
        )
        state.raises[tables.link_arc[arc] if state.sync else arc] = raised
        if len(tables.more_links) and state.sync:
            for link in range(tables.more_links[arc], tables.more_links[arc + 1]):
                state.raises[tables.link_arc[link]] = raised
