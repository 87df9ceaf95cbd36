"""Tells walls, the large finite costs that people write for hard constraints, from soft costs.

A cost is a wall only next to much smaller ones, so neighbours first tell each other the scale of theirs.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dgls_pydcop.compiling import Array

_RATIO = 8.0
# With no soft cost near it, a cost is a wall from this size on.
LARGE = 1000.0


class Levels(NamedTuple):
    """Above a constraint's minimum: its highest cost that is surely soft, and the lowest that may be a wall."""

    soft: float
    step: float


def levels(cells: Array, is_allowed: Array, spreads: Array) -> tuple[Array, Array]:
    """The `Levels` of many tables, each a row with its minimum at 0."""
    is_high = cells > spreads[:, None] / _RATIO
    soft = cells.max(axis=1, where=~is_high, initial=0)
    step = cells.min(axis=1, where=is_high & is_allowed, initial=math.inf)
    has_step = step >= _RATIO * soft
    return np.where(has_step, soft, spreads), np.where(has_step, step, math.inf)


def is_wall(step: Any, scale: Any) -> Any:
    return step >= _RATIO * scale + LARGE * (scale == 0)
