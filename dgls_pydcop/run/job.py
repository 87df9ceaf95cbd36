"""Everything that one run is asked to do, whichever mode carries it out."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from dcop_formats import Problem
from dcop_formats.expressions.syntax import Value
from dgls_pydcop.run.forms import Forms, Need, need_of
from dgls_pydcop.run.result import Curve, Progress
from dgls_pydcop.run.scenario import Event
from dgls_pydcop.search.parameters import Params

AGENT_TIMEOUT = 10.0
ON_LOSS = ("stop", "continue")


@dataclass
class Job:
    problem: Problem  # as it last stood
    algo: str
    params: Params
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
    on_loss: str = "stop"
    # A dynamic run: its events, how many replicas each computation gets, and who is told of each event.
    scenario: Sequence[Event] | None = None
    replicas: int = 0
    on_event: Callable[[Event, Mapping[str, list[str]]], None] = lambda *_: None
    on_forecast: Callable[[float], None] = lambda seconds: None  # told now and then how long our agents will search
    notify: Callable[[str], None] = lambda note: None
    # Prices each round of a built-in, in order, in place of `price`.
    score: Callable[[Mapping[str, Value]], tuple[float, int]] | None = None
    # Whether pyDCOP's own algorithms report every round, which slows them. Ours always do.
    keeps_curve: bool = False
    curve: Curve = field(default_factory=Curve)
    stop: threading.Event = field(default_factory=threading.Event)
    is_prepared: threading.Event = field(default_factory=threading.Event)  # from then on, `stop` is heeded

    @property
    def need(self) -> Need:
        return need_of(self.algo, self.params, on_engine=self.mode == "sim")

    @cached_property
    def forms(self) -> Forms:
        return Forms(self.problem, self.need, self.infinity, self.algo, self.timeout)

    def set_externals(self, values: Mapping[str, Value]) -> None:
        self.problem = self.problem.with_externals(values)
        vars(self).pop("forms", None)

    def report(self, point: Progress) -> None:
        self.curve.add(point)
        if self.on_progress:
            self.on_progress(point)

    def price(self, assignment: Mapping[str, Value]) -> tuple[float | None, int | None]:
        """The cost and the violations, as the problem itself gives them."""
        if len(assignment) < len(self.problem.variables):
            return None, None
        if self.score:
            return self.score(assignment)
        evaluation = self.problem.evaluate(assignment, self.infinity)
        return evaluation.cost, evaluation.violation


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
