"""What every search keeps: its values, each piece's place in the schedule, and the tallies of its last rounds."""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Bools, Bundle, Floats, Ints, inlined
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import PREFETCH_DISTANCE, Tables, fetch_row, row_in_side
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, cell_at
from dgls_pydcop.search.protocol.ranking import TALLY, two_sum

# Phases of a round are bits, in the order in which a kernel plays them. A search has its own before and after this one.
EVALUATE = 4


@dataclass(frozen=True, eq=False)
class Trajectory(Bundle):
    is_warm: bool
    # Of a variable:
    keys: Ints
    values: Ints
    initial_values: Ints  # in a warm start, its initial value; else -1
    scales: Floats  # of its soft costs, as its neighbours know it. In round 0 nobody knows any
    wide_costs: Floats  # of a counted wide constraint
    # Of a piece:
    members: Ints  # of its component
    is_active: Bools  # false once this search has lost the race there
    epoch_starts: Ints
    progress: Floats  # through the epoch, from 0 to below 1
    is_harsh: Bools
    is_restart: Bools
    # This search's part of `ranking.Past`.
    past_rounds: int
    past_values: Ints
    past_tallies: Floats


@inlined
def share(count: int, thread: int, threads: int) -> range:
    """The items that one of several threads takes."""
    return range(count * thread // threads, count * (thread + 1) // threads)


@inlined
def scale_of(trajectory: Trajectory, variable: int) -> float:
    """Where no soft cost is near, any will do."""
    return trajectory.scales[variable] if trajectory.scales[variable] > 0 else 1.0


@inlined
def evaluate_round(tables: Tables, trajectory: Trajectory, phases: int, cycle: int) -> None:
    if phases & EVALUATE:
        _follow_schedule(trajectory, cycle)
        _evaluate(tables, trajectory, cycle % trajectory.past_rounds)


@inlined
def _follow_schedule(trajectory: Trajectory, cycle: int) -> None:
    for component in range(len(trajectory.members)):
        start, end, is_harsh, is_restart = schedule.epoch(cycle, trajectory.members[component])
        trajectory.is_harsh[component], trajectory.is_restart[component] = is_harsh, is_restart
        trajectory.epoch_starts[component], trajectory.progress[component] = start, (cycle - start) / (end - start)
        if trajectory.is_warm and cycle < schedule.FIRST_EPOCH:
            trajectory.epoch_starts[component], trajectory.progress[component] = schedule.warm_epoch(cycle)


@inlined
def _evaluate(tables: Tables, trajectory: Trajectory, slot: int) -> None:
    values, tallies = trajectory.values, trajectory.past_tallies[slot * len(trajectory.members) * TALLY :]
    for piece in range(len(trajectory.members)):
        violations, whole, total, error = 0, 0, 0.0, 0.0
        for each in range(tables.counted_start[piece], tables.counted_start[piece + int(trajectory.is_active[piece])]):
            arc = tables.counted[each]
            fetch_row(tables, values, tables.counted[min(each + PREFETCH_DISTANCE, len(tables.counted) - 1)])
            batch = tables.batches[tables.arc_batch[arc]]
            cell = row_in_side(tables, values, arc) + values[tables.arc_variable[arc]]
            if len(batch.cells) or len(batch.costs):
                cost = np.float64(cell_at(batch, tables.side_start[arc] + cell))
                violations += cost == FORBIDDEN
                cost = batch.costs[tables.exact_start[each] + cell] if len(batch.costs) else cost * (cost != FORBIDDEN)
                total, rounding = two_sum(total, cost)
                error += rounding
            else:
                whole += int(batch.bytes[tables.side_start[arc] + cell])
        total, rounding = two_sum(total, float(whole))
        at = piece * TALLY
        tallies[at], tallies[at + 1], tallies[at + 2] = violations, total, error + rounding
    for wide in range(len(trajectory.wide_costs)):
        at, is_broken = tables.wide_components[wide] * TALLY, trajectory.wide_costs[wide] == math.inf
        tallies[at + 1], rounding = two_sum(tallies[at + 1], 0.0 if is_broken else trajectory.wide_costs[wide])
        tallies[at] += is_broken
        tallies[at + 2] += rounding
    at = slot * (len(trajectory.past_values) // trajectory.past_rounds)
    for variable in range(len(values)):
        if tables.is_own[variable]:
            trajectory.past_values[at] = values[variable]
            at += 1
