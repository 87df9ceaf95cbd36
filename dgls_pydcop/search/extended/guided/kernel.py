"""A round of guided search. In each phase a variable writes nothing that others read, so threads can share it."""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Bundle, Floats, Ints, inlined
from dgls_pydcop.compiling.vectors import first_lanes, load, minimum, spread, store
from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import PREFETCH_DISTANCE, Tables, fetch_row, row_in_side
from dgls_pydcop.search.extended.guided import tuning
from dgls_pydcop.search.extended.lagrangian.prices import base_weight
from dgls_pydcop.search.extended.lagrangian.pricing import Moves, comes_first
from dgls_pydcop.search.extended.sampling import first_lowest, noise_at, only_at, padding
from dgls_pydcop.search.extended.table_batches import cell_at, row_at
from dgls_pydcop.search.extended.trajectory import EVALUATE, Trajectory, evaluate_round, scale_of, share
from dgls_pydcop.search.paper.violation import is_violated

DECIDE, PROPOSE = EVALUATE // 2, 2 * EVALUATE
# A variable that cannot improve, and penalises its violated constraints, sends this in place of a gain.
_PENALISES = -1.0


@dataclass(frozen=True, eq=False)
class State(Bundle):
    params: tuning.GuidedParams
    rule: int  # its place in `violation.RULES`
    sync: bool
    noise: Floats
    moves: Moves
    # Of a variable:
    before: Ints  # its value while moves are decided
    temperatures: Floats  # at the start of an epoch
    weight_start: Ints
    # Of a value:
    prices: Floats  # of rows, and of constraints on demand
    costs: Floats
    plain_costs: Floats  # without the noise. Empty if no joint move reads them
    # Of an arc:
    keys: Ints
    minima: Floats  # the minimum that came off its table, without `shift`
    cost_caps: Floats  # what a forbidden cell or a big-M cost counts as
    penalty_factors: Floats
    raises: Floats  # what the last round added to the modifier of the value that was then held
    weights: Floats  # 1 + the modifier of each value
    # Of an arc whose forbidden cells are not priced as rows:
    hard_arcs: Ints
    hard_spreads: Floats
    hard_scales: Floats


def play(
    tables: Tables,
    trajectory: Trajectory,
    state: State,
    phases: int,
    thread: int,
    threads: int,
    cycle: int,
    rounds: int,
) -> None:
    for entered in range(cycle, cycle + rounds):
        for variable in share(len(tables.sizes) if phases & DECIDE else 0, thread, threads):
            if trajectory.is_active[tables.components[variable]]:
                _decide(tables, trajectory, state, variable, entered - 1)
        evaluate_round(tables, trajectory, phases, entered)
        if phases & EVALUATE:
            _raise_caps(tables, trajectory, state)
        for variable in share(len(tables.sizes) if phases & PROPOSE else 0, thread, threads):
            if tables.is_own[variable] and trajectory.is_active[tables.components[variable]]:
                _price_values(tables, trajectory, state, variable)
                _respond(tables, trajectory, state, variable, entered)
            state.before[variable] = trajectory.values[variable]


@inlined
def _raise_caps(tables: Tables, trajectory: Trajectory, state: State) -> None:
    """A forbidden cell costs what a broken row does."""
    for each in range(len(state.hard_arcs)):
        arc = state.hard_arcs[each]
        weight = base_weight(schedule.cooled(trajectory.progress[tables.components[tables.arc_variable[arc]]]))
        state.cost_caps[arc] = state.hard_spreads[each] + state.hard_scales[each] * weight


@inlined
def _price_values(tables: Tables, trajectory: Trajectory, state: State, variable: int) -> None:
    """Evaporate and raise the modifiers, and add up the effective cost of each value."""
    at, first, end = tables.value_start[variable], tables.arc_start[variable], tables.arc_start[variable + 1]
    kept = (
        tuning.HARSH_GAMMA
        if state.params.is_big_m and trajectory.is_harsh[tables.components[variable]]
        else tuning.GAMMA
    )
    width, gamma, regrowth = tables.value_start[variable + 1] - at, spread(kept), spread(1.0 - kept)
    for lane in first_lanes(width):
        total, held = load(state.prices, at + lane), only_at(state.noise, state.before[variable] - lane)
        place = state.weight_start[variable] + lane
        for arc in range(first, end):
            weights = load(state.weights, place) * gamma + regrowth + held * spread(state.raises[arc])
            store(state.weights, place, weights)
            row = row_at(
                tables.batches[tables.arc_batch[arc]],
                tables.side_start[arc] + row_in_side(tables, trajectory.values, arc) + lane,
            )
            total = total + (minimum(row, spread(state.cost_caps[arc])) + spread(state.minima[arc])) * weights
            place += width
        store(state.costs, at + lane, total)
        if len(state.plain_costs):
            store(state.plain_costs, at + lane, total)
    for arc in range(first, end):
        state.raises[arc] = 0.0
        fetch_row(tables, trajectory.values, arc + PREFETCH_DISTANCE)


