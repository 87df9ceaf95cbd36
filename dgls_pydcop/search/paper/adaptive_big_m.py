"""An adaptive big M: the finite cost that stands in for a hard constraint's infinite one.

A table of 0 and infinity has no scale of its own. Its M starts just above the soft costs around it, rises when its
violation is penalised and sinks otherwise, so the search can cross an infeasible region and is then driven out.
"""

import math
from typing import NamedTuple

from dgls_pydcop.compiling import inlined

# M starts at this many times the widest spread of soft costs nearby.
_START = 1.5
# It is multiplied by the first in a round in which its violation is penalised, and by the second in any other.
_RISE, _SINK = 1.5, 0.98


class BigM(NamedTuple):
    start: float
    floor: float
    cap: float


def make_big_m(low: float, high: float, soft_spread: float, scale: float) -> BigM:
    """For a constraint whose top cost is `high`. `scale` is the widest soft spread that its variables meet."""
    if math.isinf(low):
        return BigM(1.0, 1.0, 1.0)  # every cell is forbidden
    rise = _START * scale if scale > 0 else max(low, 1.0)
    return BigM(low + rise, low + max(1.1 * soft_spread, 1e-6 * rise), min(high, low + 1e9 * rise))


@inlined
def next_big_m(big_m: float, floor: float, cap: float, was_penalised: bool) -> float:
    return min(big_m * _RISE, cap) if was_penalised else max(big_m * _SINK, floor)
