"""Max-sum's step on tables. Threads can share each of its phases.

A variable's belief is the sum of its factors' messages. A factor's message to a variable is, for each of its values,
the least over the other variables' values of the factor's cost and their messages. A variable's message to a factor is
`split` times its belief, less that factor's last message: what one of `split` equal copies of the factor would be sent.
"""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, Floats, Ints, called, inlined
from dgls_pydcop.compiling.vectors import LANES, Vector, first_lanes, load, lowest, minimum, prefetch, spread, store
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import Tables
from dgls_pydcop.search.extended.maxsum import tuning
from dgls_pydcop.search.extended.sampling import first_lowest, noise_at, only_at, padding
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, TableBatch
from dgls_pydcop.search.extended.trajectory import EVALUATE, Trajectory, evaluate_round, scale_of, share

SEND, BELIEVE = EVALUATE // 4, EVALUATE // 2
CHUNK = 16  # tables


@dataclass(frozen=True, eq=False)
class State(Bundle):
    noise: Floats
    # Of a component:
    splits: Floats
    cap_factors: Floats
    # Of a variable:
    noise_scales: Floats
    dampings: Floats
    last_values: Ints
    earlier_values: Ints
    # Of a value:
    beliefs: Floats
    from_sums: Floats
    prices: Floats
    damped_prices: Floats
    caps: Floats  # of a table's messages
    message_start: Ints  # of an end
    arc_messages: Ints  # the same for an arc
    to_variable: Floats
    # Scratch space:
    to_factor: Floats
    extras: Floats
    fresh: Floats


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
        own = share(len(state.caps) if phases & SEND else 0, thread, threads)
        for first in range(own.start, own.stop, CHUNK):
            _send_to_variables(tables, trajectory, state, first, min(first + CHUNK, own.stop), entered - 1)
        for variable in share(len(tables.sizes) if phases & BELIEVE else 0, thread, threads):
            if tables.is_own[variable] and trajectory.is_active[tables.components[variable]]:
                _believe(tables, trajectory, state, variable)
        evaluate_round(tables, trajectory, phases, entered)
        if phases & EVALUATE:
            _follow_epochs(trajectory, state, entered)
            _adapt_dampings(tables, trajectory, state)


@inlined
def _follow_epochs(trajectory: Trajectory, state: State, cycle: int) -> None:
    for component in range(len(state.splits)):
        progress = trajectory.progress[component]
        fourth = (progress * progress) * (progress * progress)
        rise = tuning.SPLIT_RISE * progress + tuning.LATE_SPLIT_RISE * fourth * fourth
        state.splits[component] = tuning.FIRST_SPLIT + rise
        # What breaking a constraint gains can add up along a chain of any length, so its price must have no bound.
        state.cap_factors[component] = 1 + cycle * trajectory.is_harsh[component]


@inlined
def _adapt_dampings(tables: Tables, trajectory: Trajectory, state: State) -> None:
    """Where neighbours answer each other alike, values oscillate, and need more damping."""
    for variable in range(len(tables.sizes)):
        value, damping = trajectory.values[variable], np.float64(state.dampings[variable])
        oscillates = (value != state.last_values[variable]) & (value == state.earlier_values[variable])
        rise = oscillates * tuning.DAMPING_RISE * (tuning.MOST_DAMPING - damping)
        state.dampings[variable] = damping + rise + tuning.DAMPING_FALL * (tuning.LEAST_DAMPING - damping)
        state.earlier_values[variable], state.last_values[variable] = state.last_values[variable], value


