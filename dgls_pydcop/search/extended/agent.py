"""The paper's agent with our additions, at the same two messages per neighbour per round.

An agent whose constraints are all soft tables differs from the paper's by the schedule alone. One that has a hard or
a wide constraint adds the prices of its parts, and moves by the joint rule.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dgls_pydcop.search import draws
from dgls_pydcop.search.ceilings import Ceiling
from dgls_pydcop.search.extended import plateaus, schedule, survey
from dgls_pydcop.search.extended.choices import Players
from dgls_pydcop.search.extended.pricing import Pricing, by_falling_gain
from dgls_pydcop.search.moves import sidestep
from dgls_pydcop.search.paper.agent import Agent, Syncs
from dgls_pydcop.search.terms import Term
from dgls_pydcop.search.view import View

# The gain, the value that would bring it, the scale of the sender's soft costs, and its clean rounds.
Proposal = tuple[float, int, float, int]


class ExtendedAgent(Agent):
    component_size = schedule.UNKNOWN_SIZE
    _pricing: Pricing | None = None

    def _make_view(self, terms: list[Term]) -> View:
        self._all_terms = terms
        self._levels = [survey.levels(term, bool(self.parameters.walls)) for term in terms]
        self._soft_scale, self._own_walls = survey.survey_variable(terms, self._levels)
        with_rows = [term for term in terms if not term.is_of_sums]
        return View(self.name, self.size, with_rows, [term for term in terms if term.is_of_sums], plateaus.tilted)

    def introduce(self) -> tuple[float, float, int]:
        return self.ceilings.scale, self._soft_scale, len(self.terms)

    def meet(self, introductions: Mapping[str, Any]) -> None:
        known = {**introductions, self.name: self.introduce()}
        self.ceilings.settle({name: scale for name, (scale, _, _) in known.items()})
        degrees = (sum(known[name][2] for name in term.scope) for term in self.terms)
        self._weights = [float(schedule.step_weight(total, len(t.scope))) for t, total in zip(self.terms, degrees)]
        verdicts = [
            survey.judge(term, levels, max(known[name][1] for name in term.scope), is_own_wall)
            for term, levels, is_own_wall in zip(self._all_terms, self._levels, self._own_walls)
        ]
        if any(verdict != survey.Verdict() or term.is_wide for term, verdict in zip(self._all_terms, verdicts)):
            self._start_pricing(verdicts)

    def _start_pricing(self, verdicts: list[survey.Verdict]) -> None:
        view, judged = self.view, list(zip(self._all_terms, verdicts))
        for k, (term, verdict) in enumerate(pair for pair in judged if not pair[0].is_of_sums):
            if verdict.ceiling < np.inf:
                self.ceilings.place(k, Ceiling(*[verdict.ceiling] * 3))
            if len(term.scope) == 1:
                self.ceilings.lows[k] = np.inf  # noise does for a variable's own costs what penalties would
        is_own = np.arange(len(view.members)) == view.place
        players = Players.of(is_own, sizes=is_own * self.size, keys=is_own * self.key, local_costs=np.zeros(self.size))
        placed = [(t.name, verdict, [view.position[n] for n in t.scope]) for t, verdict in judged if verdict.pieces]
        self._pricing = Pricing(placed, players, self.parameters.seed)
        ends = ((term, verdict, term.scope.index(self.name)) for term, verdict in judged)
        self._pricing.set_scales(view.place, *survey.scales(self.size, ends))
        self._on_demand = [{view.position[name] for name in term.scope} for term in self.terms if term.is_wide]

    def step(self, term: int) -> float:
        return schedule.heat(self.cycle - 1, self.component_size) * self._weights[term]

    def propose(self) -> Proposal:
        super().propose()
        if self._pricing is None:
            return self.gain, self.best, 0.0, 0
        players, own = self._pricing.players, self.view.place
        players.values[:], players.local_costs[:] = self.view.values, self.effective
        players.component_sizes[:] = self.component_size
        self.view.checked(players.values)
        self._pricing.propose(self.cycle)
        self.gain, self.best = players.gains.item(own), players.responses.item(own)
        return self.gain, self.best, self._pricing.scales.item(own), players.clean_rounds.item(own)

    def decide(self, proposals: list[Proposal]) -> Syncs:
        gains = [proposal[0] for proposal in proposals]
        self.penalised = []
        if self._pricing:
            self._hear(self._pricing, proposals)
        if self.gain > 0:
            if self._still_pays(self._pricing) if self._pricing else self._dares(self.count_rivals(gains)):
                self.value = self.best
        elif self._pricing:
            self.penalised = self.violated() if self._chance(draws.PENALISE) < schedule.PENALTY_CHANCE else []
        else:
            if not any(gains) or self._chance(draws.PENALISE) < schedule.PENALTY_CHANCE:
                self.penalised = self.violated()
            if (luck := self._chance(draws.SIDESTEP)) < schedule.SIDESTEP_CHANCE:
                self.value = sidestep(self.effective, self.size, self.value, luck / schedule.SIDESTEP_CHANCE)
        if schedule.restarts_after(self.cycle, self.component_size):
            self.value = schedule.restarted(self.key, self.cycle, self.size, self.value)
        return self.end_round()

    def _hear(self, pricing: Pricing, proposals: list[Proposal]) -> None:
        players, own = pricing.players, self.view.place
        columns = (players.gains, players.responses, pricing.scales, players.clean_rounds)
        for column, heard in zip(columns, zip(*proposals)):
            column[:own], column[own + 1 :] = heard[:own], heard[own:]

    def _dares(self, rivals: int) -> bool:
        return not rivals or self._chance(draws.MOVE) < schedule.move_chance(rivals)

    def _still_pays(self, pricing: Pricing) -> bool:
        """The joint rule: move if that is still a gain once every neighbour that gains more has moved."""
        players, own = pricing.players, self.view.place
        self.view.checked(players.responses)
        order = by_falling_gain(players.gains)
        earlier = order[: order.tolist().index(own)]
        values = players.values.copy()
        values[earlier] = players.responses[earlier]
        rows, costs = self.view.rows_under(values)
        effective = self.modifiers.eff_cost(rows, self.ceilings.cap(costs))
        players.margins[own] += effective[self.value] - effective[self.best]
        pricing.weigh_moves(order[: len(earlier) + 1])
        # A constraint that is evaluated on demand is too slow to ask again.
        rivals = max((len(scope.intersection(earlier.tolist())) for scope in self._on_demand), default=0)
        return players.margins[own] > 0 and self._dares(rivals * rivals)

    def _chance(self, purpose: int) -> float:
        return draws.draw(self.key, self.cycle, purpose)
