"""A round in three phases. In the first two, a variable writes nothing that others read, so threads share them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dgls_pydcop.compiling import inlined, kernel
from dgls_pydcop.search import draws
from dgls_pydcop.search.bundle import Bundle
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.lookahead import rules
from dgls_pydcop.search.protocol.ranking import is_better
from dgls_pydcop.sim.arcs import Array
from dgls_pydcop.sim.lookahead.layout import PairGraph
from dgls_pydcop.sim.vectors import Lanes, keep_rolled, vectorised

DECIDE, PROPOSE, JUDGE = 1, 2, 4
# The words of an arc's inbox: the neighbour's value and alternative, its price, and 1.0 if it penalises.
VALUE, ALTERNATIVE, PRICE, PENALTY, WORDS = range(5)
_ONE = np.float32(1).view(np.uint32).item()  # stored as bits, which takes no branch
GAMMA, STEP, PENALTY_CHANCE, MEMORY, REGRET, ECHO, FIRST_MARKUP, LAST_MARKUP, CAUTION, SIDESTEP, OWN_STEP = range(11)


@dataclass(frozen=True, eq=False)
class PairState(Bundle):
    tunings: Array  # `rules.TUNINGS` as rows
    # Of a variable:
    keys: Array
    values: Array
    last_values: Array
    responses: Array
    gains: Array
    steps: Array
    tallies: Array
    best_values: Array
    # Of a value:
    effective: Array
    effective_bits: Array
    own_penalised: Array  # its own cost under the modifier
    # Of an arc:
    table_keys: Array
    inbox: Array
    inbox_numbers: Array  # the same words, read as floats
    regrets: Array
    present: Array
    weights: Array
    best_costs: Array  # of a component


@vectorised
def _add_rows(lanes: Lanes, lane: Any, *inputs: Any) -> Any:
    """Evaporate and raise a variable's weights, and add its rows to what it remembers. Each row is left in `rows`."""
    first, end, size, width, table_start, costs, inbox, numbers, weights, weight_start, *inputs = inputs  # type: ignore[assignment]
    gamma, rest, penalised, step, effective, own_costs, at, memory, rows = inputs
    builder = lanes.builder
    raised = lanes.only_in(builder.sub(penalised, lane), step)

    def add(total: Any, arc: Any) -> Any:
        def word(which: int) -> Any:
            return builder.add(builder.mul(arc, arc.type(WORDS)), arc.type(which))

        def row(which: int) -> Any:
            start = builder.mul(builder.zext(lanes.scalar(inbox, word(which)), arc.type), size)
            return lanes.load(costs, builder.add(builder.add(lanes.scalar(table_start, arc), start), lane))

        place = builder.add(builder.mul(builder.sub(arc, first), width), lane)
        weight = builder.fmul(lanes.load(weights, builder.add(weight_start, place)), lanes.repeat(gamma))
        weight = builder.fadd(weight, lanes.repeat(rest))
        weight = builder.fadd(weight, builder.fmul(raised, lanes.spread(numbers, word(PENALTY))))
        lanes.store(weight, weights, builder.add(weight_start, place))
        in_reply = builder.fadd(builder.fmul(row(ALTERNATIVE), weight), lanes.spread(numbers, word(PRICE)))
        cheaper = lanes.minimum(builder.fmul(row(VALUE), weight), in_reply)
        lanes.store(cheaper, rows, place)
        return builder.fadd(total, cheaper)

    here = builder.add(at, lane)
    fresh = builder.fadd(lanes.fold(0.0, first, end, add), lanes.load(own_costs, here))
    return builder.fadd(builder.fmul(lanes.load(effective, here), lanes.repeat(memory)), fresh)


@inlined
def _best_other(bits: Array, at: Any, size: int, present: int, start: int) -> int:
    """As the agent chooses. Floats are compared as integers with their turn appended, which needs no branch."""
    least: Any = 2**63 - 1
    for value in range(size):
        keep_rolled()
        cost, turn = np.int64(bits[at + np.uint64(value)]), value - start
        in_order = (cost ^ ((cost >> 31) & 0x7FFFFFFF)) + (np.int64(value == present) << 32)
        least = min(least, (in_order << 16) + turn + ((turn >> 63) & size))
    best = (least & 0xFFFF) + start
    return best - size * (best >= size)


@inlined
def _propose(graph: PairGraph, state: PairState, variable: Any, cycle: int, rows: Array) -> None:
    tuning, size, value = state.tunings[graph.tunings[variable]], graph.sizes[variable], state.values[variable]
    after = variable + np.uint64(1)
    first, end, at = graph.arc_start[variable], graph.arc_start[after], graph.value_start[variable]
    width = graph.value_start[after] - at
    inputs = (
        *(first, end, size, width, graph.table_start, graph.costs, state.inbox, state.inbox_numbers),
        *(state.weights, graph.weight_start[variable], np.float32(tuning[GAMMA]), np.float32(1 - tuning[GAMMA])),
        *(state.last_values[variable], state.steps[variable], state.effective, state.own_penalised, at),
        *(np.float32(tuning[MEMORY]), rows),
    )
    _add_rows(state.effective, at, size, inputs)
    start = np.int64(draw(state.keys[variable], cycle, draws.NOISE) * size)
    state.responses[variable] = best = np.uint32(_best_other(state.effective_bits, at, np.int64(size), value, start))
    state.gains[variable] = gain = np.float64(state.effective[at + value]) - np.float64(state.effective[at + best])
    regret, echo_weight = np.float32(-gain * tuning[REGRET]), np.float32(tuning[ECHO])
    total, place = 0.0, np.uint64(0)
    for arc in range(first, end):
        keep_rolled()
        state.regrets[arc] = regret - (rows[place + best] - rows[place + value]) * echo_weight
        row = np.uint64(graph.table_start[arc]) + np.uint64(state.inbox[np.uint64(WORDS * arc + VALUE)] * size)
        state.present[arc] = cost = np.float64(graph.costs[row + value])
        total, place = total + cost, place + width
    state.tallies[variable] = total / 2 + graph.own_costs[at + value]