@inlined
def _respond(tables: Tables, trajectory: Trajectory, state: State, variable: int, cycle: int) -> None:
    """Propose the value that is cheapest under noise."""
    moves, costs, bonus = state.moves, state.costs, state.params.move_bonus
    at, size, value = tables.value_start[variable], tables.sizes[variable], trajectory.values[variable]
    temperature = state.temperatures[variable] * schedule.heat(trajectory.progress[tables.components[variable]])
    uniform = draw(trajectory.keys[variable], cycle, draws.NOISE)
    costs[at + value] += np.float32(temperature * bonus)
    initial, proximity = trajectory.initial_values[variable], 0.0
    if initial >= 0:
        proximity = schedule.proximity_bonus(scale_of(trajectory, variable), cycle)
        costs[at + initial] -= np.float32(proximity)
    least = spread(math.inf)
    for lane in first_lanes(size):
        noise = load(state.noise, noise_at(uniform, lane)) * spread(temperature)
        noisy = load(costs, at + lane) - noise + padding(state.noise, size - lane)
        store(costs, at + lane, noisy)
        least = minimum(noisy, least)
    best = first_lowest(costs, at, size, least)
    gain = np.float64(costs[at + value]) - np.float64(costs[at + best])
    if gain > 0:
        noise_gain = np.float64(state.noise[noise_at(uniform, best)]) - np.float64(
            state.noise[noise_at(uniform, value)]
        )
        approach = int(best == initial) - int(value == initial)
        moves.responses[variable], moves.gains[variable] = best, gain
        moves.margins[variable] = temperature * (noise_gain + bonus) + proximity * approach
    else:
        moves.responses[variable], moves.margins[variable] = value, 0.0
        penalises = draw(trajectory.keys[variable], cycle, draws.PENALISE) < tuning.PENALTY_CHANCE
        moves.gains[variable] = _PENALISES if penalises else 0.0


@inlined
def _decide(tables: Tables, trajectory: Trajectory, state: State, variable: int, cycle: int) -> None:
    moves, component = state.moves, tables.components[variable]
    if moves.gains[variable] == _PENALISES:
        step = tuning.FIRST_PENALTY + (tuning.LAST_PENALTY - tuning.FIRST_PENALTY) * trajectory.progress[component]
        is_harsh = state.params.is_big_m and trajectory.is_harsh[component]
        _penalise(tables, state, variable, cycle, step * tuning.HARSH_PENALTY if is_harsh else step)
    elif moves.gains[variable] > 0 and tables.is_own[variable] and margin_of(tables, state, moves, variable, True) > 0:
        trajectory.values[variable] = moves.responses[variable]
    if trajectory.is_restart[component] and trajectory.epoch_starts[component] == cycle:
        trajectory.values[variable] = int(
            draw(trajectory.keys[variable], cycle, draws.RESTART) * tables.sizes[variable]
        )


@inlined
def margin_of(tables: Tables, state: State, moves: Moves, variable: int, is_modified: bool) -> float:
    """What its move gains once every neighbour that gains more has moved. So no two moves undo each other."""
    old, new, margin = state.before[variable], moves.responses[variable], moves.margins[variable]
    place, width = state.weight_start[variable], tables.value_start[variable + 1] - tables.value_start[variable]
    for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
        fetch_row(tables, state.before, arc + PREFETCH_DISTANCE)
        row = tables.side_start[arc] + _step_in_row(tables, state, moves, variable, arc)
        if len(tables.more_links):
            for link in range(tables.more_links[arc], tables.more_links[arc + 1]):
                row += _step_in_row(tables, state, moves, variable, link)
        batch, minimum_cost, cost_cap = tables.batches[tables.arc_batch[arc]], state.minima[arc], state.cost_caps[arc]
        staying = min(cell_at(batch, row + old), cost_cap) + minimum_cost
        moving = min(cell_at(batch, row + new), cost_cap) + minimum_cost
        if is_modified:
            staying, moving = staying * state.weights[place + old], moving * state.weights[place + new]
        margin += np.float64(staying - moving)
        place += width
    return margin


@inlined
def _step_in_row(tables: Tables, state: State, moves: Moves, variable: int, link: int) -> int:
    other = tables.link_variable[link]
    move = (moves.responses[other] - state.before[other]) * comes_first(moves.gains, other, variable)
    return (state.before[other] + move) * tables.link_stride[link]


@inlined
def _penalise(tables: Tables, state: State, variable: int, cycle: int, step: float) -> None:
    """The other variables of each violated table find their present values dearer there: the paper's column scope."""
    for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
        fetch_row(tables, state.before, arc + PREFETCH_DISTANCE)
        row = tables.side_start[arc] + row_in_side(tables, state.before, arc)
        cost = cell_at(tables.batches[tables.arc_batch[arc]], row + state.before[variable])
        minimum_cost, cost_cap = np.float64(state.minima[arc]), state.cost_caps[arc]
        uniform = draw(int(state.keys[arc]), cycle, draws.VIOLATION)
        # All who penalise a table in one round write the same, since they share its draw.
        raised = step * is_violated(
            state.rule, minimum_cost + min(cost, cost_cap), minimum_cost, minimum_cost + cost_cap, uniform
        )
        target = tables.link_arc[arc] if state.sync else arc
        state.raises[target] = raised * np.float64(state.penalty_factors[target])
        if len(tables.more_links) and state.sync:
            for link in range(tables.more_links[arc], tables.more_links[arc + 1]):
                state.raises[tables.link_arc[link]] = raised * np.float64(state.penalty_factors[tables.link_arc[link]])
