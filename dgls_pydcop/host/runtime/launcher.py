"""Takes a job through pyDCOP's orchestrator, from deployment to result."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pydcop.infrastructure.orchestrator import Orchestrator

from dgls_pydcop import warming
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.network.processes import ProcessCrew
from dgls_pydcop.host.runtime import messages
from dgls_pydcop.host.runtime.bridge import Bridge
from dgls_pydcop.host.runtime.crews import Crew
from dgls_pydcop.host.runtime.placement import place
from dgls_pydcop.job import Job
from dgls_pydcop.result import Result
from dgls_pydcop.search.parameters import SPECS

_POLL_SECONDS = 0.02
_STOP_SECONDS = 1.0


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


@_without_chatter()
def run(job: Job, crew: Crew | None = None) -> Result:
    if job.algo == "dba" and job.problem.objective == "max":
        raise UsageError("pyDCOP's dba cannot maximise")
    bridge = Bridge(job)
    distribution = place(job.problem, bridge, job.distribution)
    crew = crew or (ProcessCrew(job.agent_timeout, bridge.algo.algo) if job.mode == "process" else Crew())
    if crew.is_networked:
        bridge.check_travel()
    if job.algo in SPECS and not job.pairs:
        warming.warm_up(job.forms, job.params)
    layer = crew.orchestrator_layer()
    orchestrator = Orchestrator(bridge.algo, bridge.graph, distribution, layer, bridge.dcop, collect_moment=None)
    orchestrator.repair_only = False
    orchestrator._own_agt.t.daemon = True
    mgt = orchestrator.mgt
    _configure(mgt, job, bridge)
    orchestrator.start()
    try:
        crew.start([bridge.dcop.agents[name] for name in distribution.agents], orchestrator.address, job.ui_port)
        _supervise(mgt, job, crew)
        elapsed = mgt.books.elapsed
        mgt.request("stop_agents")
        mgt.wait_stop_agents(_STOP_SECONDS + 0.005 * len(distribution.agents))
    finally:
        orchestrator.stop()
        orchestrator._own_agt.t.join(_STOP_SECONDS)
        crew.close()
    metrics = orchestrator.end_metrics()
    own = {"assignment": bridge.restore(metrics["assignment"]), "time": elapsed, "params": bridge.params}
    return Result(**metrics | own)


def _configure(mgt: Any, job: Job, bridge: Bridge) -> None:
    collect_on = job.collect_on if job.on_progress or job.keeps_curve else None
    books = mgt.books
    books.price = lambda assignment: job.price(bridge.restore(assignment))
    if mgt.is_anytime:
        books.on_progress = lambda point: job.report(job.forms.complete(point))
    else:
        books.collect_on, books.on_progress = collect_on, job.report
    # By period, the metrics come with the answers to probes.
    asked_of_agents = None if mgt.is_anytime or collect_on == "period" else collect_on
    stop_cycle, seed = job.params["stop_cycle"], job.params["seed"]
    mgt.settings = messages.Settings(asked_of_agents, None, stop_cycle, seed, job.delay, job.agent_timeout)


def _supervise(mgt: Any, job: Job, crew: Crew) -> None:
    """Returns when the run has a status."""
    timeout = job.timeout or math.inf

    def wait(event: threading.Event, deadline: float, meanwhile: Callable[[], None] = lambda: None) -> bool:
        while not event.wait(_POLL_SECONDS) and not mgt.ended.is_set():
            if casualties := crew.casualties():
                mgt.request("lose", casualties)
            elif job.stop.is_set() or time.monotonic() >= deadline:
                mgt.status = mgt.status or ("STOPPED" if job.stop.is_set() else "TIMEOUT")
                return False
            meanwhile()
        return not mgt.ended.is_set()

    deadline = time.monotonic() + timeout + crew.setup_allowance
    if not wait(mgt.all_registered, deadline):
        if mgt.status == "TIMEOUT":
            mgt.request("lose", (sorted(mgt.absent), "never registered before the time-out"))
            mgt.ended.wait(_STOP_SECONDS)
        return
    mgt.request("deploy_computations")
    if wait(mgt.ready_to_run, deadline):
        mgt.request("run_computations")
        wait(mgt.ended, time.monotonic() + timeout, _Prober(mgt, job).tick)
        mgt.halt_and_wait()


class _Prober:
    """Asks the agents of a built-in for their traffic now and then, to see a run that has fallen silent."""

    def __init__(self, mgt: Any, job: Job) -> None:
        self._mgt = mgt
        self._interval = min(max(0.1, 0.004 * len(mgt.initial_dist.agents)), job.period / 2)
        self._due = time.monotonic()

    def tick(self) -> None:
        if not self._mgt.is_anytime and time.monotonic() >= self._due:
            self._due = time.monotonic() + self._interval
            self._mgt.request("probe")
