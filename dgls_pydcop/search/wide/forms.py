"""A wide constraint as the search sees it: costs to minimise, with infinity where it is forbidden or undefined."""

import functools
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums.function import Sums
from dgls_pydcop.compiling import Floats
from dgls_pydcop.search.wide.circuit import Block, part_of
from dgls_pydcop.search.wide.kernels import as_cost

_SAMPLES = 24
_CACHED_NUMBERS = 200_000


@dataclass(eq=False)
class OnDemand:
    """Any function of positions. `source` is the formula behind it, for a host that must send it elsewhere."""

    cost: Callable[[tuple[int, ...]], float]
    shape: tuple[int, ...]
    source: Any = None
    infinity: float = math.inf  # a cost that means forbidden

    def __call__(self, positions: Sequence[int]) -> float:
        cost = self.cost(tuple(positions))
        return math.inf if cost == self.infinity else cost


Function = Sums | OnDemand


class Wide:
    def __init__(self, function: Function, sign: float) -> None:
        self.function, self.sign, self.shape = function, sign, function.shape
        self.root = nodes.scale(function.root, sign) if isinstance(function, Sums) else None
        self.derived: dict[Any, Any] = {}  # what searches work out from it, once for all its variables
        self.row = functools.lru_cache(max(_CACHED_NUMBERS // (len(self.shape) + max(self.shape)), 4))(self._row)

    def cost(self, positions: Sequence[int]) -> float:
        return as_cost(self.sign * self.function(positions))

    def _row(self, axis: int, others: tuple[int, ...]) -> Floats:
        """The cost of each value of one variable, given the values of the others."""
        return np.array([self.cost((*others[:axis], own, *others[axis:])) for own in range(self.shape[axis])])

    @functools.cached_property
    def block(self) -> Block:
        """The whole function as one part, which every variable touches."""
        assert self.root
        part = part_of(self.root, self.shape)
        touched = {axis for terms in part.sums for axis, _ in terms}
        idle = [(axis, np.zeros(size)) for axis, size in enumerate(self.shape) if axis not in touched]
        return Block([part._replace(sums=[part.sums[0] + idle, *part.sums[1:]])])

    @functools.cached_property
    def span(self) -> tuple[float, float]:
        """Of the finite costs: their bounds where those are known, and else what a sample shows."""
        if self.root and -1e15 < self.root.low <= self.root.high < 1e15:
            return self.root.low, self.root.high
        finite = [cost for positions, _ in samples(self.shape) if (cost := self.cost(positions)) < math.inf]
        return min(finite, default=0.0), max(finite, default=0.0)


def samples(shape: Sequence[int], axes: Sequence[int] = ()) -> list[tuple[list[int], list[int]]]:
    """Random assignments, each with a copy in which one of `axes` has moved. They are the same everywhere."""
    draw, found = random.Random(0).random, []
    movable = [axis for axis in axes or range(len(shape)) if shape[axis] > 1]
    for _ in range(_SAMPLES):
        positions = [int(draw() * size) for size in shape]
        found.append((positions, positions.copy()))
        if movable:
            axis = movable[int(draw() * len(movable))]
            found[-1][1][axis] = (positions[axis] + 1 + int(draw() * (shape[axis] - 1))) % shape[axis]
    return found


def widen(function: Function, sign: float) -> Wide:
    """One for each function, however many constraints and agents use it."""
    known = vars(function).setdefault("_widened", {})
    return known.get(sign) or known.setdefault(sign, Wide(function, sign))
