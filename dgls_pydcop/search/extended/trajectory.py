"""What every search keeps: its values, where each component is in its epoch, and how its rounds are judged."""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, inlined
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import AHEAD, Tables, fetch_row, row_in_side
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, cell_at
from dgls_pydcop.search.protocol.ranking import is_better

# Phases of a round are bits, in the order in which a kernel plays them. A search has its own before and after this one.
JUDGE = 4
# In scales.
_PULL = 0.2


@dataclass(frozen=True, eq=False)
class Track(Bundle):
    slowness: int  # a factor on the size of a component, for the length of its epochs
    is_warm: bool
    # Of a variable:
    keys: Array
    values: Array
    best_values: Array
    anchors: Array  # its initial value, or -1
    scales: Array  # of its soft costs, as its neighbours know it. In round 0 nobody knows any
    wide_costs: Array  # of a counted wide constraint
    # Of a component:
    members: Array
    is_awake: Array
    epoch_starts: Array
    passed: Array  # the share of the epoch
    wildness: Array
    restarts: Array  # after this round
    violations: Array
    costs: Array
    best_violations: Array
    best_costs: Array
    best_cycles: Array
    # The bests of all components after each of the last rounds, in a ring. An agent keeps none.
    past_violations: Array
    past_costs: Array


@inlined
def share(count: int, thread: int, threads: int) -> range:
    return range(count * thread // threads, count * (thread + 1) // threads)


@inlined
def pull(track: Track, variable: int, component: int) -> float:
    """How much cheaper its initial value counts, so that a warm start repairs an answer and does not melt it."""
    scale = track.scales[variable]
    return _PULL * (scale if scale > 0 else 1.0) if track.epoch_starts[component] < schedule.FIRST_EPOCH else 0.0


@inlined
def begin_round(tables: Tables, track: Track, phases: int, cycle: int) -> None:
    if phases & JUDGE:
        _set_clocks(track, cycle)
        _judge(tables, track)
    if phases & JUDGE and len(track.past_costs):
        _keep_best(tables, track, cycle)


@inlined
def _set_clocks(track: Track, cycle: int) -> None:
    for component in range(len(track.members)):
        size = track.members[component] * track.slowness
        start, end, is_restart = schedule.epoch(cycle, size)
        track.epoch_starts[component], track.passed[component] = start, (cycle - start) / (end - start)
        if track.is_warm and cycle < schedule.FIRST_EPOCH:
            track.epoch_starts[component], track.passed[component] = schedule.warm_epoch(cycle)
        track.wildness[component] = schedule.wildness(start, end, is_restart)
        track.restarts[component] = cycle + 1 == end and schedule.epoch(end, size)[2]


@inlined
def _judge(tables: Tables, track: Track) -> None:
    for component in range(len(track.members)):
        violations, total = 0, 0.0
        for slot in range(
            tables.counted_start[component], tables.counted_start[component + int(track.is_awake[component])]
        ):
            arc = tables.counted[slot]
            fetch_row(tables, track.values, tables.counted[min(slot + AHEAD, len(tables.counted) - 1)])
            shelf = tables.shelves[tables.arc_shelf[arc]]
            cell = row_in_side(tables, track.values, arc) + track.values[tables.arc_variable[arc]]
            cost = np.float64(cell_at(shelf, tables.side_start[arc] + cell))
            violations += cost == FORBIDDEN
            total += shelf.costs[tables.judged_start[slot] + cell] if len(shelf.costs) else cost * (cost != FORBIDDEN)
        track.violations[component], track.costs[component] = violations, total
    for wide in range(len(track.wide_costs)):
        component, is_broken = tables.wide_components[wide], track.wide_costs[wide] == math.inf
        track.violations[component] += is_broken
        track.costs[component] += 0.0 if is_broken else track.wide_costs[wide]


@inlined
def _keep_best(tables: Tables, track: Track, cycle: int) -> None:
    first, slot = 0, cycle * len(track.members) % len(track.past_costs)
    for component in range(len(track.members)):
        violations, cost, end = track.violations[component], track.costs[component], first + track.members[component]
        is_best = is_better(violations, cost, track.best_violations[component], track.best_costs[component])
        if is_best and track.is_awake[component]:
            track.best_violations[component], track.best_costs[component] = violations, cost
            track.best_cycles[component] = cycle
            for variable in range(first, end):
                track.best_values[variable] = track.values[variable]
        track.past_violations[slot + component] = track.best_violations[component]
        track.past_costs[slot + component], first = track.best_costs[component], end
