"""Picks a variable's cheapest value under noise."""

import math

import numpy as np

from dgls_pydcop.compiling import Floats, inlined
from dgls_pydcop.compiling.vectors import LANES, Vector, first_lanes, lane_of, load, lowest
from dgls_pydcop.search.draws import mix

_QUANTILES = 4096
# Gumbel noise makes the cheapest value a draw from the heat bath. It is rounded, so that every machine has the same.
_SORTED = [round(-math.log(-math.log((k + 0.5) / _QUANTILES)), 4) for k in range(_QUANTILES)]
_SHUFFLED = [_SORTED[k] for k in sorted(range(_QUANTILES), key=mix)]
# A variable reads its values' noise from a random place on. After the noise come the lanes of two kinds of mask.
_ONE, _ZEROS = _QUANTILES + 2 * LANES, [0.0] * LANES
NOISE = np.array([*_SHUFFLED, *_SHUFFLED[:LANES], *_ZEROS, 1.0, *_ZEROS, *[math.inf] * LANES], np.float32)


@inlined
def noise_at(uniform: float, value: int) -> int:
    return (int(uniform * _QUANTILES) + value) % _QUANTILES


@inlined
def padding(noise: Floats, values_left: int) -> Vector:
    """0 in the lanes of that many values, and infinity in the others."""
    return load(noise, _ONE + 1 + max(LANES - values_left, 0))


@inlined
def only_at(noise: Floats, lane: int) -> Vector:
    """1 in that lane, if there is one, and 0 in the others."""
    return load(noise, _ONE - max(min(lane, LANES), -1))


@inlined
def first_lowest(costs: Floats, at: int, size: int, least: Vector) -> int:
    """`least` is the minimum of the variable's vectors."""
    low = lowest(least)
    for lane in first_lanes(size):
        found = lane_of(load(costs, at + lane), low)
        if found < LANES:
            return min(lane + found, size - 1)
    return 0
