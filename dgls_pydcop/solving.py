"""`solve`: from a problem to a result, in any mode."""

import math
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import dcop_formats
from dcop_formats import Problem
from dcop_formats.files import PathLike
from dgls_pydcop.errors import RunError, UsageError
from dgls_pydcop.job import Job
from dgls_pydcop.result import Progress, Result

MODES = ("thread", "process", "sim")


def solve(
    problem: Problem | PathLike | Sequence[PathLike],
    algo: str = "dgls",
    *,
    mode: str = "thread",
    timeout: float | None = None,
    distribution: PathLike | None = None,
    infinity: float = math.inf,
    on_progress: Callable[[Progress], None] | None = None,
    **params: Any,
) -> Result:
    """Solve a problem, or the YAML or XCSP file that holds it. Further keywords are the algorithm's parameters.

    `mode` is `thread` or `process` for pyDCOP's agents, or `sim` for the lockstep engine. `on_progress` is called for
    each round. Ctrl-C returns the best assignment so far, with status STOPPED. As in pyDCOP, a file's expressions run
    as unrestricted Python; pass `dcop_formats.read(path)` for a file that you do not trust.
    """
    checked = check_params(algo, params, mode)
    if timeout is not None and not timeout >= 0:
        raise UsageError(f"the time-out cannot be {timeout!r}; give a number of seconds")
    if not isinstance(problem, Problem):
        problem = dcop_formats.read(problem, trust_code=True)
    placement = None if distribution is None else str(distribution)
    job = Job(problem, algo, checked, mode, placement, timeout, infinity, on_progress)
    result = run(job, signals=[signal.SIGINT])
    if result.error:
        raise RunError(result.error, result)
    return result


def check_params(algo: str, params: dict[str, Any], mode: str) -> dict[str, Any]:
    """The parameters in effect. numba and pyDCOP are each imported only by the modes that use them."""
    if mode not in MODES:
        raise UsageError(f"the mode cannot be {mode!r}; allowed: {', '.join(MODES)}")
    if mode == "sim":
        from dgls_pydcop.sim import catalogue

        return catalogue.check_params(algo, params)
    from dgls_pydcop.host.runtime import algorithms

    return algorithms.check_params(algo, params)


def run(job: Job, signals: Sequence[signal.Signals] = (), crew: Any = None) -> Result:
    """Carry out a job whose parameters are checked. Any of `signals` stops it early.

    `crew` says where the agents live, if not where the job's mode puts them.
    """
    # A faulty expression is refused here, and the engine compiles here, while Ctrl-C can still interrupt them.
    job.forms  # noqa: B018
    if job.mode == "sim":
        from dgls_pydcop.sim import engine

        carry_out = partial(engine.run, job, engine.prepare(job))
    else:
        from dgls_pydcop.host.runtime import launcher

        carry_out = partial(launcher.run, job, crew)
    with stop_on(signals, job.stop):
        result = carry_out()
    if result.violation:
        return replace(result, violated=job.problem.evaluate(result.assignment, job.infinity).violated)
    return result


@contextmanager
def stop_on(signals: Sequence[signal.Signals], stop: threading.Event) -> Iterator[None]:
    """Turn these signals into a request to stop."""
    handled = signals if threading.current_thread() is threading.main_thread() else ()
    previous = {number: signal.signal(number, lambda *_: stop.set()) for number in handled}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)
