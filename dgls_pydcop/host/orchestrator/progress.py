"""Turns the agents' reports into a run's assignment, metrics and curve."""

from collections.abc import Callable, Mapping
from time import perf_counter

import numpy as np

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.compiling import Ints
from dgls_pydcop.host.agents.messages import Judged, Metrics, Opening
from dgls_pydcop.host.names import is_technical
from dgls_pydcop.host.orchestrator.assignments import AgreedAssignment, RoundAssignments
from dgls_pydcop.run.forms import without_noise
from dgls_pydcop.run.result import Progress
from dgls_pydcop.search.subproblem import Subproblem

Price = Callable[[Mapping[str, Value]], tuple[float | None, int | None]]


class Tracker:
    """For pyDCOP's own algorithms, whose answer is their latest assignment."""

    def __init__(self, variables: list[str], collect_on: str | None, price: Price) -> None:
        self.collect_on, self.price = collect_on, price
        self.on_progress: Callable[[Progress], None] | None = None
        self.started_at: float | None = None
        self.agent_metrics: dict[str, Metrics] = {}
        self._assignment: dict[str, Value] = {}
        self._variables = dict.fromkeys(variables)
        self._rounds = RoundAssignments(variables)
        self._first_cycle = 0  # of this stage: the computations count from 0 again after agents have left

    @property
    def cycle(self) -> int:
        reported = (cycle for metrics in self.agent_metrics.values() for cycle in metrics["cycles"].values())
        return max(self._first_cycle, max(reported, default=0))

    @property
    def assignment(self) -> dict[str, Value]:
        return self._assignment

    @property
    def elapsed(self) -> float:
        return 0.0 if self.started_at is None else perf_counter() - self.started_at

    def summary(self) -> Progress:
        return self._point(self.cycle, self.assignment)

    def on_metrics(self, agent: str, metrics: Metrics) -> None:
        if metrics:
            self.agent_metrics[agent.removeprefix("_mgt_")] = metrics  # 0.1.1 signs some reports with that prefix

    def on_value(self, variable: str, cycle: int, value: Value) -> None:
        if variable in self._variables:
            self.assignment[variable] = value
            if self.collect_on == "cycle_change":
                self._rounds.on_value(variable, cycle, value)
            elif self.collect_on == "value_change" and len(self.assignment) == len(self._variables):
                self.emit_summary()

    def on_cycle(self, computation: str, cycle: int) -> None:
        self._rounds.on_cycle(computation, cycle)
        self._emit_rounds(None)

    def on_finished(self, computation: str) -> None:
        self._rounds.on_finished(computation)

    def emit_summary(self) -> None:
        if self.on_progress:
            self.on_progress(self.summary())

    def begin_stage(self, stop_cycle: int) -> int:
        """Returns the round that the computations resume from."""
        first_cycle = min(self.cycle, stop_cycle - 1) if stop_cycle else self.cycle
        self._emit_rounds(first_cycle - self._first_cycle)
        self._first_cycle, self._rounds = first_cycle, RoundAssignments(list(self._variables), self.assignment)
        return first_cycle

    def close(self) -> None:
        self._emit_rounds(self.cycle - self._first_cycle)

    def _emit_rounds(self, last_cycle: int | None) -> None:
        if self.collect_on == "cycle_change":
            for assignment in self._rounds.advance(last_cycle):
                if self.on_progress and len(assignment) == len(self._variables):
                    self.on_progress(self._point(self._first_cycle + self._rounds.cycle, assignment))

    def _point(self, cycle: int, assignment: Mapping[str, Value]) -> Progress:
        count, size = (
            sum(n for each in self.agent_metrics.values() for name, n in each[key].items() if not is_technical(name))
            for key in ("count_ext_msg", "size_ext_msg")
        )
        return Progress(cycle, self.elapsed, *self.price(assignment), count, size)


class AnytimeTracker(Tracker):
    """For `dgls` and `gdba_anytime`, whose answer is the best round that each component agreed on."""

    def __init__(self, price: Price) -> None:
        super().__init__([], None, price)
        self._agreed, self._whole = AgreedAssignment({}, np.zeros(0, np.int64)), Subproblem.of([], [], False)
        self._listed = self.positions  # those of `_assignment`
        self._last_emitted, self._sent_before = -1, 0

    @property
    def cycle(self) -> int:
        return self._first_cycle + max(self._agreed.cycle, 0)

    @property
    def positions(self) -> Ints:
        """-1 until every block is ready."""
        return self._agreed.positions

    @property
    def assignment(self) -> dict[str, Value]:
        if (positions := self.positions) is not self._listed and positions.min(initial=0) >= 0:
            self._assignment, self._listed = self._whole.assignment(positions), positions
        return self._assignment

    def follow(self, whole: Subproblem, part_of: Ints) -> None:
        """The blocks that are about to be deployed, as in `Subproblem.parts`."""
        blocks = {whole.variables[own[0]]: own for own in whole.members_of(part_of)}
        self._whole, known = whole, self.positions if len(self.positions) else np.full(len(part_of), -1)
        self._agreed = AgreedAssignment(blocks, known)

    def on_opening(self, opening: Opening) -> None:
        self._agreed.on_opening(opening)

    def on_judged(self, report: Judged) -> None:
        self._agreed.on_judged(report)
        whole = self._whole
        for violations, cost in self._agreed.advance():
            if self.on_progress and self.cycle > self._last_emitted:
                self._last_emitted, sent = self.cycle, self._sent()
                cost = without_noise(
                    (-cost if whole.maximises else cost) + whole.fixed_cost, whole.fixed_cost, self._agreed.offset
                )
                self.on_progress(
                    Progress(self.cycle, self.elapsed, cost, violations + whole.fixed_violations, sent, sent)
                )

    def begin_stage(self, stop_cycle: int) -> int:
        self._sent_before, self._first_cycle = self._sent(), min(self.cycle, stop_cycle - 1 if stop_cycle else 2**62)
        return self._first_cycle

    def _sent(self) -> int:
        """By round r, each link has carried r gains and r + 1 values."""
        return self._sent_before + (2 * max(self._agreed.cycle, 0) + 1) * self._agreed.links
