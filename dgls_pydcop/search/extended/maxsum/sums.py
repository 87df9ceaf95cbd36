"""Max-sum's messages for a function of one sum, by a backward and a forward pass over its partial sums.

Most of a variable's values add the same to a sum. They share one choice, whose message is kept at 0, and every other
value is a choice of its own. So a step takes as long as the sum's terms, times the length of its scale.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Bundle, Floats, Ints, inlined
from dgls_pydcop.compiling.vectors import LANES, first_lanes, load, lowest, minimum, spread, store
from dgls_pydcop.search.extended.factor_graph import Tables
from dgls_pydcop.search.extended.maxsum.kernel import State, cap_in
from dgls_pydcop.search.extended.maxsum.totals import Total
from dgls_pydcop.search.extended.table_batches import FORBIDDEN
from dgls_pydcop.search.extended.trajectory import Trajectory
from dgls_pydcop.search.ragged import starts


@dataclass(frozen=True, eq=False)
class Sums(Bundle):
    # Of a sum:
    member_start: Ints
    widths: Ints  # whole vectors that hold the scale and the longest step past its end
    margins: Ints  # whole vectors that hold the longest step
    cost_start: Ints  # its costs, with a margin; then 0 for the totals past the end, and infinity for the others
    costs: Floats
    caps: Floats
    # Of a member:
    variables: Ints
    choice_start: Ints
    # Of a choice:
    values: Ints
    steps: Ints
    to_variable: Floats
    # Scratch space:
    to_factor: Floats
    fresh: Floats
    forward: Floats
    backward: Floats


def lay_sums(placed: Sequence[tuple[Total, Ints]]) -> Sums:
    """Each comes with the variable that stands on each of its axes."""
    laid = {id(total): total for total, _ in placed}
    shapes = {key: _lay(total) for key, total in laid.items()}
    widths, margins, costs, counts, values, steps = zip(*(shapes[id(total)] for total, _ in placed))
    members, choices = [len(each) for each in counts], starts(np.concatenate(counts))
    rows = np.add(widths, margins)
    return Sums(  # type: ignore[call-arg]
        starts(members),
        np.array(widths),
        np.array(margins),
        starts([len(each) for each in costs]),
        np.concatenate(costs).astype(np.float32),
        np.zeros(len(placed)),
        np.concatenate([scope[list(total.steps)] for total, scope in placed]),
        choices,
        np.concatenate(values).astype(np.int32),
        np.concatenate(steps).astype(np.int32),
        np.zeros(choices[-1], np.float32),
        *np.zeros((2, choices[-1]), np.float32),
        np.zeros(2 * rows.max(), np.float32),
        np.zeros((rows * members).max(), np.float32),
    )


def _lay(total: Total) -> tuple[int, int, Floats, list[int], Ints, Ints]:
    last, longest = len(total.costs) - 1, max(steps.max() for steps in total.steps.values())
    width, margin = (-(-length // LANES) * LANES for length in (last + max(longest, 1), longest))
    totals = np.arange(width + margin)
    costs = np.concatenate([total.costs[np.minimum(totals, last)], np.where(totals[:width] < last, FORBIDDEN, 0.0)])
    values = []
    for steps in total.steps.values():
        is_default = steps == np.bincount(steps).argmax()
        values.append(np.concatenate([[is_default.argmax()], np.flatnonzero(~is_default)]))
    chosen = [steps[listed] for steps, listed in zip(total.steps.values(), values)]
    return width, margin, costs, [len(each) for each in values], np.concatenate(values), np.concatenate(chosen)


def play(
    tables: Tables,
    trajectory: Trajectory,
    state: State,
    sums: Sums,
    phases: int,
    thread: int,
    threads: int,
    cycle: int,
    _: int,
) -> None:
    for value in range(len(state.from_sums)):
        state.from_sums[value] = 0.0
    for number in range(len(sums.caps)):
        component = tables.components[sums.variables[sums.member_start[number]]]
        if trajectory.is_active[component]:
            for member in range(sums.member_start[number], sums.member_start[number + 1]):
                _send_to_sum(tables, trajectory, state, sums, member, np.float64(state.splits[component]))
            _pass_backward(sums, number, cap_in(state, component, sums.caps[number]))
            _pass_forward(sums, number)
            for member in range(sums.member_start[number], sums.member_start[number + 1]):
                _damp(tables, state, sums, member, trajectory.epoch_starts[component] == cycle - 1)


@inlined
def _send_to_sum(tables: Tables, trajectory: Trajectory, state: State, sums: Sums, member: int, split: float) -> None:
    """The member's message to the sum, with the least at 0."""
    variable, first, end = sums.variables[member], sums.choice_start[member], sums.choice_start[member + 1]
    at, least, is_default = tables.value_start[variable], math.inf, True
    for choice in range(first + 1, end):
        own = np.float64(state.beliefs[at + sums.values[choice]])
        sums.to_factor[choice] = split * own - np.float64(sums.to_variable[choice])
        least = min(least, np.float64(sums.to_factor[choice]))
        is_default &= sums.values[choice] != trajectory.values[variable]
    belief, choice = 0.0 if is_default else math.inf, first + 1  # the present value's belief is 0
    for value in range(0 if is_default else tables.sizes[variable]):
        if choice < end and sums.values[choice] == value:
            choice += 1
        else:
            belief = min(belief, np.float64(state.beliefs[at + value]))
    sums.to_factor[first] = split * belief
    low = np.float32(min(least, np.float64(sums.to_factor[first])))
    for choice in range(first, end):
        sums.to_factor[choice] -= low


