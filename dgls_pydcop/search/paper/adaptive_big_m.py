"""An adaptive big M: the finite cost that stands in for a hard constraint's infinite one.

A table of 0 and infinity has no scale of its own. Its M starts just above the soft costs around it, rises when its
violation is penalised and sinks otherwise, so the search can cross an infeasible region and is then driven out.
"""

import math
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import inlined
from dgls_pydcop.search.terms import Costs, Term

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


class BigMs:
    """One agent's big-M costs, and the range of each term's costs under them."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms
        self.scale = max((term.profile.soft_spread for term in terms), default=0.0)
        self.lows = [term.profile.low for term in terms]
        self.highs = [term.profile.high for term in terms]
        self._moving: dict[int, BigM] = {}
        self._column = np.zeros((0, 1))  # for each term, once any is hard

    def settle(self, scales: Mapping[str, float]) -> None:
        """Given each variable's `scale`, so that all ends of a constraint agree."""
        for k, (_, scope, _, profile, _) in enumerate(self._terms):
            if math.isinf(profile.high):
                scale = max(scales[name] for name in scope)
                self.place(k, make_big_m(profile.low, profile.high, profile.soft_spread, scale))

    def place(self, term: int, big_m: BigM) -> None:
        if not self._column.size:
            self._column = np.full((len(self._terms), 1), math.inf)
        self._column[term] = self.highs[term] = big_m.start
        self._moving.pop(term, None)
        if big_m.floor < big_m.cap:
            self._moving[term] = big_m

    def cap(self, rows: Costs) -> Costs:
        return np.minimum(rows, self._column) if self._column.size else rows

    def follow(self, penalised: Container[int], present: Sequence[float]) -> None:
        for k, (_, floor, cap) in self._moving.items():
            was_penalised = k in penalised and present[k] > self.highs[k]
            self._column[k] = self.highs[k] = next_big_m(self.highs[k], floor, cap, was_penalised)
