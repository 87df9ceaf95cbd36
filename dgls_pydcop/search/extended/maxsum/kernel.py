"""Max-sum's step on tables. Threads can share each of its phases.

A variable's belief is the sum of its constraints' replies. A constraint's reply to a variable is, for each of its
values, the least over the other variables' values of the constraint's cost and their questions. A question is `split`
times the belief less that constraint's last reply, which is what one of `split` equal parts of it would be asked.
"""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, called, inlined
from dgls_pydcop.compiling.vectors import LANES, Vector, first_lanes, load, lowest, minimum, prefetch, spread, store
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.factor_graph import Tables
from dgls_pydcop.search.extended.sampling import first_lowest, noise_at, only_at, padding
from dgls_pydcop.search.extended.table_batches import Shelf
from dgls_pydcop.search.extended.trajectory import JUDGE, Track, begin_round, pull, share

REPLY, BELIEVE = JUDGE // 4, JUDGE // 2
BATCH = 16  # tables
# At 1 the split gives plain Max-sum, and far above it a greedy search. It is _FIRST_SPLIT + _RISE t + _LATE_RISE t^8,
# where t is the share of the epoch that has passed.
_FIRST_SPLIT, _RISE, _LATE_RISE = 0.99, 0.3, 2.0
# The share of its last reply that a constraint keeps, for each variable. When the variable swings back to the value
# that it just left, this goes _SWING of the way to the most. In every round it comes _CALM of the way back.
LEAST_DAMPING, _MOST_DAMPING, _SWING, _CALM = 0.3, 0.95, 0.22, 0.03


@dataclass(frozen=True, eq=False)
class State(Bundle):
    noise: Array
    splits: Array  # of a component
    # Of a variable:
    noise_scales: Array
    dampings: Array
    last_values: Array
    earlier_values: Array
    # Of a value:
    beliefs: Array
    from_sums: Array
    prices: Array
    damped_prices: Array
    caps: Array  # of a table's replies; 0 if it is merged into another
    reply_start: Array  # of an end
    arc_replies: Array  # the same for an arc
    replies: Array
    # Scratch space:
    questions: Array
    extras: Array
    fresh: Array


def play(
    tables: Tables, track: Track, state: State, phases: int, thread: int, threads: int, cycle: int, rounds: int
) -> None:
    for entered in range(cycle, cycle + rounds):
        own = share(len(state.caps) if phases & REPLY else 0, thread, threads)
        for first in range(own.start, own.stop, BATCH):
            _reply(tables, track, state, first, min(first + BATCH, own.stop), entered - 1)
        for variable in share(len(tables.sizes) if phases & BELIEVE else 0, thread, threads):
            if tables.is_own[variable] and track.is_awake[tables.components[variable]]:
                _believe(tables, track, state, variable)
        begin_round(tables, track, phases, entered)
        if phases & JUDGE:
            _steer(tables, track, state, entered)


@inlined
def _steer(tables: Tables, track: Track, state: State, cycle: int) -> None:
    """Set the next step's splits and dampings. Where neighbours answer each other alike, values swing to and fro."""
    for component in range(len(state.splits)):
        passed = track.passed[component]
        late = (passed * passed) * (passed * passed)
        state.splits[component] = _FIRST_SPLIT + _RISE * passed + _LATE_RISE * late * late
    for variable in range(len(tables.sizes)):
        value, damping = track.values[variable], np.float64(state.dampings[variable])
        swings = (value != state.last_values[variable]) & (value == state.earlier_values[variable])
        state.dampings[variable] = (
            damping + swings * _SWING * (_MOST_DAMPING - damping) + _CALM * (LEAST_DAMPING - damping)
        )
        state.earlier_values[variable], state.last_values[variable] = state.last_values[variable], value


@inlined
def _reply(tables: Tables, track: Track, state: State, first_table: int, end_table: int, cycle: int) -> None:
    """All questions come first, since the processor is slow to read a number from a vector that it has just stored."""
    origin, replies = state.reply_start[tables.end_start[first_table]], state.replies
    last = len(tables.end_variable) - 1
    for each in range(tables.end_start[first_table], tables.end_start[end_table]):
        variable, start = tables.end_variable[each], state.reply_start[each]
        at, split = tables.value_start[variable], spread(state.splits[tables.components[variable]])
        prefetch(state.beliefs, tables.value_start[tables.end_variable[min(each + 2 * BATCH, last)]])
        for lane in first_lanes(state.reply_start[each + 1] - start):
            store(
                state.questions,
                start - origin + lane,
                split * load(state.beliefs, at + lane) - load(replies, start + lane),
            )
    for table in range(first_table, end_table):
        first, end = tables.end_start[table], tables.end_start[table + 1]
        component, start = tables.components[tables.end_variable[first]], state.reply_start[first]
        if not track.is_awake[component] or not state.caps[table]:
            continue
        if track.epoch_starts[component] == cycle:  # an epoch begins with no replies
            for lane in first_lanes(state.reply_start[end] - start):
                store(replies, start + lane, spread(0))
        elif end - first == 2 and state.reply_start[end] - start == 2 * LANES:
            # The commonest table, with each list in one vector.
            shelf, cap, asked = (
                tables.shelves[tables.table_shelf[table]],
                spread(state.caps[table]),
                state.questions[start - origin :],
            )
            one, other = tables.end_variable[first], tables.end_variable[first + 1]
            size, length = tables.sizes[one], tables.sizes[other]
            side = 2 * tables.table_place[table] * shelf.size
            to_one = _min_plus(shelf, side, size, asked[LANES:], length) + padding(state.noise, size)
            to_other = _min_plus(shelf, side + shelf.size, length, asked, size) + padding(state.noise, length)
            to_one, to_other = (
                minimum(to_one - spread(lowest(to_one)), cap),
                minimum(to_other - spread(lowest(to_other)), cap),
            )
            store(replies, start, damped(load(replies, start), to_one, state.dampings[one]))
            store(replies, start + LANES, damped(load(replies, start + LANES), to_other, state.dampings[other]))
        else:
            _reply_in_general(tables, track, state, table, origin)