@inlined
def _pass_backward(sums: Sums, number: int, cap: float) -> None:
    """A member's row gets, for each total up to and with it, the least that the later members and the cost add."""
    first, end, width = sums.member_start[number], sums.member_start[number + 1], sums.widths[number]
    length, backward, start = width + sums.margins[number], sums.backward, sums.cost_start[number]
    last = (end - 1 - first) * length
    for total in first_lanes(length):
        store(backward, last + total, minimum(load(sums.costs, start + total), spread(cap)))
    for member in range(end - 1, first, -1):
        row = (member - first) * length
        for total in first_lanes(length):
            least = spread(math.inf) if total < width else load(backward, last + total)
            for choice in range(sums.choice_start[member], sums.choice_start[member + (total < width)]):
                least = minimum(
                    load(backward, row + total + sums.steps[choice]) + spread(sums.to_factor[choice]), least
                )
            store(backward, row - length + total, least)


@inlined
def _pass_forward(sums: Sums, number: int) -> None:
    """Keep the least that the earlier members add for each total, and join it with each member's backward row."""
    first, width, margin = sums.member_start[number], sums.widths[number], sums.margins[number]
    length, forward, stays = width + margin, sums.forward, sums.cost_start[number] + width + margin
    for total in first_lanes(2 * length):
        store(forward, total, spread(FORBIDDEN))
    before, after = margin, length + margin
    forward[before] = 0.0
    for member in range(first, sums.member_start[number + 1]):
        choices, row = range(sums.choice_start[member], sums.choice_start[member + 1]), (member - first) * length
        for choice in choices:
            least = spread(math.inf)
            for total in first_lanes(width):
                least = minimum(
                    load(forward, before + total) + load(sums.backward, row + total + sums.steps[choice]), least
                )
            sums.fresh[choice] = lowest(least)
        for total in first_lanes(width):
            # Past the end of the scale all totals cost the same, so they may stay where they are.
            least = load(forward, before + total) + load(sums.costs, stays + total)
            for choice in choices:
                least = minimum(
                    load(forward, before + total - sums.steps[choice]) + spread(sums.to_factor[choice]), least
                )
            store(forward, after + total, least)
        before, after = after, before


@inlined
def _damp(tables: Tables, state: State, sums: Sums, member: int, is_fresh: bool) -> None:
    first, end = sums.choice_start[member], sums.choice_start[member + 1]
    at = tables.value_start[sums.variables[member]]
    default, damping = np.float64(sums.fresh[first]), np.float64(state.dampings[sums.variables[member]])
    for choice in range(first + 1, end):
        fresh, last = np.float64(sums.fresh[choice]) - default, np.float64(sums.to_variable[choice])
        sums.to_variable[choice] = 0.0 if is_fresh else damping * last + (1.0 - damping) * fresh
        state.from_sums[at + sums.values[choice]] += sums.to_variable[choice]
