"""The finite stand-in for a hard constraint's infinite cost.

A table of 0 and infinity has no scale of its own. Its ceiling starts just above the soft costs around it, rises when
its violation is penalised and sinks otherwise, so the search can cross an infeasible region and is then driven out.
"""

import math
from collections.abc import Container, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dgls_pydcop.compiling import inlined
from dgls_pydcop.search.terms import Costs, Term

_START, _RISE, _SINK = 1.5, 1.5, 0.98


class Ceiling(NamedTuple):
    start: float
    floor: float
    cap: float


def make_ceiling(low: float, high: float, soft_spread: float, scale: float) -> Ceiling:
    """For a constraint whose top cost is `high`. `scale` is the widest soft spread that its variables meet."""
    if math.isinf(low):
        return Ceiling(1.0, 1.0, 1.0)  # every cell is forbidden
    rise = _START * scale if scale > 0 else max(low, 1.0)
    return Ceiling(low + rise, low + max(1.1 * soft_spread, 1e-6 * rise), min(high, low + 1e9 * rise))


@inlined
def next_ceiling(ceiling: float, floor: float, cap: float, was_pressed: bool) -> float:
    return min(ceiling * _RISE, cap) if was_pressed else max(ceiling * _SINK, floor)


class Ceilings:
    """One agent's ceilings, and the range of each term's costs under them."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms
        self.scale = max((term.profile.soft_spread for term in terms), default=0.0)
        self.lows = [term.profile.low for term in terms]
        self.highs = [term.profile.high for term in terms]
        self._moving: dict[int, Ceiling] = {}
        self._column: Any = None

    def settle(self, scales: Mapping[str, float]) -> None:
        """Given each variable's `scale`, so that all ends of a constraint agree."""
        for k, (_, scope, _, profile, _) in enumerate(self._terms):
            if math.isinf(profile.high):
                scale = max(scales[name] for name in scope)
                self.place(k, make_ceiling(profile.low, profile.high, profile.soft_spread, scale))

    def place(self, term: int, ceiling: Ceiling) -> None:
        if self._column is None:
            self._column = np.full((len(self._terms), 1), math.inf)
        self._column[term] = self.highs[term] = ceiling.start
        self._moving.pop(term, None)
        if ceiling.floor < ceiling.cap:
            self._moving[term] = ceiling

    def cap(self, rows: Costs) -> Costs:
        return rows if self._column is None else np.minimum(rows, self._column)

    def follow(self, penalised: Container[int], present: Sequence[float]) -> None:
        for k, (_, floor, cap) in self._moving.items():
            was_pressed = k in penalised and present[k] > self.highs[k]
            self._column[k] = self.highs[k] = next_ceiling(self.highs[k], floor, cap, was_pressed)
