"""What stands in for one agent's infinite costs."""

import math
from collections.abc import Container, Mapping, Sequence

import numpy as np

from dgls_pydcop.search.paper.adaptive_big_m import BigM, make_big_m, next_big_m
from dgls_pydcop.search.terms import Costs, Term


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
