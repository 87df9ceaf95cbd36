"""Takes a job through the lockstep engine."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

import numba
import numpy as np

from dcop_formats import Problem
from dcop_formats.dispatch import collector_paused
from dgls_pydcop.errors import UsageError
from dgls_pydcop.forms import Forms, Need, need_of, without_noise
from dgls_pydcop.job import Job
from dgls_pydcop.planning import Plan, plan_for
from dgls_pydcop.result import Progress, Result, Status
from dgls_pydcop.sim.arcs import Array
from dgls_pydcop.sim.catalogue import simulation_class
from dgls_pydcop.sim.layout import Layout
from dgls_pydcop.sim.lookahead.layout import PairLayout
from dgls_pydcop.sim.lookahead.simulation import Lookahead

# A kernel cannot be interrupted, so it plays for about this long at a time.
_SLICE_SECONDS = 0.02


class Run(Protocol):
    """What the engine asks of an algorithm. `begin` and `advance` give each round's best violations and cost."""

    cycle: int
    layout: Any

    def warm_up(self) -> None: ...
    def begin(self) -> tuple[Array, Array]: ...
    def advance(self, rounds: int) -> tuple[Array, Array]: ...
    def best_assignment(self) -> dict[str, Any]: ...
    def messages_by(self, cycle: int) -> int: ...
    def volume_by(self, cycle: int) -> int: ...


class Instance:
    """A problem made ready for any number of runs."""

    def __init__(self, problem: Problem, infinity: float = math.inf) -> None:
        self.problem, self._infinity = problem, infinity
        self._forms: dict[Need, Forms] = {}
        self._layouts: dict[tuple[Need, bool], Layout] = {}
        self._plans: dict[object, tuple[Plan, PairLayout | None]] = {}

    def simulation(self, algo: str, params: Mapping[str, Any]) -> Run:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            raise UsageError("the engine needs numba's compiler, which NUMBA_DISABLE_JIT turns off; unset that")
        with collector_paused():
            simulation: Run
            params, pair_layout = self.settle(params)
            if pair_layout:
                simulation = Lookahead(pair_layout, params)
            else:
                simulation = simulation_class(algo, params)(self._layout(algo, params), params)
            simulation.warm_up()
        return simulation

    def settle(self, params: Mapping[str, Any]) -> tuple[dict[str, Any], PairLayout | None]:
        """The parameters with the plan in them, and the look-ahead's layout if that is chosen."""
        if not params.get("extended"):
            return dict(params), None
        if (choices := (params["lookahead"], params["walls"])) not in self._plans:
            plan = plan_for(self.problem, params, self._infinity)
            self._plans[choices] = plan, PairLayout(plan.pairs) if plan.pairs else None
        plan, pair_layout = self._plans[choices]
        return plan.settle(params), pair_layout

    def _layout(self, algo: str, params: Mapping[str, Any]) -> Layout:
        # The baselines are blind to a table's minimum, and are simpler without it. GDBA is not.
        need, shift = need_of(algo, params, on_engine=True), params.get("shift", algo != "gdba_anytime")
        if need not in self._forms:
            self._forms[need] = Forms(self.problem, need, self._infinity, algo)
        if (need, shift) not in self._layouts:
            self._layouts[need, shift] = Layout(self.problem, self._forms[need], shift, need != "sums")
        return self._layouts[need, shift]


def prepare(job: Job) -> Callable[[], Result]:
    instance = Instance(job.problem, job.infinity)
    return partial(_run, job, instance.simulation(job.algo, job.params), instance.settle(job.params)[0])


def _run(job: Job, simulation: Run, params: dict[str, Any]) -> Result:
    status, elapsed = play(
        simulation, job.params["stop_cycle"], job.timeout, job.stop, partial(_report, job, simulation)
    )
    assignment, messages = simulation.best_assignment(), simulation.messages_by(simulation.cycle)
    cost, violation = job.price(assignment)
    return Result(status, assignment, cost, violation, simulation.cycle, messages, messages, elapsed, params)


def play(
    simulation: Run,
    stop_cycle: int,
    timeout: float | None,
    stop: threading.Event,
    on_rounds: Callable[[float, Array, Array], object],
) -> tuple[Status, float]:
    """Returns the status and the seconds. `on_rounds` gets the time and the best violations and costs of each round."""
    began, rounds = time.perf_counter(), 1
    on_rounds(0.0, *simulation.begin())
    budget = (stop_cycle or math.inf) if simulation.layout.variables else 0
    while simulation.cycle < budget:
        elapsed = time.perf_counter() - began
        if stop.is_set() or elapsed >= (timeout or math.inf):
            return "STOPPED" if stop.is_set() else "TIMEOUT", elapsed
        curve = simulation.advance(int(min(rounds, budget - simulation.cycle)))
        on_rounds(time.perf_counter() - began, *curve)
        rounds = 2 * rounds if time.perf_counter() - began - elapsed < _SLICE_SECONDS else max(rounds // 2, 1)
    return "FINISHED", time.perf_counter() - began


def _report(job: Job, simulation: Run, elapsed: float, violations: Array, costs: Array) -> None:
    first, entries = simulation.cycle - len(costs) + 1, range(len(costs))
    if not job.on_progress or job.collect_on == "period":  # then only changes matter, and the latest round
        changes = np.flatnonzero((costs[1:] != costs[:-1]) | (violations[1:] != violations[:-1])) + 1
        entries = dict.fromkeys([0, *changes.tolist(), len(costs) - 1])  # type: ignore[assignment]
    for entry in entries:
        messages = simulation.messages_by(first + entry)
        cost = without_noise(costs.item(entry))
        job.report(Progress(first + entry, elapsed, cost, violations.item(entry), messages, messages))
