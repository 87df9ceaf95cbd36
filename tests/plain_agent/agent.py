"""Algorithm 1: one agent's round, as `observe`, `propose` and `decide`. Values are positions in the domain.

The paper has no infinite costs. An adaptive big M stands in for them, and does nothing where there are none.
"""

from collections.abc import Mapping, Sequence

from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.moves import best_response
from dgls_pydcop.search.paper.violation import RULES
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.terms import Term
from plain_agent.big_ms import BigMs
from plain_agent.modifiers import Modifiers
from plain_agent.view import View

# The names of the constraints that each neighbour has penalised, or is to be told of.
Syncs = Mapping[str, Sequence[str]]


class Agent:
    def __init__(self, name: str, size: int, initial: int | None, terms: Sequence[Term], parameters: Parameters):
        self.name, self.size, self.parameters = name, size, parameters
        self.view = View(name, size, sorted(terms, key=lambda term: term.name))
        self.terms, self.neighbours, self.offset = self.view.terms, self.view.neighbours, self.view.offset
        self.modifiers = Modifiers(self.view, parameters)
        self.big_ms = BigMs(self.terms)
        self.key = draws.variable_key(parameters.seed, draws.name_key(name))
        self._term_keys = [draws.combine(self.key, draws.name_key(term.name)) for term in self.terms]
        self._term_index = {term.name: k for k, term in enumerate(self.terms)}
        self.cycle = 0
        self.value = int(draw(self.key, 0, draws.START) * size) if initial is None else initial
        self.penalised: list[int] = []

    def introduce(self) -> float:
        """Sent once, with the first value."""
        return self.big_ms.scale

    def meet(self, introductions: Mapping[str, float]) -> None:
        self.big_ms.settle({**introductions, self.name: self.introduce()})

    def observe(self, values: list[int], syncs: Syncs) -> None:
        """Finish the last round with its SYNC messages, and take the neighbours' new values."""
        if self.cycle:
            self.modifiers.evaporate()
            initiators = self._initiators(syncs)
            for k, axes in initiators.items():
                self.modifiers.increase_mod(k, axes)
            self.big_ms.follow(initiators, self.view.present)
        self.view.update(values, self.value)

    def propose(self) -> float:
        """Find the best value under the modifiers, and return its gain."""
        self.effective = self.modifiers.eff_cost(self.view.rows, self.big_ms.cap(self.view.costs)).tolist()
        self.best, self.gain = best_response(self.effective, self.size, self.value)
        return self.gain

    def decide(self, gains: list[float]) -> Syncs:
        """Move on the best gain among the neighbours. In a quasi local minimum, penalise."""
        self.penalised = []
        if self.gain > 0:
            if not self.count_rivals(gains):
                self.value = self.best
        elif not any(gains):
            self.penalised = self.violated()
        return self.end_round()

    def count_rivals(self, gains: Sequence[float]) -> int:
        """The neighbours that gain more, or as much with a name that sorts first."""
        return len([gain for gain in gains if gain > self.gain]) + gains[: self.view.place].count(self.gain)

    def violated(self) -> list[int]:
        is_violated, violated = RULES[self.parameters.violation], []
        for k, (cost, low, high) in enumerate(zip(self.view.present, self.big_ms.lows, self.big_ms.highs)):
            uniform = draw(self._term_keys[k], self.cycle, draws.VIOLATION)
            if high > low and is_violated(min(cost, high), low, high, uniform):
                violated.append(k)
        return violated

    def end_round(self) -> Syncs:
        self.cycle += 1
        syncs: dict[str, list[str]] = {}
        for k in self.penalised if self.parameters.sync else ():
            for neighbour in self.view.others[k]:
                syncs.setdefault(neighbour, []).append(self.terms[k].name)
        return syncs

    def _initiators(self, syncs: Syncs) -> dict[int, list[int]]:
        """For each penalised constraint, the axes of the variables that penalised it. The agent's own is the last."""
        initiators = {k: [len(self.view.others[k])] for k in self.penalised}
        for neighbour, names in syncs.items():
            for k in map(self._term_index.__getitem__, names):
                initiators.setdefault(k, []).append(self.view.others[k].index(neighbour))
        return initiators
