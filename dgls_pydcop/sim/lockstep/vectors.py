"""The innermost loops of the paper's DGLS and the baselines, each over the values of one variable.

Results have room for `lanes_for` values. Lanes add in the same order as the agents do.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dgls_pydcop.compiling import Array, Floats, Ints, inlined
from dgls_pydcop.compiling.vectors import FEW_LANES, LANES, Vector, first_lanes, load, minimum, spread, store, zeros

Inputs = tuple[Any, ...]


def lanes_for(sizes: Ints) -> Ints:
    """Room for results with these numbers of values."""
    return np.where(sizes <= FEW_LANES, FEW_LANES, -(-sizes // LANES) * LANES)


def _vectorised(one_vector: Callable[[Vector, int, Inputs], Vector]) -> Callable[[Array, int, int, Inputs], None]:
    """From a function of zeros, the first lane and the inputs, to one that fills `size` results in `out`."""
    inlined(one_vector)

    def over_lanes(out: Floats, at: int, size: int, inputs: Inputs) -> None:
        if size <= FEW_LANES:
            store(out, at, one_vector(zeros(out, FEW_LANES), 0, inputs))
        else:
            for lane in first_lanes(size):
                store(out, at + lane, one_vector(zeros(out, LANES), lane, inputs))

    return inlined(over_lanes)


def _effective(is_additive: bool) -> Callable[[Vector, int, Inputs], Vector]:
    """Algorithm 2, summed over arcs."""

    def add_arcs(total: Vector, lane: int, inputs: Inputs) -> Vector:
        first, end, rows, costs, big_ms, masks, offsets, stored, scales = inputs
        for arc in range(first, end):
            cost = minimum(load(costs, rows[arc] + lane, total), spread(big_ms[arc], total))
            modifier = load(stored, (rows[arc] & masks[arc]) + offsets[arc] + lane, total) * spread(scales[arc], total)
            total = total + (modifier + cost if is_additive else (modifier + spread(1.0, total)) * cost)
        return total

    return add_arcs


sum_additive, sum_multiplicative = _vectorised(_effective(True)), _vectorised(_effective(False))


@_vectorised
def sum_rows(total: Vector, lane: int, inputs: Inputs) -> Vector:
    """The sum of one row for each arc."""
    first, end, rows, cells = inputs
    for arc in range(first, end):
        total = total + load(cells, rows[arc] + lane, total)
    return total


@_vectorised
def min_plus(like: Vector, lane: int, inputs: Inputs) -> Vector:
    """The least, over a table's rows, of the row plus that row's extra cost. Cells may be bytes or floats."""
    cells, start, rows, length, extras, at = inputs
    least = spread(math.inf, like)
    for row in range(rows):
        least = minimum(load(cells, start + lane + row * length, like) + spread(extras[at + row], like), least)
    return least


@_vectorised
def damp(like: Vector, lane: int, inputs: Inputs) -> Vector:
    """A variable's next message to a factor: its beliefs without that factor's part, mixed with the last message.

    `level` is taken off every value, so that messages do not grow from round to round.
    """
    beliefs, belief_start, level, incoming, outgoing, start, damping = inputs
    fresh = load(beliefs, belief_start + lane, like) - load(incoming, start + lane, like)
    return fresh + (load(outgoing, start + lane, like) - fresh) * spread(damping, like) - spread(level, like)
