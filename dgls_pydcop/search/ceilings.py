"""The finite stand-in for a hard constraint's infinite cost.

A table of 0 and infinity has no scale of its own. Its ceiling starts just above the soft costs around it, rises when
its violation is penalised and sinks otherwise, so the search can cross an infeasible region and is then driven out.
"""

import math
from typing import NamedTuple

# With `gamma:auto`, a finite top cost this many times the soft costs around it gets a ceiling too.
WALL_RATIO = 10.0
_START, _RISE, _SINK = 1.5, 1.5, 0.98


class Ceiling(NamedTuple):
    start: float
    floor: float
    cap: float


NO_CEILING = Ceiling(math.inf, math.inf, math.inf)


def make_ceiling(low: float, high: float, soft_spread: float, scale: float, lowers_walls: bool) -> Ceiling:
    """`scale` is the widest soft spread among all constraints of the variables in this one's scope."""
    if math.isinf(low):
        return Ceiling(1.0, 1.0, 1.0)  # every cell is forbidden
    if not math.isinf(high) and not (lowers_walls and 0 < WALL_RATIO * scale <= high - low):
        return NO_CEILING
    rise = _START * scale if scale > 0 else max(low, 1.0)
    return Ceiling(low + rise, low + max(1.1 * soft_spread, 1e-6 * rise), min(high, low + 1e9 * rise))


def next_ceiling(ceiling: float, floor: float, cap: float, was_pressed: bool) -> float:
    return min(ceiling * _RISE, cap) if was_pressed else max(ceiling * _SINK, floor)
