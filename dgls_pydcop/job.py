"""Everything that one run is asked to do, whichever mode carries it out."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dcop_formats import Problem, Variable
from dcop_formats.constraints import Costs
from dcop_formats.problem import plain_number
from dgls_pydcop.result import Progress

AGENT_TIMEOUT = 10.0


@dataclass(frozen=True)
class Job:
    problem: Problem
    algo: str
    params: Mapping[str, Any]
    mode: str = "thread"
    distribution: str | None = None
    timeout: float | None = None
    infinity: float = math.inf
    on_progress: Callable[[Progress], None] | None = None
    collect_on: str = "cycle_change"
    period: float = 1.0
    delay: float | None = None
    ui_port: int | None = None
    agent_timeout: float = AGENT_TIMEOUT
    # Prices each round of a built-in, in order, in place of `price`.
    score: Callable[[Mapping[str, Any]], tuple[float, int]] | None = None
    stop: threading.Event = field(default_factory=threading.Event)

    @cached_property
    def tables(self) -> "Tables":
        return Tables(self.problem, self.infinity)

    def price(self, assignment: Mapping[str, Any]) -> tuple[float | None, int | None]:
        """The cost and the violations, as the problem itself gives them."""
        if len(assignment) < len(self.problem.variables):
            return None, None
        if self.score:
            return self.score(assignment)
        evaluation = self.problem.evaluate(assignment, self.infinity)
        return evaluation.cost, evaluation.violation


class Tables:
    """A problem's costs as algorithms take them: tabulated, with every hard cost infinite."""

    def __init__(self, problem: Problem, infinity: float = math.inf) -> None:
        self.constraints: list[tuple[str, tuple[Variable, ...], Costs]] = []
        self.variable_costs: dict[Variable, Costs] = {}
        # Terms over no variable cannot guide a search, but they count in every cost.
        self.fixed_cost, self.fixed_violations = 0.0, 0
        for index, (term, table) in enumerate(zip(problem.terms, problem.tables())):
            if math.isfinite(infinity):
                table = np.where(table == infinity, problem.forbidden, table)
            if not term.scope:
                self.fixed_violations += math.isinf(table.item())
                self.fixed_cost += 0.0 if math.isinf(table.item()) else table.item()
            elif index < len(problem.constraints):
                self.constraints.append((term.name, term.scope, table))
            else:
                self.variable_costs[term.scope[0]] = self.variable_costs.get(term.scope[0], 0.0) + table

    def complete(self, progress: Progress) -> Progress:
        """Add the fixed terms to a point that the search reported, and drop the noise of its summation."""
        if progress.cost is None or progress.violation is None:
            return progress
        cost = progress.cost + self.fixed_cost
        cost = plain_number(cost if cost % 1 == 0 else round(cost, 10))
        return progress._replace(cost=cost, violation=progress.violation + self.fixed_violations)


class Sampler:
    """Thins a run's points to what `--collect_on` asks for."""

    def __init__(self, collect_on: str | None, period: float | None) -> None:
        self._collect_on, self._period = collect_on, period or 1.0
        self._last: Progress | None = None

    def wants(self, point: Progress) -> bool:
        last = self._last
        if self._collect_on == "period":
            wanted = point.time // self._period > (last.time // self._period if last else 0)
        elif self._collect_on == "value_change":
            wanted = last is None or (last.cost, last.violation) != (point.cost, point.violation)
        else:
            wanted = self._collect_on == "cycle_change"
        if wanted:
            self._last = point
        return wanted
