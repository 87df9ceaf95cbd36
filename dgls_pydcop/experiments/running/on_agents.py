"""One run of a comparison on pyDCOP's agents, in a process of its own, so that a crash or a hang stays there."""

import logging
import math
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Mapping
from typing import Any

from dcop_formats import Constraint, FormatWarning, Problem
from dcop_formats.expressions.syntax import Value
from dgls_pydcop import solving
from dgls_pydcop.compiling import foresee
from dgls_pydcop.experiments.running import loaded_files
from dgls_pydcop.experiments.running.instances import Instance
from dgls_pydcop.experiments.running.records import error_text, pack_curve
from dgls_pydcop.host.caveats import caveats, caveats_of_answer
from dgls_pydcop.run.components import variable_components
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.machine import apart_from_terminal, python_command, when_parent_leaves
from dgls_pydcop.run.result import Progress
from dgls_pydcop.search.parameters import SPECS

# Beyond the time-out, for reading, deploying and stopping. Then the process is killed.
_GRACE_SECONDS = 60


def run(instance: Instance, algo: str, params: dict[str, Any], timeout: float | None) -> dict[str, Any]:
    """The fields of the run's record."""
    # pyDCOP's algorithms draw from sets, whose order follows the hash seed.
    environment = os.environ | {"PYTHONHASHSEED": "0"}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(python_command(__name__, "main"), env=environment, **apart_from_terminal(), **pipes) as child:
        assert child.stdin and child.stdout
        killer = threading.Timer(timeout + _GRACE_SECONDS if timeout else threading.TIMEOUT_MAX, child.kill)
        killer.daemon = True
        killer.start()
        try:
            pickle.dump((instance, algo, params, timeout), child.stdin)
            child.stdin.flush()
            answer = child.stdout.read()
            was_killed = killer.finished.is_set()
        finally:
            killer.cancel()
    if answer:
        return pickle.loads(answer)
    if was_killed:
        return {"status": "TIMEOUT", "seconds": timeout, "error": "it did not stop, and was killed"}
    return {"error": f"its process ended with code {child.returncode}"}


def main() -> None:
    request = pickle.load(sys.stdin.buffer)
    when_parent_leaves(lambda: os._exit(1))
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what an algorithm prints must not mix with the answer
    warnings.simplefilter("ignore")
    logging.disable()
    try:
        outcome = _solve(*request)
    except Exception as error:
        outcome = {"error": error_text(error)}
    pickle.dump(outcome, answers)
    answers.close()
    os._exit(0)


def _solve(instance: Instance, algo: str, params: dict[str, Any], timeout: float | None) -> dict[str, Any]:
    from dgls_pydcop.host.agents import volume  # imports pyDCOP

    loaded_files.watch()
    foresee(math.inf)  # as on the engine
    problem = instance.load()
    points: list[Progress] = []
    score = None if algo in SPECS else BestRounds(problem).score
    with volume.measured() as volumes, warnings.catch_warnings(record=True) as mispriced:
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
    return outcome


class BestRounds:
    """Scores a built-in as the anytime protocol scores DGLS: each component keeps its own best round."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._sign = problem, 1 if problem.objective == "min" else -1
        groups = variable_components(problem)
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
