"""Takes a job through pyDCOP's orchestrator, from deployment to result."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from pydcop.infrastructure.orchestrator import Orchestrator

from dcop_formats import FormatError
from dcop_formats.errors import warn
from dcop_formats.expressions.syntax import Value
from dcop_formats.model import collector_paused
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.agents.hosted import AgentGroup, LocalAgents
from dgls_pydcop.host.model.placement import enlist, place
from dgls_pydcop.host.model.to_pydcop import Translation
from dgls_pydcop.host.network.processes import ProcessAgents
from dgls_pydcop.host.orchestrator.management import SECONDS_PER_COMPUTATION, Management
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.result import Result, RunError
from dgls_pydcop.run.scenario import with_true_values
from dgls_pydcop.search.protocol.block import BATCH

_POLL_SECONDS = 0.02
_STOP_SECONDS, _SECONDS_PER_AGENT = 1.0, 0.005
_FORECAST_SECONDS = 1.5  # of rounds, before their pace is trusted
_PLACING_SECONDS = 3.0  # for a distribution method, beyond the time-out
# A run does not need replicas, so it waits for them no longer than this.
_REPLICATION_SECONDS = 3.0


class Replicas(NamedTuple):
    hosts: dict[str, list[str]]
    seconds: float
    msg_count: int
    msg_size: int


def run(job: Job, group: AgentGroup | None = None) -> Result:
    with _launched(job, group) as launch:
        if launch.deploy():
            if job.replicas and (failure := launch.replicate(_REPLICATION_SECONDS)):
                job.notify(f"going on without replicas: {failure}")
            launch.solve()
        elapsed = launch.mgt.tracker.elapsed
    if unplayed := [
        event for event in launch.mgt.events.pending if event.has_actions and not launch.mgt.lifecycle.failure
    ]:
        is_spent = launch.mgt.lifecycle.status == "FINISHED" and job.params["stop_cycle"]
        advice = "; with --cycles 0 it lasts until its time-out" if is_spent else ""
        job.notify(f"the run ended before event {unplayed[0].name!r} of the scenario{advice}")
    metrics, translation = launch.mgt.global_metrics("STOPPED", None), launch.translation
    metrics.update(assignment=translation.restore(metrics["assignment"]), time=elapsed, params=translation.params)
    return Result(**metrics)


def replicate(job: Job) -> Replicas:
    """Deploy and replicate, and run nothing."""
    with _launched(job, None) as launch:
        is_deployed, began = launch.deploy(), time.monotonic()
        failure = launch.replicate(job.timeout or math.inf) if is_deployed else "the deployment was cut short"
        seconds = time.monotonic() - began
    if failure:
        raise RunError(launch.mgt.lifecycle.failure or failure)
    replication = launch.mgt.replication
    counts = (sum(each[key] for each in replication.metrics.values()) for key in ("count_ext_msg", "size_ext_msg"))
    return Replicas({name: replication.hosts.get(name, []) for name in launch.mgt.deployment.nodes}, seconds, *counts)


@contextmanager
def _launched(job: Job, group: AgentGroup | None) -> Iterator["_Launch"]:
    with _without_chatter():
        with collector_paused():
            launch = _Launch(job, group)
        try:
            launch.start()
            yield launch
            launch.stop_agents()
        finally:
            launch.close()


@contextmanager
def _without_chatter() -> Iterator[None]:
    """pyDCOP logs routine steps as warnings. They stay out of a program that has not chosen a log level."""
    logger = logging.getLogger("pydcop")
    is_unconfigured = (logger.level, logger.getEffectiveLevel()) == (logging.NOTSET, logging.WARNING)
    if is_unconfigured:
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        if is_unconfigured:
            logger.setLevel(logging.NOTSET)


class _Launch:
    def __init__(self, job: Job, group: AgentGroup | None) -> None:
        if job.algo == "dba" and job.problem.objective == "max":
            raise UsageError("pyDCOP's dba cannot maximise")
        self._job, self.translation = job, (translation := Translation(job))
        algo, dcop = translation.algo, translation.dcop
        self._group = group or (ProcessAgents(job.agent_timeout, algo.algo) if job.mode == "process" else LocalAgents())
        distribution = place(job.problem, translation, job.distribution, job.timeout and job.timeout + _PLACING_SECONDS)
        self._agents = distribution.agents
        externals = {variable.name: variable.domain for variable in job.problem.externals}
        self._events = with_true_values(job.scenario or (), externals)
        if job.scenario is not None or job.replicas or job.on_loss == "continue":
            everyone = enlist(dcop, distribution, job.scenario or ())
            self._agents = everyone if self._group.starts_agents else self._agents
        if self._group.is_networked:
            translation.check_travel()
        layer = self._group.orchestrator_layer()
        self._orchestrator = Orchestrator(algo, translation.graph, distribution, layer, dcop, collect_moment=None)
        self._orchestrator._own_agt.t.daemon = True
        self.mgt: Management = self._orchestrator.mgt
        self._configure()

    def _configure(self) -> None:
        job, mgt, tracker = self._job, self.mgt, self.mgt.tracker
        collect_on = job.collect_on if job.on_progress or job.keeps_curve else None
        tracker.price = lambda assignment: job.price(self.translation.restore(assignment))
        tracker.collect_on, tracker.on_progress = None if mgt.is_anytime else collect_on, job.report
        # By period, the metrics come with the answers to probes.
        asked = None if mgt.is_anytime or collect_on == "period" else collect_on
        budget = job.params["stop_cycle"], job.params["seed"]
        mgt.deployment.settings = messages.Settings(asked, None, *budget, job.delay, job.agent_timeout)
        mgt.roster.absent.update(self._agents)
        mgt.events.on_event, mgt.events.set_externals = job.on_event, self._set_externals
        mgt.lifecycle.survives_loss, mgt.lifecycle.on_loss = job.on_loss == "continue", partial(warn, "")

    def _set_externals(self, values: Mapping[str, Value]) -> None:
        earlier = self._job.problem
        try:
            self._job.set_externals(values)
            self.translation = Translation(self._job)
        except (FormatError, UsageError) as error:
            self._job.problem = earlier
            raise RunError(str(error)) from None
        self.mgt.deployment.replace_graph(self.translation.graph)

    def start(self) -> None:
        self._orchestrator.start()
        definitions = [self.translation.dcop.agents[name] for name in self._agents]
        self._group.start(definitions, self._orchestrator.address, self._job.ui_port)

    def deploy(self) -> bool:
        """Returns whether the run can begin. If not, it has a status."""
        mgt, allowance = self.mgt, self._group.setup_allowance + _SECONDS_PER_AGENT * len(self._agents)
        deadline = time.monotonic() + (self._job.timeout or math.inf) + allowance
        if not self._wait(mgt.all_registered, deadline):
            if mgt.lifecycle.status == "TIMEOUT":
                mgt.request(
                    lambda: mgt.lifecycle.lose(sorted(mgt.roster.absent), "never registered before the time-out")
                )
                mgt.lifecycle.reached.wait(_STOP_SECONDS)
            return False
        # Our own set-up is sure to end, however long it takes. Another algorithm's constructor is not.
        with collector_paused():
            mgt.request(lambda: mgt.lifecycle.deploy(mgt.ready_to_run.set))
            return self._wait(mgt.ready_to_run, math.inf if mgt.is_anytime else deadline)

    def replicate(self, seconds: float) -> str | None:
        """Returns why it failed, if it did."""
        replication, done, deadline = self.mgt.replication, threading.Event(), time.monotonic() + seconds

        def give_up_in_time() -> None:
            if time.monotonic() >= deadline:
                self.mgt.request(partial(replication.end, f"replication did not end within {seconds:g} seconds"))

        self.mgt.request(partial(replication.start, self._job.replicas, done.set))
        return replication.failure if self._wait(done, math.inf, give_up_in_time) else "replication was cut short"

    def solve(self) -> None:
        """Returns when the run has a status."""
        mgt, job = self.mgt, self._job
        interval, due = min(max(0.1, 0.004 * len(self._agents)), job.period / 2), time.monotonic()

        def probe() -> None:
            """A built-in may fall silent without finishing."""
            nonlocal due
            if mgt.is_anytime and (elapsed := mgt.tracker.elapsed) > _FORECAST_SECONDS:
                rounds = (mgt.deployment.stop_cycle or math.inf) / (mgt.tracker.cycle + 2 * BATCH)
                job.on_forecast(min(elapsed * max(rounds, 1), job.timeout or math.inf))
            if not mgt.is_anytime and time.monotonic() >= due:
                due = time.monotonic() + interval
                mgt.request(mgt.probe)

        def begin() -> None:
            mgt.run_computations()
            mgt.events.play(self._events)

        if mgt.lifecycle.status is None:
            mgt.request(begin)
            self._wait(mgt.lifecycle.reached, time.monotonic() + (job.timeout or math.inf), probe)
            mgt.halt_and_wait()

    def _wait(self, event: threading.Event, deadline: float, meanwhile: Callable[[], None] = lambda: None) -> bool:
        lifecycle, stop = self.mgt.lifecycle, self._job.stop
        while not event.wait(_POLL_SECONDS) and not lifecycle.reached.is_set():
            if dead := self._group.dead_agents():
                self.mgt.request(partial(lifecycle.lose, *dead))
            elif stop.is_set() or time.monotonic() >= deadline:
                lifecycle.status = lifecycle.status or ("STOPPED" if stop.is_set() else "TIMEOUT")
                return False
            meanwhile()
        return lifecycle.status is None

    def stop_agents(self) -> None:
        self.mgt.request(self.mgt.lifecycle.stop_agents)
        self.mgt.wait_stop_agents(
            _STOP_SECONDS + _SECONDS_PER_AGENT * len(self._agents) + SECONDS_PER_COMPUTATION * self.mgt.deployment.size
        )

    def close(self) -> None:
        self.mgt.events.cancel()
        self._orchestrator.stop()
        if self._orchestrator._own_agt.t.is_alive():
            self._orchestrator._own_agt.t.join(_STOP_SECONDS)
        self._group.close()
