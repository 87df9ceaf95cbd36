"""Max-sum's steps on tables. A round has two, and threads can share each of their phases.

A variable's belief is the sum of its constraints' replies. A constraint's reply to a variable is, for each of its
values, the least over the other variables' values of the constraint's cost and their questions. A question is `split`
times the belief less that constraint's last reply, which is what one of `split` equal parts of it would be asked.
"""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, inlined
from dgls_pydcop.compiling.vectors import LANES, Vector, first_lanes, load, lowest, minimum, spread, store
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.choosing import first_lowest, noise_at, padding
from dgls_pydcop.search.extended.factor_graph import Tables
from dgls_pydcop.search.extended.shelves import Shelf
from dgls_pydcop.search.extended.track import JUDGE, Track, begin_round, share

# For deciding, and for proposing.
REPLY, BELIEVE = (JUDGE // 4, 2 * JUDGE), (JUDGE // 2, 4 * JUDGE)


@dataclass(frozen=True, eq=False)
class Style(Bundle):
    first_split: float
    last_split: float
    curve: float
    damping: float
    noise: float
    cap: float
    steps: float
    memory: float


@dataclass(frozen=True, eq=False)
class State(Bundle):
    style: Style
    noise: Array
    noise_scales: Array  # of a variable
    # Of a value:
    beliefs: Array
    from_sums: Array
    prices: Array
    damped_prices: Array
    caps: Array  # of a table's replies
    reply_start: Array  # of an end
    arc_replies: Array  # the same for an arc
    replies: Array
    # Scratch space:
    questions: Array
    extras: Array
    fresh: Array


@inlined
def split_at(style: Style, passed: float) -> float:
    return style.first_split + (style.last_split - style.first_split) * passed * (1.0 - style.curve + style.curve * passed * passed)


def play(tables: Tables, track: Track, state: State, phases: int, thread: int, threads: int, cycle: int, rounds: int) -> None:
    for entered in range(cycle, cycle + rounds):
        for half in range(2):
            if half:
                begin_round(tables, track, phases, entered)
            if half and state.style.steps < 2:
                continue
            for table in share(len(state.caps) if phases & REPLY[half] else 0, thread, threads):
                _reply(tables, track, state, table, entered - 1 + half)
            for variable in share(len(tables.sizes) if phases & BELIEVE[half] else 0, thread, threads):
                if tables.is_own[variable] and track.is_awake[tables.components[variable]]:
                    _believe(tables, track, state, variable)


@inlined
def _reply(tables: Tables, track: Track, state: State, table: int, cycle: int) -> None:
    first, end, replies = tables.end_start[table], tables.end_start[table + 1], state.replies
    component, origin = tables.components[tables.end_variable[first]], state.reply_start[first]
    if not track.is_awake[component]:
        return
    split = spread(split_at(state.style, track.passed[component]))
    # An epoch begins with no replies.
    is_fresh = track.epoch_starts[component] == cycle
    kept, taken = spread(state.style.memory if is_fresh else state.style.damping), spread(0.0 if is_fresh else 1.0 - state.style.damping)
    shelf, cap = tables.shelves[tables.table_shelf[table]], spread(state.caps[table])
    if end - first == 2 and state.reply_start[end] - origin == 2 * LANES:
        # The commonest table, with each list in one vector.
        one, other = tables.end_variable[first], tables.end_variable[first + 1]
        to_one, to_other = load(replies, origin), load(replies, origin + LANES)
        store(state.questions, 0, split * load(state.beliefs, tables.value_start[one]) - to_one)
        store(state.questions, LANES, split * load(state.beliefs, tables.value_start[other]) - to_other)
        side, size, length = 2 * tables.table_place[table] * shelf.size, tables.sizes[one], tables.sizes[other]
        fresh = _min_plus(shelf.cells, side, size, state.questions[LANES:], length) + padding(state.noise, size)
        store(replies, origin, to_one * kept + minimum(fresh - spread(lowest(fresh)), cap) * taken)
        fresh = _min_plus(shelf.cells, side + shelf.size, length, state.questions, size) + padding(state.noise, length)
        store(replies, origin + LANES, to_other * kept + minimum(fresh - spread(lowest(fresh)), cap) * taken)
        return
    for each in range(first, end):
        at, start = tables.value_start[tables.end_variable[each]], state.reply_start[each]
        for lane in first_lanes(state.reply_start[each + 1] - start):
            question = split * load(state.beliefs, at + lane) - load(replies, start + lane)
            store(state.questions, start - origin + lane, question)
    for each in range(first, end):
        size, start = tables.sizes[tables.end_variable[each]], state.reply_start[each]
        side = (tables.table_place[table] * (end - first) + each - first) * shelf.size
        if not shelf.is_small and len(shelf.run_start):
            other = first + end - 1 - each
            length, skipped = tables.sizes[tables.end_variable[other]], each - first
            _by_runs(shelf, state, state.questions[state.reply_start[other] - origin :], length, skipped * length, size)
            rows, cells, extras = 1, state.fresh, state.extras
            side = extras[0] = 0
        elif not shelf.is_small:
            rows, cells, extras = 1, shelf.cells, state.extras
            side += size * _present_row(tables, track, first, end, each)
            extras[0] = 0
        elif end - first == 2:
            other = first + end - 1 - each
            rows, cells = tables.sizes[tables.end_variable[other]], shelf.cells
            extras = state.questions[state.reply_start[other] - origin :]
        else:
            rows, cells, extras = _add_questions(tables, state, first, end, each), shelf.cells, state.extras
        least = spread(math.inf)
        for lane in first_lanes(size):
            fresh = _min_plus(cells, side + lane, size, extras, rows) + padding(state.noise, size - lane)
            store(state.fresh, lane, fresh)
            least = minimum(fresh, least)
        low = spread(lowest(least))
        for lane in first_lanes(size):
            fresh = minimum(load(state.fresh, lane) - low, cap)
            store(replies, start + lane, load(replies, start + lane) * kept + fresh * taken)


@inlined
def _min_plus(cells: Array, at: int, stride: int, extras: Array, rows: int) -> Vector:
    """The least, over some rows, of the row plus its extra cost. Two at a time, so that neither waits for the other."""
    even = odd = load(cells, at + (rows - 1) * stride) + spread(extras[rows - 1])
    row = 1
    while row < rows:
        even = minimum(load(cells, at) + spread(extras[row - 1]), even)
        odd = minimum(load(cells, at + stride) + spread(extras[row]), odd)
        row, at = row + 2, at + 2 * stride
    return minimum(even, odd)


@inlined
def _add_questions(tables: Tables, state: State, first: int, end: int, own: int) -> int:
    """Fill `extras` with the sum of the other variables' questions for each row. Returns the number of rows."""
    extras, rows = state.extras, 1
    extras[0] = 0.0
    for each in range(first, end):
        if each != own:
            size, at = tables.sizes[tables.end_variable[each]], state.reply_start[each] - state.reply_start[first]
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
    kept, taken, least = spread(state.style.damping), spread(1.0 - state.style.damping), spread(math.inf)
    for lane in first_lanes(size):
        total = load(state.noise, noise_at(luck, lane)) * loudness + padding(state.noise, size - lane)
        if len(state.prices):
            prices = load(state.damped_prices, at + lane) * kept + load(state.prices, at + lane) * taken
            store(state.damped_prices, at + lane, prices)
            total = total + prices + load(state.from_sums, at + lane)
        for arc in range(tables.arc_start[variable], tables.arc_start[variable + 1]):
            total = total + load(state.replies, state.arc_replies[arc] + lane)
        store(state.beliefs, at + lane, total)
        least = minimum(total, least)
    track.values[variable], low = first_lowest(state.beliefs, at, size, least), spread(lowest(least))
    for lane in first_lanes(size):
        store(state.beliefs, at + lane, load(state.beliefs, at + lane) - low)