@inlined
def _send_to_variables(
    tables: Tables, trajectory: Trajectory, state: State, first_table: int, end_table: int, cycle: int
) -> None:
    """The messages to factors come first: a processor is slow to read a number from a vector that it just stored."""
    origin, to_variable = state.message_start[tables.end_start[first_table]], state.to_variable
    last = len(tables.end_variable) - 1
    for each in range(tables.end_start[first_table], tables.end_start[end_table]):
        variable, start = tables.end_variable[each], state.message_start[each]
        at, split = tables.value_start[variable], spread(state.splits[tables.components[variable]])
        prefetch(state.beliefs, tables.value_start[tables.end_variable[min(each + 2 * CHUNK, last)]])
        for lane in first_lanes(state.message_start[each + 1] - start):
            message = split * load(state.beliefs, at + lane) - load(to_variable, start + lane)
            store(state.to_factor, start - origin + lane, message)
    for table in range(first_table, end_table):
        first, end = tables.end_start[table], tables.end_start[table + 1]
        component, start = tables.components[tables.end_variable[first]], state.message_start[first]
        if not trajectory.is_active[component]:
            continue
        if trajectory.epoch_starts[component] == cycle:  # an epoch begins with no messages
            for lane in first_lanes(state.message_start[end] - start):
                store(to_variable, start + lane, spread(0))
        elif end - first == 2 and state.message_start[end] - start == 2 * LANES:
            # The commonest table, with each list in one vector.
            batch, cap = tables.batches[tables.table_batch[table]], spread(cap_in(state, component, state.caps[table]))
            incoming = state.to_factor[start - origin :]
            one, other = tables.end_variable[first], tables.end_variable[first + 1]
            size, length = tables.sizes[one], tables.sizes[other]
            side = 2 * tables.table_place[table] * batch.size
            to_one = _min_plus(batch, side, size, incoming[LANES:], length) + padding(state.noise, size)
            to_other = _min_plus(batch, side + batch.size, length, incoming, size) + padding(state.noise, length)
            to_one = minimum(to_one - spread(lowest(to_one)), cap)
            to_other = minimum(to_other - spread(lowest(to_other)), cap)
            store(to_variable, start, damped(load(to_variable, start), to_one, state.dampings[one]))
            store(to_variable, start + LANES, damped(load(to_variable, start + LANES), to_other, state.dampings[other]))
        else:
            _send_in_general(tables, trajectory, state, table, origin)


@inlined
def cap_in(state: State, component: int, cap: float) -> float:
    return min(np.float64(cap) * state.cap_factors[component], FORBIDDEN)


@inlined
def damped(last: Vector, fresh: Vector, damping: float) -> Vector:
    return fresh + (last - fresh) * spread(damping)


@called
def _send_in_general(tables: Tables, trajectory: Trajectory, state: State, table: int, origin: int) -> None:
    first, end, to_variable = tables.end_start[table], tables.end_start[table + 1], state.to_variable
    batch, component = tables.batches[tables.table_batch[table]], tables.components[tables.end_variable[first]]
    cap = spread(cap_in(state, component, state.caps[table]))
    for each in range(first, end):
        size, start = tables.sizes[tables.end_variable[each]], state.message_start[each]
        side = (tables.table_place[table] * (end - first) + each - first) * batch.size
        other = first + end - 1 - each  # in a table of two
        rows, extras = tables.sizes[tables.end_variable[other]], state.to_factor[state.message_start[other] - origin :]
        if len(batch.run_start):
            _by_runs(batch, state, extras, rows, (each - first) * rows, size)
        elif not batch.is_searched:
            side, rows = side + size * _present_row(tables, trajectory, first, end, each), 1
            extras = state.extras
            extras[0] = 0
        elif end - first != 2:
            rows, extras = _add_questions(tables, state, first, end, each, origin), state.extras
        least = spread(math.inf)
        for lane in first_lanes(size):
            fresh = (
                load(state.fresh, lane) if len(batch.run_start) else _min_plus(batch, side + lane, size, extras, rows)
            )
            fresh = fresh + padding(state.noise, size - lane)
            store(state.fresh, lane, fresh)
            least = minimum(fresh, least)
        low, damping = spread(lowest(least)), state.dampings[tables.end_variable[each]]
        for lane in first_lanes(size):
            fresh = minimum(load(state.fresh, lane) - low, cap)
            store(to_variable, start + lane, damped(load(to_variable, start + lane), fresh, damping))


@inlined
def _min_plus(batch: TableBatch, at: int, stride: int, extras: Floats, rows: int) -> Vector:
    if len(batch.bytes):
        return _least_of_rows(batch.bytes, at, stride, extras, rows)
    return _least_of_rows(batch.cells, at, stride, extras, rows)


