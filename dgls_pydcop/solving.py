"""`solve`: from a problem to a result, in any mode."""

import math
import numbers
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import dcop_formats
from dcop_formats import Agent, Problem
from dcop_formats.errors import folded_warnings, warn
from dcop_formats.model import cached_costs
from dcop_formats.model.problem import warn_of_other_sign
from dcop_formats.model.variables import original
from dcop_formats.text.files import PathLike
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.caveats import COMPLETE_ALGORITHMS
from dgls_pydcop.run import exact
from dgls_pydcop.run.job import ON_LOSS, Job
from dgls_pydcop.run.pricing import final_price
from dgls_pydcop.run.result import ONLY_THE_START, Progress, Result, RunError, assignment_in
from dgls_pydcop.search import terms

if TYPE_CHECKING:
    from dgls_pydcop.host.agents.hosted import AgentGroup

MODES = ("thread", "process", "sim")
_MOST_AGENTS = 10**6


def solve(
    problem: Any,
    algo: PathLike = "dgls",
    *,
    mode: str = "thread",
    timeout: float | None = None,
    distribution: PathLike | None = None,
    infinity: float = math.inf,
    on_progress: Callable[[Progress], object] | None = None,
    initial: Mapping[str, Any] | Result | PathLike | None = None,
    cycles: int | None = None,
    agents: int | None = None,
    on_loss: str = "stop",
    **params: Any,
) -> Result:
    """Solve a problem. Ctrl-C returns the best assignment so far, with status STOPPED.

    Args:
        problem: A `dcop_formats.Problem`, a pyDCOP `DCOP`, a file, or a list of YAML files. As in pyDCOP, a file's
            expressions run as unrestricted Python; pass `dcop_formats.read(path)` for one that you do not trust.
        algo: `dgls`, `gdba_anytime`, one of pyDCOP's or the engine's, `toulbar2`, or the path of your own module.
        mode: `thread` or `process` for pyDCOP's agents, or `sim` for the lockstep engine.
        timeout: Seconds of searching, from when all is ready.
        distribution: A distribution file, or one of pyDCOP's methods.
        infinity: A finite cost, such as 10000, that marks a hard constraint.
        on_progress: Called with a `Progress` for each round. It stops the run by raising `StopIteration`.
        initial: Values to start from, by name, or an earlier result, also as its `to_dict()` or its JSON file.
            Those that do not fit are left out.
        cycles: The rounds to play; the same as `stop_cycle`.
        agents: A number of agents, `a1` and so on, that replace the problem's own and share its variables.
        on_loss: `continue` moves the variables of an agent that is killed or frozen to the others. `stop` ends the run.
        params: The algorithm's parameters, such as `seed` and `stop_cycle`.

    >>> first = solve("instances/tasks.yaml", seed=1, stop_cycle=200)
    >>> solve("instances/tasks.yaml", initial=first, stop_cycle=1).cost <= first.cost
    True
    """
    algo = os.fspath(algo)
    if cycles is not None and params.setdefault("stop_cycle", cycles) != cycles:
        raise UsageError(f"the rounds are given twice, as cycles={cycles} and as stop_cycle={params['stop_cycle']}")
    checked = check_params(algo, with_warm_start(algo, params, initial is not None), mode)
    if timeout is not None and not timeout >= 0:
        raise UsageError(f"the time-out cannot be {timeout!r}; give a number of seconds")
    if on_loss not in ON_LOSS:
        raise UsageError(f"on_loss cannot be {on_loss!r}; allowed: {', '.join(ON_LOSS)}")
    problem = as_problem(problem)
    if initial is not None:
        problem = with_initial(problem, assignment_in(initial), algo, mode)
    placement = None if distribution is None else str(distribution)
    problem = with_agents(problem, agents, placement)
    listener = _Listener(on_progress) if on_progress else None
    job = Job(problem, algo, checked, mode, placement, timeout, infinity, listener, on_loss=on_loss, keeps_curve=True)
    if listener:
        listener.stop = job.stop
    result = run(job, signals=[signal.SIGINT])
    if listener and listener.error:
        raise listener.error
    if result.error:
        raise RunError(result.error, result)
    return result


class _Listener:
    """Calls the user's function, perhaps on another thread, until it raises."""

    stop: threading.Event

    def __init__(self, on_progress: Callable[[Progress], object]) -> None:
        self._on_progress: Callable[[Progress], object] | None = on_progress
        self.error: BaseException | None = None

    def __call__(self, point: Progress) -> None:
        try:
            if self._on_progress:
                self._on_progress(point)
        except BaseException as error:
            self._on_progress, self.error = None, None if isinstance(error, StopIteration) else error
            self.stop.set()


