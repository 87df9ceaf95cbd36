"""Takes a job through the lockstep engine."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from dcop_formats import Problem
from dcop_formats.dispatch import collector_paused
from dgls_pydcop.forms import Forms, Need, need_of
from dgls_pydcop.job import Job
from dgls_pydcop.result import Progress, Result, Status
from dgls_pydcop.sim.catalogue import simulation_class
from dgls_pydcop.sim.layout import Array, Layout
from dgls_pydcop.sim.lockstep import Simulation

# A kernel cannot be interrupted, so it plays for about this long at a time.
_SLICE_SECONDS = 0.02


class Instance:
    """A problem made ready for any number of runs."""

    def __init__(self, problem: Problem, infinity: float = math.inf) -> None:
        self.problem, self._infinity = problem, infinity
        self.forms: dict[Need, Forms] = {}
        self._layouts: dict[tuple[Need, bool], Layout] = {}

    def simulation(self, algo: str, params: Mapping[str, Any]) -> Simulation:
        # The baselines are blind to a table's minimum, and are simpler without it. GDBA is not.
        need, shift = need_of(algo, params, on_engine=True), params.get("shift", algo != "gdba_anytime")
        with collector_paused():
            if need not in self.forms:
                self.forms[need] = Forms(self.problem, need, self._infinity, algo)
            if (need, shift) not in self._layouts:
                self._layouts[need, shift] = Layout(self.problem, self.forms[need], shift, need != "sums")
            simulation = simulation_class(algo, params)(self._layouts[need, shift], params)
        simulation.warm_up()
        return simulation


def prepare(job: Job) -> Simulation:
    instance = Instance(job.problem, job.infinity)
    instance.forms[job.need] = job.forms
    return instance.simulation(job.algo, job.params)


def run(job: Job, simulation: Simulation) -> Result:
    status, elapsed = play(
        simulation, job.params["stop_cycle"], job.timeout, job.stop, partial(_report, job, simulation)
    )
    assignment, messages = simulation.best_assignment(), simulation.messages_by(simulation.cycle)
    cost, violation = job.price(assignment)
    counts = (simulation.cycle, messages, messages)
    return Result(status, assignment, cost, violation, *counts, elapsed, dict(job.params))


def play(
    simulation: Simulation,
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


def _report(job: Job, simulation: Simulation, elapsed: float, violations: Array, costs: Array) -> None:
    first, entries = simulation.cycle - len(costs) + 1, range(len(costs))
    if not job.on_progress or job.collect_on == "period":  # then only changes matter, and the latest round
        changes = np.flatnonzero((costs[1:] != costs[:-1]) | (violations[1:] != violations[:-1])) + 1
        entries = dict.fromkeys([0, *changes.tolist(), len(costs) - 1])  # type: ignore[assignment]
    for entry in entries:
        messages = simulation.messages_by(first + entry)
        point = Progress(first + entry, elapsed, costs.item(entry), violations.item(entry), messages, messages)
        job.report(job.forms.complete(point))
