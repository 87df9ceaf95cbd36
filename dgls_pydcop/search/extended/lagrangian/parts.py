"""A constraint taken apart into rows and soft costs."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dgls_pydcop.search.wide.circuit import Block, Part


class PricedPart(NamedTuple):
    """A row must stay within its bounds. Any other part counts as the cost that it is."""

    part: Part
    is_row: bool = False
    low: float = 0.0
    high: float = 0.0
    unit: float = 1.0  # what one move typically changes
    reach: float = math.inf  # the most that one move can change
    cap: float = math.inf  # what breaking it really costs


def row(part: Part, low: float, high: float, unit: float) -> PricedPart:
    reach = math.inf if part.code else max(float(np.ptp(numbers)) for _, numbers in part.sums[0])
    return PricedPart(part, True, low, high, unit, reach)


class Decomposition:
    """The priced parts of one constraint.

    `spreads` says for each variable how much the soft costs vary: those that read it alone, and the others.
    """

    def __init__(self, listed: Sequence[PricedPart], spreads: Sequence[tuple[float, float]] = ()) -> None:
        self.listed, self.spreads = listed, spreads
        self.derived: dict[object, Any] = {}  # what searches work out from them
        self.block = Block([priced.part for priced in listed])
        self.columns = np.array([priced[1:] for priced in listed], float).reshape(-1, len(PricedPart._fields) - 1)