def as_problem(given: Any, trust_code: bool = True) -> Problem:
    if isinstance(given, Problem):
        return given
    if hasattr(given, "external_variables"):
        from dgls_pydcop.host.model.from_pydcop import problem_of

        return problem_of(given)
    paths = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise UsageError(f"expected a Problem, a pyDCOP DCOP or a file, not a {type(given).__name__}")
    return dcop_formats.read(paths, trust_code=trust_code)


def with_warm_start(algo: str, params: dict[str, Any], has_initial: bool) -> dict[str, Any]:
    """An earlier answer is worth keeping to, unlike the `initial_value`s that many files have."""
    return {"warm": True} | params if algo == "dgls" and has_initial else params


def with_initial(problem: Problem, assignment: Mapping[str, Any], algo: str, mode: str) -> Problem:
    if mode != "sim" and algo != exact.NAME:
        from dgls_pydcop.host.model import algorithms

        if not algorithms.heeds_initial_values(algo):
            warn("", f"{algo} does not start from initial values, so they are ignored; dgls and mgm do")
    return problem.starting_from(assignment)


def check_params(algo: str, params: dict[str, Any], mode: str) -> dict[str, Any]:
    """The parameters in effect. pyDCOP is imported only by the modes that use it."""
    if mode not in MODES:
        raise UsageError(f"the mode cannot be {mode!r}; allowed: {', '.join(MODES)}")
    if algo == exact.NAME:
        return exact.check_params(params)
    if mode == "sim":
        from dgls_pydcop.sim import catalogue

        return catalogue.check_params(algo, params)
    from dgls_pydcop.host.model import algorithms

    return algorithms.check_params(algo, params)


def run(job: Job, signals: Sequence[signal.Signals] = (), agents: "AgentGroup | None" = None) -> Result:
    """Carry out a job whose parameters are checked. Any of `signals` stops it early.

    `agents` says where they live, if not where the job's mode puts them.
    """
    cached_costs.refresh(job.problem)
    terms.forget_derived()
    carry_out = _prepare(job, agents)
    job.is_prepared.set()
    with stop_on(signals, job.stop):
        result = carry_out()
    if result.status in ("TIMEOUT", "STOPPED") and result.cost is not None and not result.cycle and _has_rounds(job):
        warn("", ONLY_THE_START)
    result = replace(result, curve=job.curve.points())
    if result.cost is not None and not job.score:
        result = _priced(job, result)
    assignment = {
        v.name: original(result.assignment[v.name]) for v in job.problem.variables if v.name in result.assignment
    }
    return replace(result, assignment=assignment)


def _priced(job: Job, result: Result) -> Result:
    warn_of_other_sign(job.problem, result.assignment, job.infinity)
    curve = result.curve
    price = final_price(job.problem, result.assignment, job.infinity, curve[-1][2:4] if curve else None)
    with folded_warnings():
        for doubt in price.doubts:
            warn("", doubt, "mispriced")
            curve[-1] = curve[-1]._replace(cost=price.cost, violation=len(price.violated))
    return replace(result, cost=price.cost, violation=len(price.violated), violated=price.violated)


def _has_rounds(job: Job) -> bool:
    return job.algo not in (exact.NAME, *COMPLETE_ALGORITHMS)


def with_agents(problem: Problem, count: int | None, distribution: str | None) -> Problem:
    """That many agents, named a1 and so on, in place of the problem's own."""
    if count is None:
        return problem
    if not isinstance(count, numbers.Integral) or isinstance(count, bool) or not 1 <= count <= _MOST_AGENTS:
        raise UsageError(f"the number of agents cannot be {count!r}; give a whole number from 1 to {_MOST_AGENTS:,}")
    if distribution and os.path.isfile(distribution):
        raise UsageError(f"{distribution}: a distribution file names the agents, so their number cannot be given too")
    return replace(problem, agents=[Agent(f"a{number}") for number in range(1, count + 1)], must_host={})


def _prepare(job: Job, agents: "AgentGroup | None") -> Callable[[], Result]:
    """A faulty expression is refused here, and the engine compiles here, while Ctrl-C can still interrupt them."""
    if job.algo == exact.NAME:
        return exact.prepare(job)
    if job.mode == "sim":
        from dgls_pydcop.sim import engine

        return engine.prepare(job)
    from dgls_pydcop.host.orchestrator import launch

    job.forms  # noqa: B018
    return partial(launch.run, job, agents)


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
