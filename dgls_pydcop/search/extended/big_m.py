"""Tells big-M costs, the large finite ones that people write for hard constraints, from soft costs.

The parameter `walls` turns this on and off. A cost is a big-M cost only next to much smaller ones, so
neighbours first tell each other the scale of theirs.
"""

import math
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Bools, Floats

# A big-M cost is at least this many times the soft costs near it.
_RATIO = 8.0
# With no soft cost near it, a cost is a big-M cost from this size on.
LARGE = 1000.0


class Levels(NamedTuple):
    """Above a constraint's minimum: its highest cost that is surely soft, and the lowest that may be a big-M cost."""

    soft: float
    step: float


def levels(cells: Floats, is_allowed: Bools, spreads: Floats) -> tuple[Floats, Floats]:
    """The `Levels` of many tables, each a row with its minimum at 0."""
    is_high = cells > spreads[:, None] / _RATIO
    soft = cells.max(axis=1, where=~is_high, initial=0)
    step = cells.min(axis=1, where=is_high & is_allowed, initial=math.inf)
    has_step = step >= _RATIO * soft
    return np.where(has_step, soft, spreads), np.where(has_step, step, math.inf)


def is_big_m(step: Floats | float, scale: Floats | float) -> Bools:
    return np.greater_equal(step, _RATIO * scale + LARGE * (scale == 0))