@inlined
def _penalise_own(graph: PairGraph, state: PairState, variable: Any, cycle: int, penalises: bool) -> None:
    tuning, at = state.tunings[graph.tunings[variable]], graph.value_start[variable]
    gamma, rest = np.float32(tuning[GAMMA]), np.float32(1 - tuning[GAMMA])
    for lane in range(at, at + graph.sizes[variable]):
        state.own_penalised[lane] = state.own_penalised[lane] * gamma + graph.own_rounded[lane] * rest
    lane, luck = at + state.values[variable], draw(state.keys[variable], cycle, draws.VIOLATION)
    if penalises and luck * graph.own_spans[variable] < graph.own_costs[lane]:
        state.own_penalised[lane] += np.float32(state.steps[variable] * tuning[OWN_STEP]) * graph.own_rounded[lane]


@inlined
def _decide(graph: PairGraph, state: PairState, variable: Any, cycle: int, passed: float, restarts: bool) -> None:
    tuning, key, gain = state.tunings[graph.tunings[variable]], state.keys[variable], state.gains[variable]
    first, end = graph.arc_start[variable], graph.arc_start[variable + np.uint64(1)]
    state.steps[variable] = tuning[STEP] * graph.step_weights[variable] * (1 - passed)
    if gain > 0:
        rivals, degree = 0, int(np.int64(end - first))
        for arc in range(first, end):
            keep_rolled()
            other = graph.neighbours[arc]
            rivals += (state.gains[other] > gain) | ((state.gains[other] == gain) & (other < variable))
        moves, penalises = rules.dares(key, cycle, tuning[CAUTION], rivals, degree), False
    else:
        moves = gain == 0 and draw(key, cycle, draws.SIDESTEP) < tuning[SIDESTEP] * (1 - passed)
        penalises = draw(key, cycle, draws.PENALISE) < tuning[PENALTY_CHANCE]
    if graph.own_spans[variable] > 0:
        _penalise_own(graph, state, variable, cycle, penalises)
    state.last_values[variable] = old = state.values[variable]
    value, alternative = (state.responses[variable], old) if moves else (old, state.responses[variable])
    sign = np.float32(-1 if moves else 1)
    markup = np.float32(tuning[FIRST_MARKUP] + (tuning[LAST_MARKUP] - tuning[FIRST_MARKUP]) * passed)
    if restarts:
        value = alternative = np.uint32(schedule.restarted(key, cycle, graph.sizes[variable], value))
        markup = sign = np.float32(0)
        for lane in range(graph.value_start[variable], graph.value_start[variable + np.uint64(1)]):
            state.effective[lane] = 0
    state.values[variable] = value
    for arc in range(first, end):
        keep_rolled()
        box = WORDS * graph.reverse[arc]
        state.inbox[np.uint64(box + VALUE)], state.inbox[np.uint64(box + ALTERNATIVE)] = value, alternative
        state.inbox_numbers[np.uint64(box + PRICE)] = markup * graph.spans[arc] + sign * state.regrets[arc]
        state.inbox_numbers[np.uint64(box + PENALTY)] = 0.0
    for arc in range(first, end if penalises else first):
        keep_rolled()
        luck = draw(np.int64(state.table_keys[arc]), cycle, draws.VIOLATION)
        is_violated = luck * graph.spans[arc] < state.present[arc]
        state.inbox[np.uint64(WORDS * graph.reverse[arc] + PENALTY)] = is_violated * _ONE


@inlined
def _judge(graph: PairGraph, state: PairState) -> float:
    best_total = 0.0
    for component in range(len(state.best_costs)):
        members = range(np.uint64(graph.member_start[component]), np.uint64(graph.member_start[component + 1]))
        total = 0.0
        for variable in members:
            total += state.tallies[variable]
        if state.best_costs[component] < 0 or is_better(0, total, 0, state.best_costs[component]):
            state.best_costs[component] = total
            for variable in members:
                state.best_values[variable] = state.values[variable]
        best_total += state.best_costs[component]
    return best_total


@kernel
def play(graph: PairGraph, state: PairState, phases: int, part: Array, rows: Array, cycle: int, costs: Array) -> None:
    """Play from `cycle`, a round for each entry of `costs`, for the variables from `part[0]` up to `part[1]`."""
    for entry in range(len(costs)):
        size, passed, restarts = 0, 0.0, False
        for variable in range(part[0], part[1] if phases & DECIDE else part[0]):
            if graph.component_sizes[variable] != size:
                size = graph.component_sizes[variable]
                passed, restarts = rules.share_passed(cycle, size), schedule.restarts_after(cycle, size)
            _decide(graph, state, variable, cycle, passed, restarts)
        cycle += 1
        for variable in range(part[0], part[1] if phases & PROPOSE else part[0]):
            _propose(graph, state, variable, cycle, rows)
        if phases & JUDGE:
            costs[entry] = _judge(graph, state)
