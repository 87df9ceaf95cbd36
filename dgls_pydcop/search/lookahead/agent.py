"""One agent's round with the look-ahead.

Beside its value, an agent names its best alternative, and tells each neighbour what changing to it would cost apart
from their own table. It then prices each of its values by whichever of a neighbour's two values suits that one better.
Costs are summed in single precision, in the order in which the engine sums them.
"""

import bisect
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.lookahead import rules
from dgls_pydcop.search.lookahead.tables import is_structured, merge
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.terms import Term, axis_last

# For each neighbour: the price of the sender's alternative, and whether the sender penalises their table.
Offers = Mapping[str, Sequence[Any]]


class LookaheadAgent:
    component_size = schedule.UNKNOWN_SIZE

    def __init__(self, name: str, size: int, initial: int | None, terms: Sequence[Term], parameters: Parameters):
        self.name, self.size, self.parameters = name, size, parameters
        self.key = draws.variable_key(parameters.seed, draws.name_key(name))
        self.cycle = 0
        self.value = int(draw(self.key, 0, draws.START) * size) if initial is None else initial
        self._alternative = self._last_value = self.value
        self._step = 0.0
        self._take_tables(sorted(terms, key=lambda term: term.name))
        degree = len(self.neighbours)
        self._earlier = bisect.bisect(self.neighbours, name)  # of equal gains, theirs count as more
        self._table_keys = [draws.combine(self.key, draws.name_key(other)) for other in self.neighbours]
        self._step_weight = float(rules.step_weight(degree))
        self._weights = np.ones((degree, size), np.float32)  # 1 + the modifier of each of its values, in each table
        self._effective = np.zeros(size, np.float32)
        self._own_penalised, self._own_span = self._own_rounded.copy(), float(self._own_costs.max())
        tuning = self._tuning
        numbers = (tuning.gamma, 1 - tuning.gamma, tuning.memory, tuning.echo_weight)
        self._gamma, self._regrowth, self._memory, self._echo_weight = (np.array(each, np.float32) for each in numbers)
        # A round's work space: under each neighbour's value, and then under each one's alternative.
        self._all_rows, self._both = np.zeros(2 * degree, np.intp), np.zeros((2 * degree, size), np.float32)
        self._rows, self._as_it_is, self._in_reply = self._all_rows[:degree], self._both[:degree], self._both[degree:]
        self._all_prices = np.zeros(degree, np.float32)
        self._prices = self._all_prices[:, None]

    def _take_tables(self, terms: list[Term]) -> None:
        by_other = defaultdict(list)
        for term in terms:
            other = next((each for each in term.scope if each != self.name), None)
            by_other[other].append(axis_last(term.costs, term.scope.index(self.name)))
        self._own_costs, own_offset = merge(by_other.pop(None, [np.zeros(self.size)]))
        self.neighbours: list[str] = sorted(by_other)  # type: ignore[type-var, arg-type]
        tables, offsets = zip(*(merge(by_other[other]) for other in self.neighbours))
        # Each end counts half of a table.
        shares = [term.profile.offset / len(term.scope) for term in terms]
        self.offset = own_offset + sum(offsets) / 2 + sum(shares)
        stacked = np.concatenate(tables)
        self._exact = np.ascontiguousarray(stacked.T)
        self._rounded, self._own_rounded = stacked.astype(np.float32, "C"), self._own_costs.astype(np.float32)
        self._heights = [len(table) for table in tables]
        self._first_rows = np.cumsum([0, *self._heights[:-1]]).tolist()
        self._spans = np.array([table.max() for table in tables], np.float32)
        structured_tables = sum(is_structured(table.ravel()) for table in tables)
        self._tuning = rules.TUNINGS[int(rules.tuning_number(len(tables), structured_tables, self.size))]

    def announce(self) -> Any:
        return self.value, self._alternative

    def introduce(self) -> None:
        return None

    def meet(self, introductions: Mapping[str, Any]) -> None:
        pass

    def observe(self, announced: list[Any], offers: Offers) -> None:
        rows, alternative_rows, prices = [], [], []
        self._weights *= self._gamma
        self._weights += self._regrowth
        ends = zip(announced, offers.values() or itertools.repeat((0.0, False)), self._first_rows, self._heights)
        for k, ((value, alternative), (price, is_penalised), first, height) in enumerate(ends):
            if not (0 <= value < height and 0 <= alternative < height):
                raise ValueError("a neighbour sent a value that is outside its domain")
            rows.append(first + value)
            alternative_rows.append(first + alternative)
            prices.append(price)
            if is_penalised:
                self._weights[k, self._last_value] += np.float32(self._step)
        self._all_rows[:], self._all_prices[:] = rows + alternative_rows, prices

    def tally(self) -> tuple[int, float]:
        self._present = self._exact[self.value].take(self._rows)
        return 0, sum(self._present.tolist()) / 2 + self._own_costs.item(self.value)

    def propose(self) -> float:
        value, rows, in_reply = self.value, self._as_it_is, self._in_reply
        self._rounded.take(self._all_rows, 0, self._both, "clip")
        rows *= self._weights
        in_reply *= self._weights
        in_reply += self._prices
        np.minimum(rows, in_reply, out=rows)
        self._effective *= self._memory
        self._effective += np.add.reduce(rows) + self._own_penalised
        costs = self._effective.tolist()
        self.best = _best_other(costs, value, int(draw(self.key, self.cycle, draws.NOISE) * self.size))
        self.gain = costs[value] - costs[self.best]
        echoes = (rows[:, self.best] - rows[:, value]) * self._echo_weight
        self._regrets = np.float32(-self.gain * self._tuning.regret_weight) - echoes
        return self.gain

    def decide(self, gains: list[float]) -> Offers:
        tuning, key, cycle, gain = self._tuning, self.key, self.cycle, self.gain
        passed, restarts = _phase(cycle, self.component_size)
        self._step = tuning.step * self._step_weight * (1 - passed)
        penalised, penalises = [False] * len(gains), False
        if gain > 0:
            rivals = len([each for each in gains if each > gain]) + gains[: self._earlier].count(gain)
            moves = rules.dares(key, cycle, tuning.caution, rivals, len(gains))
        else:
            moves = gain == 0 and draw(key, cycle, draws.SIDESTEP) < tuning.sidestep_chance * (1 - passed)
            if penalises := draw(key, cycle, draws.PENALISE) < tuning.penalty_chance:
                tables = zip(self._table_keys, self._spans.tolist(), self._present.astype(np.float32).tolist())
                penalised = [draw(each, cycle, draws.VIOLATION) * span < cost for each, span, cost in tables]
        if self._own_span:
            self._penalise_own(penalises)
        self._last_value = self.value
        self.value, self._alternative = (self.best, self.value) if moves else (self.value, self.best)
        markup = np.float32(tuning.first_markup + (tuning.last_markup - tuning.first_markup) * passed) * self._spans
        prices = markup - self._regrets if moves else markup + self._regrets
        if restarts:
            self.value = self._alternative = schedule.restarted(key, cycle, self.size, self.value)
            self._effective[:] = prices[:] = 0
        self.cycle += 1
        return dict(zip(self.neighbours, zip(prices.tolist(), penalised)))

    def _penalise_own(self, penalises: bool) -> None:
        """Where every table is at its best, nothing else would drive the variable out of a poor value."""
        self._own_penalised *= self._gamma
        self._own_penalised += self._own_rounded * self._regrowth
        if penalises and draw(self.key, self.cycle, draws.VIOLATION) * self._own_span < self._own_costs[self.value]:
            step = np.float32(float(np.float32(self._step)) * self._tuning.own_step)
            self._own_penalised[self.value] += step * self._own_rounded[self.value]


@functools.lru_cache(maxsize=64)
def _phase(cycle: int, component_size: int) -> tuple[float, bool]:
    return rules.share_passed(cycle, component_size), schedule.restarts_after(cycle, component_size)


def _best_other(costs: list[float], present: int, start: int) -> int:
    """The cheapest value but the present one. Of equals, the first from `start` on."""
    others = [*costs[:present], math.inf, *costs[present + 1 :]]
    turned = others[start:] + others[:start]
    return (turned.index(min(turned)) + start) % len(costs)
