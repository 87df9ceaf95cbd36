"""Takes a job through the lockstep engine."""

import math
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from dcop_formats import Problem
from dcop_formats.expressions.syntax import Value
from dcop_formats.model import collector_paused
from dgls_pydcop import compiling
from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.run.forms import Forms, Need, need_of, without_noise
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.result import Progress, Result, Status
from dgls_pydcop.search import plain_seconds
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.parameters import Parameters, Params
from dgls_pydcop.search.subproblem import Subproblem
from dgls_pydcop.sim.catalogue import simulation_class
from dgls_pydcop.sim.extended import ExtendedDgls
from dgls_pydcop.sim.lockstep.layout import Layout

# A kernel cannot be interrupted, so it plays for about this long at a time.
_SLICE_SECONDS = 0.02


class Run(Protocol):
    """What the engine asks of an algorithm. `begin` and `advance` give each round's best violations and cost."""

    cycle: int
    connected: ConnectedProblem
    offset: float  # what it adds to its own sums

    def warm_up(self) -> None: ...
    def begin(self) -> tuple[Ints, Floats]: ...
    def advance(self, rounds: int) -> tuple[Ints, Floats]: ...
    def best_values(self) -> Ints: ...
    def messages_by(self, cycle: int) -> int: ...
    def volume_by(self, cycle: int) -> int: ...

    def clocks(self, seed: int, latency: int) -> Ints:
        """The non-concurrent logic operations by each round played."""


class Instance:
    """A problem made ready for any number of runs."""

    def __init__(self, problem: Problem, infinity: float = math.inf, timeout: float | None = None) -> None:
        self.problem, self._infinity, self._timeout = problem, infinity, timeout
        self._subproblems: dict[Need, Subproblem] = {}
        self._connected: dict[tuple[Need, float], ConnectedProblem] = {}
        self._layouts: dict[tuple[ConnectedProblem, bool], Layout] = {}
        self._graphs: dict[ConnectedProblem, FactorGraph] = {}

    def simulation(self, algo: str, params: Params) -> Run:
        with collector_paused():
            if (need := need_of(algo, params, on_engine=True)) not in self._subproblems:
                self._subproblems[need] = Forms(self.problem, need, self._infinity, algo, self._timeout).subproblem()
            if (key := (need, params.get("change_cost", 0))) not in self._connected:
                self._connected[key] = ConnectedProblem(self._subproblems[need], key[1])
            simulation = self._simulation(algo, params, self._connected[key])
            compiling.spend(plain_seconds.of_a_block(simulation.connected.forms, params))
            simulation.warm_up()
        return simulation

    def _simulation(self, algo: str, params: Params, connected: ConnectedProblem) -> Run:
        if params.get("extended"):
            graph = self._graphs.get(connected) or self._graphs.setdefault(connected, FactorGraph(connected))
            return ExtendedDgls(connected, graph, Parameters(**params))
        # The baselines are blind to a table's minimum, and are simpler without it. GDBA is not.
        shift = params.get("shift", algo != "gdba_anytime")
        if (connected, shift) not in self._layouts:
            self._layouts[connected, shift] = Layout(connected, shift)
        return simulation_class(algo, params)(self._layouts[connected, shift], params)


def best_assignment(simulation: Run) -> dict[str, Value]:
    return simulation.connected.assignment(simulation.best_values())


def prepare(job: Job) -> Callable[[], Result]:
    return partial(_run, job, Instance(job.problem, job.infinity, job.timeout).simulation(job.algo, job.params))


def _run(job: Job, simulation: Run) -> Result:
    status, elapsed = play(
        simulation, job.params["stop_cycle"], job.timeout, job.stop, partial(_report, job, simulation)
    )
    assignment, messages = best_assignment(simulation), _traffic(job, simulation, simulation.cycle)
    cost, violation = job.curve.points()[-1][2:4]
    return Result(status, assignment, cost, violation, simulation.cycle, *messages, elapsed, dict(job.params))


def _traffic(job: Job, simulation: Run, cycle: int) -> tuple[int, int]:
    """The count and the size of the messages. As in pyDCOP, only Max-sum's have a size above 1."""
    count = simulation.messages_by(cycle)
    return count, simulation.volume_by(cycle) if job.algo == "dms" else count


def play(
    simulation: Run,
    stop_cycle: int,
    timeout: float | None,
    stop: threading.Event,
    on_rounds: Callable[[float, Ints, Floats], object],
) -> tuple[Status, float]:
    """Returns the status and the seconds. `on_rounds` gets the time and the best violations and costs of each round."""
    began, rounds = time.perf_counter(), 1
    on_rounds(0.0, *simulation.begin())
    budget = (stop_cycle or math.inf) if simulation.connected.variables else 0
    while simulation.cycle < budget:
        elapsed = time.perf_counter() - began
        if stop.is_set() or elapsed >= (timeout or math.inf):
            return "STOPPED" if stop.is_set() else "TIMEOUT", elapsed
        curve = simulation.advance(int(min(rounds, budget - simulation.cycle)))
        on_rounds(time.perf_counter() - began, *curve)
        rounds = 2 * rounds if time.perf_counter() - began - elapsed < _SLICE_SECONDS else max(rounds // 2, 1)
    return "FINISHED", time.perf_counter() - began


def _report(job: Job, simulation: Run, elapsed: float, violations: Ints, costs: Floats) -> None:
    first, entries = simulation.cycle - len(costs) + 1, range(len(costs))
    if not job.on_progress or job.collect_on == "period":  # then only changes matter, and the latest round
        changes = np.flatnonzero((costs[1:] != costs[:-1]) | (violations[1:] != violations[:-1])) + 1
        entries = dict.fromkeys([0, *changes.tolist(), len(costs) - 1])  # type: ignore[assignment]
    for entry in entries:
        messages = _traffic(job, simulation, first + entry)
        cost = without_noise(costs.item(entry), simulation.offset, simulation.connected.fixed_cost)
        job.report(Progress(first + entry, elapsed, cost, violations.item(entry), *messages))
