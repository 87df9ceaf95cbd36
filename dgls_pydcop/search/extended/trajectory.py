"""What every search keeps: its values, each component's cost and place in the schedule, and its best round."""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Bools, Bundle, Floats, Ints, inlined
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import PREFETCH_DISTANCE, Tables, fetch_row, row_in_side
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, cell_at
from dgls_pydcop.search.protocol.ranking import is_better

# Phases of a round are bits, in the order in which a kernel plays them. A search has its own before and after this one.
EVALUATE = 4


@dataclass(frozen=True, eq=False)
class Trajectory(Bundle):
    size_factor: int  # on the size of a component, for the length of its restarts
    is_warm: bool
    # Of a variable:
    keys: Ints
    values: Ints
    best_values: Ints
    initial_values: Ints  # in a warm start, its initial value; else -1
    scales: Floats  # of its soft costs, as its neighbours know it. In round 0 nobody knows any
    wide_costs: Floats  # of a counted wide constraint
    # Of a component:
    members: Ints  # their number
    is_active: Bools  # false once this search has lost the race there
    epoch_starts: Ints
    progress: Floats  # through the epoch, from 0 to below 1
    temperature_factors: Floats
    restarts: Bools  # after this round
    violations: Ints
    costs: Floats
    best_violations: Ints
    best_costs: Floats
    best_cycles: Ints
    # The bests of all components after each of the last rounds, in a ring. An agent keeps none.
    past_violations: Ints
    past_costs: Floats


@inlined
def share(count: int, thread: int, threads: int) -> range:
    """The items that one of several threads takes."""
    return range(count * thread // threads, count * (thread + 1) // threads)


@inlined
def evaluate_round(tables: Tables, trajectory: Trajectory, phases: int, cycle: int) -> None:
    if phases & EVALUATE:
        _follow_schedule(trajectory, cycle)
        _evaluate(tables, trajectory)
    if phases & EVALUATE and len(trajectory.past_costs):
        _keep_best(tables, trajectory, cycle)


@inlined
def _follow_schedule(trajectory: Trajectory, cycle: int) -> None:
    for component in range(len(trajectory.members)):
        size = trajectory.members[component] * trajectory.size_factor
        start, end, is_restart = schedule.epoch(cycle, size)
        trajectory.epoch_starts[component], trajectory.progress[component] = start, (cycle - start) / (end - start)
        if trajectory.is_warm and cycle < schedule.FIRST_EPOCH:
            trajectory.epoch_starts[component], trajectory.progress[component] = schedule.warm_epoch(cycle)
        trajectory.temperature_factors[component] = schedule.temperature_factor(start, end, is_restart)
        trajectory.restarts[component] = cycle + 1 == end and schedule.epoch(end, size)[2]


@inlined
def _evaluate(tables: Tables, trajectory: Trajectory) -> None:
    for component in range(len(trajectory.members)):
        violations, total = 0, 0.0
        for slot in range(
            tables.counted_start[component], tables.counted_start[component + int(trajectory.is_active[component])]
        ):
            arc = tables.counted[slot]
            fetch_row(tables, trajectory.values, tables.counted[min(slot + PREFETCH_DISTANCE, len(tables.counted) - 1)])
            batch = tables.batches[tables.arc_batch[arc]]
            cell = row_in_side(tables, trajectory.values, arc) + trajectory.values[tables.arc_variable[arc]]
            cost = np.float64(cell_at(batch, tables.side_start[arc] + cell))
            violations += cost == FORBIDDEN
            total += batch.costs[tables.exact_start[slot] + cell] if len(batch.costs) else cost * (cost != FORBIDDEN)
        trajectory.violations[component], trajectory.costs[component] = violations, total
    for wide in range(len(trajectory.wide_costs)):
        component, is_broken = tables.wide_components[wide], trajectory.wide_costs[wide] == math.inf
        trajectory.violations[component] += is_broken
        trajectory.costs[component] += 0.0 if is_broken else trajectory.wide_costs[wide]


@inlined
def _keep_best(tables: Tables, trajectory: Trajectory, cycle: int) -> None:
    first, slot = 0, cycle * len(trajectory.members) % len(trajectory.past_costs)
    for component in range(len(trajectory.members)):
        violations, cost, end = (
            trajectory.violations[component],
            trajectory.costs[component],
            first + trajectory.members[component],
        )
        is_best = is_better(violations, cost, trajectory.best_violations[component], trajectory.best_costs[component])
        if is_best and trajectory.is_active[component]:
            trajectory.best_violations[component], trajectory.best_costs[component] = violations, cost
            trajectory.best_cycles[component] = cycle
            for variable in range(first, end):
                trajectory.best_values[variable] = trajectory.values[variable]
        trajectory.past_violations[slot + component] = trajectory.best_violations[component]
        trajectory.past_costs[slot + component], first = trajectory.best_costs[component], end
