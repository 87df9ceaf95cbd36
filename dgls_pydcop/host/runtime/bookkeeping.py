"""Turns the agents' reports into a run's assignment, metrics and curve."""

from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any

from dgls_pydcop.host.runtime.ledgers import AnytimeLedger, RoundLedger
from dgls_pydcop.result import Progress

Price = Callable[[Mapping[str, Any]], tuple[float | None, int | None]]


class Books:
    """The books of pyDCOP's own algorithms, whose answer is their latest assignment."""

    def __init__(self, variables: list[str], collect_on: str | None, price: Price) -> None:
        self.collect_on, self.price = collect_on, price
        self.on_progress: Callable[[Progress], None] | None = None
        self.started_at: float | None = None
        self.agent_metrics: dict[str, dict[str, Any]] = {}
        self.assignment: dict[str, Any] = {}
        self._variables = set(variables)
        self._rounds = RoundLedger(variables)

    @property
    def cycle(self) -> int:
        return max((cycle for m in self.agent_metrics.values() for cycle in m["cycles"].values()), default=0)

    @property
    def elapsed(self) -> float:
        return 0.0 if self.started_at is None else perf_counter() - self.started_at

    def summary(self) -> Progress:
        return self._point(self.cycle, self.assignment)

    def on_metrics(self, agent: str, metrics: dict[str, Any]) -> None:
        if metrics:
            self.agent_metrics[agent.removeprefix("_mgt_")] = metrics  # 0.1.1 signs some reports with that prefix

    def on_value(self, variable: str, cycle: int, value: Any) -> None:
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

    def close(self) -> None:
        self._emit_rounds(self.cycle)

    def _emit_rounds(self, last_cycle: int | None) -> None:
        if self.collect_on == "cycle_change":
            for assignment in self._rounds.advance(last_cycle):
                if self.on_progress and len(assignment) == len(self._variables):
                    self.on_progress(self._point(self._rounds.cycle, assignment))

    def _point(self, cycle: int, assignment: Mapping[str, Any]) -> Progress:
        count, size = (
            sum(sum(metrics[key].values()) for metrics in self.agent_metrics.values())
            for key in ("count_ext_msg", "size_ext_msg")
        )
        return Progress(cycle, self.elapsed, *self.price(assignment), count, size)


class AnytimeBooks(Books):
    """The books of `dgls` and `gdba_anytime`, whose answer is the best round that each component agreed on."""

    def __init__(self, graph: Any, distribution: Any, maximise: bool, price: Price) -> None:
        super().__init__([], None, price)
        neighbours = {node.name: node.neighbors for node in graph.nodes}
        self._ledger = AnytimeLedger(neighbours)
        self.assignment = self._ledger.assignment
        self._sign = -1 if maximise else 1
        host = {name: agent for agent, names in distribution.mapping().items() for name in names}
        self._links = sum(host.get(other, agent) != agent for name, agent in host.items() for other in neighbours[name])

    @property
    def cycle(self) -> int:
        return max(self._ledger.cycle, 0)

    def on_best(self, computation: str, cycle: int, value: Any) -> None:
        self._ledger.on_best(computation, cycle, value)
        self._emit_settled()

    def on_judged(self, computation: str, cycle: float, improvements: Any) -> None:
        self._ledger.on_judged(computation, cycle, improvements)
        self._emit_settled()

    def _emit_settled(self) -> None:
        for violations, cost in self._ledger.advance():
            if self.on_progress:
                # By round r, each link has carried r gains and r + 1 values.
                sent = (2 * self.cycle + 1) * self._links
                self.on_progress(Progress(self.cycle, self.elapsed, self._sign * cost, violations, sent, sent))
