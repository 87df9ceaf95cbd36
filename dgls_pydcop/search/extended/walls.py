"""Tells walls, the large finite costs that people write for hard constraints, from soft costs.

A cost is a wall only next to much smaller ones, so neighbours first tell each other the scale of theirs.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from dgls_pydcop.search.terms import Costs

_RATIO = 8.0
# With no soft cost near it, a cost is a wall from this size on.
LARGE = 1000.0


class Levels(NamedTuple):
    """Above a constraint's minimum: its highest cost that is surely soft, and the lowest that may be a wall."""

    soft: float
    step: float


def table_levels(costs: Costs, low: float, spread: float) -> Levels:
    is_high = costs > low + spread / _RATIO
    soft = float(costs.max(where=~is_high, initial=low)) - low if spread else 0.0
    step = float(costs.min(where=is_high, initial=math.inf)) - low if spread else math.inf
    return Levels(soft, step) if step >= _RATIO * soft else Levels(spread, math.inf)


def levels_of_rows(cells: Costs, spreads: Costs) -> tuple[Costs, Costs]:
    """The same for many tables, each a row with its minimum at 0."""
    is_high = cells > spreads[:, None] / _RATIO
    soft, step = (cells * ~is_high).max(axis=1), np.where(is_high, cells, math.inf).min(axis=1)
    has_step = step >= _RATIO * soft
    return np.where(has_step, soft, spreads), np.where(has_step, step, math.inf)


def is_wall(step: Any, scale: Any) -> Any:
    return step >= _RATIO * scale + LARGE * (scale == 0)


def is_unary_wall(levels: Levels, shared_step: float) -> bool:
    """A variable's own cost is a wall if it is about as high as the highest that it shares with others."""
    return LARGE <= levels.step < math.inf and 0 < shared_step <= 2 * levels.step


def highest_step(shared: Iterable[Levels]) -> float:
    return max((levels.step for levels in shared if levels.step < math.inf), default=0.0)