@inlined
def _least_of_rows(cells: Array, at: int, stride: int, extras: Floats, rows: int) -> Vector:
    """The least, over some rows, of the row plus its extra cost. Two at a time, so that neither waits for the other."""
    last = spread(extras[rows - 1])
    even = odd = load(cells, at + (rows - 1) * stride, last) + last
    row = 1
    while row < rows:
        even = minimum(load(cells, at, last) + spread(extras[row - 1]), even)
        odd = minimum(load(cells, at + stride, last) + spread(extras[row]), odd)
        row, at = row + 2, at + 2 * stride
    return minimum(even, odd)


@inlined
def _add_questions(tables: Tables, state: State, first: int, end: int, own: int, origin: int) -> int:
    """Fill `extras` with the sum of the other variables' messages for each row. Returns the number of rows."""
    extras, rows = state.extras, 1
    extras[0] = 0.0
    for each in range(first, end):
        if each != own:
            size, at = tables.sizes[tables.end_variable[each]], state.message_start[each] - origin
            for row in range(rows - 1, -1, -1):
                so_far = extras[row]
                for value in range(size):
                    extras[row * size + value] = so_far + state.to_factor[at + value]
            rows *= size
    return rows


@inlined
def _present_row(tables: Tables, trajectory: Trajectory, first: int, end: int, own: int) -> int:
    """A table that is too large to search gives its row under the others' present values."""
    row = 0
    for each in range(first, end):
        if each != own:
            row = row * tables.sizes[tables.end_variable[each]] + trajectory.values[tables.end_variable[each]]
    return row


@inlined
def _by_runs(batch: TableBatch, state: State, to_factor: Floats, length: int, skipped: int, size: int) -> None:
    """Fill `fresh` by running minima: of the messages up to each, and from each on."""
    up_to, from_on = state.extras, state.extras[length:]
    rising = falling = np.float32(math.inf)
    for value in range(length):
        up_to[value] = rising = min(rising, to_factor[value])
        from_on[length - 1 - value] = falling = min(falling, to_factor[length - 1 - value])
    for value in range(size):
        least = np.float32(batch.highest) + rising
        for run in range(batch.run_start[skipped + value], batch.run_start[skipped + value + 1]):
            first, end = batch.run_first[run], batch.run_end[run]
            low = up_to[end - 1] if first == 0 else from_on[first] if end == length else to_factor[first]
            for other in range(first + 1, end if first > 0 and end < length else 0):
                low = min(low, to_factor[other])
            least = min(least, low + batch.run_costs[run])
        state.fresh[value] = least


@inlined
def _believe(tables: Tables, trajectory: Trajectory, state: State, variable: int) -> None:
    """Add up the variable's messages, and take the cheapest value."""
    at, size, component = tables.value_start[variable], tables.sizes[variable], tables.components[variable]
    epoch_start = trajectory.epoch_starts[component]
    uniform = draws.draw(trajectory.keys[variable], epoch_start, draws.NOISE)
    noise_scale = spread(
        state.noise_scales[variable] * (tuning.RESTART_NOISE if trajectory.is_restart[component] else 1.0)
    )
    least = spread(math.inf)
    for lane in first_lanes(size):
        total = load(state.noise, noise_at(uniform, lane)) * noise_scale + padding(state.noise, size - lane)
        if trajectory.initial_values[variable] >= 0:
            bonus = spread(schedule.proximity_bonus(scale_of(trajectory, variable), epoch_start))
            total = total - only_at(state.noise, trajectory.initial_values[variable] - lane) * bonus
        if len(state.prices):
            prices = damped(
                load(state.damped_prices, at + lane), load(state.prices, at + lane), state.dampings[variable]
            )
            store(state.damped_prices, at + lane, prices)
            total = total + prices + load(state.from_sums, at + lane)
        for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
            total = total + load(state.to_variable, state.arc_messages[arc] + lane)
        store(state.beliefs, at + lane, total)
        least = minimum(total, least)
    trajectory.values[variable], low = first_lowest(state.beliefs, at, size, least), spread(lowest(least))
    for lane in first_lanes(size):
        store(state.beliefs, at + lane, load(state.beliefs, at + lane) - low)
