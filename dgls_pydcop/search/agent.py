"""Algorithm 1: one agent's round, as `observe`, `propose` and `decide`. Values are positions in the domain."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from dgls_pydcop.search import auto, draws
from dgls_pydcop.search.ceilings import NO_CEILING, Ceiling, make_ceiling, next_ceiling
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.modifiers import Modifiers
from dgls_pydcop.search.moves import best_response, sidestep
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.terms import Term
from dgls_pydcop.search.view import View
from dgls_pydcop.search.violation import RULES

# Sent once, with the first value: the number of the variable's constraints and their widest soft spread.
Introduction = tuple[int, float]


class Agent:
    def __init__(self, name: str, size: int, initial: int | None, terms: Sequence[Term], parameters: Parameters):
        self.name, self.parameters = name, parameters
        self.terms = sorted(terms, key=lambda term: term.name)
        self.modifiers = Modifiers(name, self.terms, parameters)
        self.view = View(name, self.terms, self.modifiers.first_rows)
        self.component_size = auto.UNKNOWN_SIZE
        self.cycle = 0
        self.gain = 0.0
        self._size, self._is_scheduled = size, parameters.is_scheduled
        self._key = draws.variable_key(parameters.seed, draws.name_key(name))
        self._term_keys = [draws.combine(self._key, draws.name_key(term.name)) for term in self.terms]
        self._term_index = {term.name: k for k, term in enumerate(self.terms)}
        self._counted = [(k, term.profile) for k, term in enumerate(self.terms) if min(term.scope) == name]
        self._earlier_neighbours = sum(neighbour < name for neighbour in self.view.neighbours)
        self._is_violated = RULES[parameters.violation]
        self._weights = [1.0] * len(self.terms)
        self._ceilings = np.full((len(self.terms), 1), math.inf)
        self._hard: dict[int, Ceiling] = {}
        self._penalised: list[int] = []
        self.value = int(draw(self._key, 0, draws.START) * size) if initial is None else initial

    @property
    def introduction(self) -> Introduction:
        return len(self.terms), max(term.profile.soft_spread for term in self.terms)

    @property
    def offset(self) -> float:
        """What turns this agent's part of a tally into the user's cost."""
        return sum(profile.offset for _, profile in self._counted)

    def meet(self, introductions: Mapping[str, Introduction]) -> None:
        """Settle what the ends of a constraint must agree on and cannot read from its table."""
        known = {**introductions, self.name: self.introduction}
        for k, (_, scope, _, profile) in enumerate(self.terms):
            scale = max(known[variable][1] for variable in scope)
            ceiling = make_ceiling(profile.low, profile.high, profile.soft_spread, scale, self._is_scheduled)
            if ceiling != NO_CEILING:
                self._hard[k], self._ceilings[k] = ceiling, ceiling.start
            if self._is_scheduled:
                self._weights[k] = float(auto.step_weight(sum(known[name][0] for name in scope), len(scope)))

    def observe(self, values: list[int], syncs: Sequence[tuple[str, Sequence[str]]]) -> tuple[int, float]:
        """Take the neighbours' new values and the last round's SYNC flags.

        Returns the violations and the cost of the constraints that this agent counts for its component.
        """
        if self.cycle:
            self._update_modifiers(syncs)
        self.view.update(values, self.value)
        self._rows = self.modifiers.costs.take(self.view.rows, axis=0)
        self._present: list[float] = self._rows[:, self.value].tolist()
        violations, cost = 0, 0.0
        for k, profile in self._counted:
            if self._present[k] == math.inf:
                violations += 1
                cost += profile.forbidden_rank
            else:
                cost += self._present[k] + profile.lift
        return violations, cost

    def propose(self) -> float:
        """Find the best value under the modifiers, and return its gain."""
        costs = np.minimum(self._rows, self._ceilings) if self._hard else self._rows
        self.effective: list[float] = self.modifiers.eff_cost(self.view.rows, costs).tolist()
        self._best, self.gain = best_response(self.effective, self._size, self.value)
        return self.gain

    def decide(self, gains: list[float]) -> dict[str, list[str]]:
        """Move or penalise, given the neighbours' gains. Returns the SYNC flags that each neighbour is owed."""
        self._penalised = []
        if self.gain > 0:
            # Of equal gains, the name that sorts first wins.
            rivals = len([g for g in gains if g > self.gain]) + gains[: self._earlier_neighbours].count(self.gain)
            if not rivals or self._chance(draws.MOVE) < auto.move_chance(rivals):
                self.value = self._best
        else:
            is_quasi_local_minimum = not any(gains)
            if is_quasi_local_minimum or self._chance(draws.PENALISE) < auto.PENALTY_CHANCE:
                self._penalised = self._violated()
            if (luck := self._chance(draws.SIDESTEP)) < auto.SIDESTEP_CHANCE:
                self.value = sidestep(self.effective, self._size, self.value, luck / auto.SIDESTEP_CHANCE)
        if self._is_scheduled:
            restarts = auto.restarts_after(self.cycle, self.component_size)
            if restarts and (luck := self._chance(draws.RESTART)) < auto.RESTART_CHANCE:
                self.value = int(luck / auto.RESTART_CHANCE * self._size)
        self.cycle += 1
        flags: dict[str, list[str]] = {}
        for k in self._penalised if self.parameters.sync else ():
            for neighbour in self.view.others[k]:
                flags.setdefault(neighbour, []).append(self.terms[k].name)
        return flags

    def _chance(self, purpose: int) -> float:
        """The draw for one of `auto`'s additions. Under the paper's algorithm it never comes up."""
        return draw(self._key, self.cycle, purpose) if self._is_scheduled else 1.0

    def _violated(self) -> list[int]:
        violated = []
        for k, (cost, term, key) in enumerate(zip(self._present, self.terms, self._term_keys)):
            low, high = term.profile.low, term.profile.high
            if k in self._hard:
                high = self._ceilings.item(k)
                cost = min(cost, high)
            if high > low and self._is_violated(cost, low, high, draw(key, self.cycle, draws.VIOLATION)):
                violated.append(k)
        return violated

    def _update_modifiers(self, syncs: Sequence[tuple[str, Sequence[str]]]) -> None:
        """Finish the last round, whose values the view still holds."""
        self.modifiers.evaporate()
        initiators = {k: [len(self.view.others[k])] for k in self._penalised}
        for neighbour, names in syncs:
            for name in names:
                k = self._term_index[name]
                initiators.setdefault(k, []).append(self.view.others[k].index(neighbour))
        if initiators:
            heat = auto.heat(self.cycle - 1, self.component_size) if self._is_scheduled else 1.0
            for k, axes in initiators.items():
                self.modifiers.increase_mod(k, self.view.present(k), axes, heat * self._weights[k])
        for k, (_, floor, cap) in self._hard.items():
            was_pressed = k in initiators and self._present[k] >= self.terms[k].profile.high
            self._ceilings[k] = next_ceiling(self._ceilings.item(k), floor, cap, was_pressed)