@inlined
def damped(last: Vector, fresh: Vector, damping: float) -> Vector:
    return fresh + (last - fresh) * spread(damping)


@called
def _reply_in_general(tables: Tables, track: Track, state: State, table: int, origin: int) -> None:
    first, end, replies = tables.end_start[table], tables.end_start[table + 1], state.replies
    shelf, cap = tables.shelves[tables.table_shelf[table]], spread(state.caps[table])
    for each in range(first, end):
        size, start = tables.sizes[tables.end_variable[each]], state.reply_start[each]
        side = (tables.table_place[table] * (end - first) + each - first) * shelf.size
        other = first + end - 1 - each  # in a table of two
        rows, extras = tables.sizes[tables.end_variable[other]], state.questions[state.reply_start[other] - origin :]
        if len(shelf.run_start):
            _by_runs(shelf, state, extras, rows, (each - first) * rows, size)
        elif not shelf.is_searched:
            side, rows = side + size * _present_row(tables, track, first, end, each), 1
            extras = state.extras
            extras[0] = 0
        elif end - first != 2:
            rows, extras = _add_questions(tables, state, first, end, each, origin), state.extras
        least = spread(math.inf)
        for lane in first_lanes(size):
            fresh = (
                load(state.fresh, lane) if len(shelf.run_start) else _min_plus(shelf, side + lane, size, extras, rows)
            )
            fresh = fresh + padding(state.noise, size - lane)
            store(state.fresh, lane, fresh)
            least = minimum(fresh, least)
        low = spread(lowest(least))
        for lane in first_lanes(size):
            fresh = minimum(load(state.fresh, lane) - low, cap)
            store(
                replies,
                start + lane,
                damped(load(replies, start + lane), fresh, state.dampings[tables.end_variable[each]]),
            )


@inlined
def _min_plus(shelf: Shelf, at: int, stride: int, extras: Array, rows: int) -> Vector:
    if len(shelf.bytes):
        return _least_of_rows(shelf.bytes, at, stride, extras, rows)
    return _least_of_rows(shelf.cells, at, stride, extras, rows)


@inlined
def _least_of_rows(cells: Array, at: int, stride: int, extras: Array, rows: int) -> Vector:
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
    """Fill `extras` with the sum of the other variables' questions for each row. Returns the number of rows."""
    extras, rows = state.extras, 1
    extras[0] = 0.0
    for each in range(first, end):
        if each != own:
            size, at = tables.sizes[tables.end_variable[each]], state.reply_start[each] - origin
            for row in range(rows - 1, -1, -1):
                so_far = extras[row]
                for value in range(size):
                    extras[row * size + value] = so_far + state.questions[at + value]
            rows *= size
    return rows


@inlined
def _present_row(tables: Tables, track: Track, first: int, end: int, own: int) -> int:
    """A table that is too large to search gives its row under the others' present values."""
    row = 0
    for each in range(first, end):
        if each != own:
            row = row * tables.sizes[tables.end_variable[each]] + track.values[tables.end_variable[each]]
    return row


@inlined
def _by_runs(shelf: Shelf, state: State, questions: Array, length: int, skipped: int, size: int) -> None:
    """Fill `fresh` by running minima: of the questions up to each, and from each on."""
    up_to, from_on = state.extras, state.extras[length:]
    rising = falling = np.float32(math.inf)
    for value in range(length):
        up_to[value] = rising = min(rising, questions[value])
        from_on[length - 1 - value] = falling = min(falling, questions[length - 1 - value])
    for value in range(size):
        least = np.float32(shelf.highest) + rising
        for run in range(shelf.run_start[skipped + value], shelf.run_start[skipped + value + 1]):
            first, end = shelf.run_first[run], shelf.run_end[run]
            low = up_to[end - 1] if first == 0 else from_on[first] if end == length else questions[first]
            for other in range(first + 1, end if first > 0 and end < length else 0):
                low = min(low, questions[other])
            least = min(least, low + shelf.run_costs[run])
        state.fresh[value] = least


@inlined
def _believe(tables: Tables, track: Track, state: State, variable: int) -> None:
    at, size, component = tables.value_start[variable], tables.sizes[variable], tables.components[variable]
    luck = draws.draw(track.keys[variable], track.epoch_starts[component], draws.NOISE)
    loudness = spread(state.noise_scales[variable] * track.wildness[component])
    least = spread(math.inf)
    for lane in first_lanes(size):
        total = load(state.noise, noise_at(luck, lane)) * loudness + padding(state.noise, size - lane)
        if track.anchors[variable] >= 0:
            held = spread(pull(track, variable, component))
            total = total - only_at(state.noise, track.anchors[variable] - lane) * held
        if len(state.prices):
            prices = damped(
                load(state.damped_prices, at + lane), load(state.prices, at + lane), state.dampings[variable]
            )
            store(state.damped_prices, at + lane, prices)
            total = total + prices + load(state.from_sums, at + lane)
        for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
            total = total + load(state.replies, state.arc_replies[arc] + lane)
        store(state.beliefs, at + lane, total)
        least = minimum(total, least)
    track.values[variable], low = first_lowest(state.beliefs, at, size, least), spread(lowest(least))
    for lane in first_lanes(size):
        store(state.beliefs, at + lane, load(state.beliefs, at + lane) - low)
