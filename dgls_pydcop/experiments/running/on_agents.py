"""One run of a comparison on pyDCOP's agents, in a process of its own."""

import itertools
import math
import warnings
from collections.abc import Mapping
from typing import Any

from dcop_formats import Constraint, FormatWarning, Problem
from dcop_formats.expressions.syntax import Value
from dcop_formats.model.components import components
from dgls_pydcop import solving
from dgls_pydcop.compiling import foresee
from dgls_pydcop.experiments.running import loaded_files
from dgls_pydcop.experiments.running.apart import call_apart
from dgls_pydcop.experiments.running.instances import Instance
from dgls_pydcop.experiments.running.records import error_text, pack_clocks, pack_curve
from dgls_pydcop.host.caveats import caveats, caveats_of_answer
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.result import Progress
from dgls_pydcop.search.parameters import SPECS

# Beyond the time-out, for reading, deploying and stopping. Then the process is killed.
_GRACE_SECONDS = 60


def run(instance: Instance, algo: str, params: dict[str, Any], timeout: float | None, latency: int) -> dict[str, Any]:
    """The fields of the run's record."""
    try:
        return call_apart(
            _outcome, instance, algo, params, timeout, latency, seconds=timeout and timeout + _GRACE_SECONDS
        )
    except TimeoutError as error:
        return {"status": "TIMEOUT", "seconds": timeout, "error": str(error)}
    except ChildProcessError as error:
        return {"error": str(error)}


def _outcome(*request: Any) -> dict[str, Any]:
    try:
        return _solve(*request)
    except Exception as error:
        return {"error": error_text(error)}


def _solve(
    instance: Instance, algo: str, params: dict[str, Any], timeout: float | None, latency: int
) -> dict[str, Any]:
    from dgls_pydcop.host.agents import clocks, volume  # imports pyDCOP

    loaded_files.watch()
    foresee(math.inf)  # as on the engine
    problem = instance.load()
    points: list[Progress] = []
    score = None if algo in SPECS else BestRounds(problem).score
    timing = clocks.measured(params["seed"], latency, params["stop_cycle"])
    with timing as measure, volume.measured() as volumes, warnings.catch_warnings(record=True) as mispriced:
        warnings.simplefilter("always", FormatWarning)
        result = solving.run(Job(problem, algo, params, timeout=timeout, on_progress=points.append, score=score))
    outcome: dict[str, Any] = {"status": result.status, "seconds": result.time, "error": result.error or ""}
    outcome |= {"volume": sum(volumes), "loaded": loaded_files.so_far()}
    doubts = [*caveats(algo, params, problem), *caveats_of_answer(algo, params, problem, result.assignment)]
    outcome["notes"] = "\n".join([*doubts, *(str(each.message) for each in mispriced)])
    if result.cost is not None and not result.error:
        # Rounds before every variable had a value take the first known cost.
        known = [(point.violation, point.cost) for point in points[:1] * (points[0].cycle if points else 0) + points]
        violations, costs = zip(*known[:-1], (result.violation, result.cost))
        outcome |= {"cost": result.cost, "violation": result.violation, "curve": pack_curve(violations, costs)}
        outcome["clocks"] = pack_clocks([*itertools.accumulate(measure.highest, max)])
    return outcome


class BestRounds:
    """Scores a built-in as the anytime protocol scores DGLS: each component keeps its own best round."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._sign = problem, 1 if problem.objective == "min" else -1
        groups = components(problem.variables, (each.scope for each in problem.constraints))
        group_of = {variable: number for number, group in enumerate(groups) for variable in group}
        self._terms: list[list[Constraint]] = [[] for _ in groups]
        for term in problem.terms:
            self._terms[group_of[term.scope[0]] if term.scope else 0].append(term)
        self._best: list[tuple[float, float]] = [(math.inf, math.inf)] * len(groups)

    def score(self, assignment: Mapping[str, Value]) -> tuple[float, int]:
        positions = self._problem.positions(assignment)
        for number, terms in enumerate(self._terms):
            costs = [term.cost(tuple([positions[variable] for variable in term.scope])) for term in terms]
            finite = [cost for cost in costs if math.isfinite(cost)]
            self._best[number] = min(self._best[number], (len(costs) - len(finite), self._sign * math.fsum(finite)))
        return self._sign * math.fsum(cost for _, cost in self._best), int(sum(broken for broken, _ in self._best))
