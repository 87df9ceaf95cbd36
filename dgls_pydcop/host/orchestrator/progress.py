"""Turns the agents' reports into a run's assignment, metrics and curve."""

from collections.abc import Callable, Mapping, Sequence
from time import perf_counter

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.host.agents.messages import Metrics
from dgls_pydcop.host.names import is_technical
from dgls_pydcop.host.orchestrator.assignments import AgreedAssignment, RoundAssignments
from dgls_pydcop.run.result import Progress
from dgls_pydcop.search.protocol.anytime import Improvement

Price = Callable[[Mapping[str, Value]], tuple[float | None, int | None]]
Hosted = Mapping[str, Sequence[str]]


class Tracker:
    """For pyDCOP's own algorithms, whose answer is their latest assignment."""

    def __init__(self, variables: list[str], collect_on: str | None, price: Price) -> None:
        self.collect_on, self.price = collect_on, price
        self.on_progress: Callable[[Progress], None] | None = None
        self.started_at: float | None = None
        self.agent_metrics: dict[str, Metrics] = {}
        self.assignment: dict[str, Value] = {}
        self._variables = dict.fromkeys(variables)
        self._rounds = RoundAssignments(variables)
        self._first_cycle = 0  # of this stage: the computations count from 0 again after agents have left

    @property
    def cycle(self) -> int:
        reported = (cycle for metrics in self.agent_metrics.values() for cycle in metrics["cycles"].values())
        return max(self._first_cycle, max(reported, default=0))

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

    def begin_stage(self, hosted: Hosted, stop_cycle: int) -> int:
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

    def __init__(self, neighbours: Mapping[str, Sequence[str]], hosted: Hosted, maximise: bool, price: Price) -> None:
        super().__init__([], None, price)
        self._neighbours, self._sign = neighbours, -1 if maximise else 1
        self._last_emitted, self._sent_before = -1, 0
        self._follow(hosted)

    @property
    def cycle(self) -> int:
        return self._first_cycle + max(self._agreed.cycle, 0)

    def on_best(self, computation: str, cycle: int, value: Value) -> None:
        self._agreed.on_best(computation, cycle, value)
        self._emit_settled()

    def on_judged(self, computation: str, cycle: float, improvements: Sequence[Improvement]) -> None:
        self._agreed.on_judged(computation, cycle, improvements)
        self._emit_settled()

    def begin_stage(self, hosted: Hosted, stop_cycle: int) -> int:
        self._sent_before, self._first_cycle = self._sent(), min(self.cycle, stop_cycle - 1 if stop_cycle else 2**62)
        self._follow(hosted)
        return self._first_cycle

    def _follow(self, hosted: Hosted) -> None:
        self._agreed = AgreedAssignment(self._neighbours, self.assignment)
        host = {name: agent for agent, names in hosted.items() for name in names}
        self._links = sum(host.get(other, a) != a for name, a in host.items() for other in self._neighbours[name])

    def _sent(self) -> int:
        """By round r, each link has carried r gains and r + 1 values."""
        return self._sent_before + (2 * max(self._agreed.cycle, 0) + 1) * self._links

    def _emit_settled(self) -> None:
        for violations, cost in self._agreed.advance():
            if self.on_progress and self.cycle > self._last_emitted:
                self._last_emitted, sent = self.cycle, self._sent()
                self.on_progress(Progress(self.cycle, self.elapsed, self._sign * cost, violations, sent, sent))
