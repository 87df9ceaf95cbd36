"""Runs toulbar2, in a process of its own: it keeps global state, and cannot be interrupted."""

import importlib.util
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from dcop_formats.model.cached_costs import mispriced
from dcop_formats.wcsp.writer import Encoding, encode
from dgls_pydcop.errors import UsageError
from dgls_pydcop.run.forms import hardened
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.machine import python_command, when_parent_leaves
from dgls_pydcop.run.result import Result, Status

NAME = "toulbar2"
_NO_ANSWER = None, None, None, False


def check_params(given: Mapping[str, Any]) -> dict[str, Any]:
    if importlib.util.find_spec("pytoulbar2") is None:
        raise UsageError("toulbar2 needs the extra `exact`: pip install pytoulbar2")
    if others := given.keys() - {"seed", "stop_cycle"}:
        raise UsageError(f"toulbar2 has no parameter {min(others)!r}; the time-out bounds it")
    return {}


def prepare(job: Job) -> Callable[[], Result]:
    harden = partial(hardened, infinity=job.infinity, forbidden=job.problem.forbidden)
    return partial(_run, job, time.perf_counter(), encode(job.problem, harden))


def _run(job: Job, began: float, encoding: Encoding) -> Result:
    """FINISHED means proven. At the time-out, the answer is the best found, beside the bound reached."""
    with tempfile.TemporaryDirectory() as folder:
        path, answer = Path(folder, "problem.wcsp"), Path(folder, "answer.json")
        path.write_text(encoding.text)
        command = [*python_command(__name__, "main"), str(path), str(answer), str(math.ceil(job.timeout or 0))]
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True, **quiet) as child:
            while child.poll() is None and not job.stop.wait(0.02):
                pass
            child.kill()
        positions, total, lowest, is_proven = json.loads(answer.read_text()) if answer.exists() else _NO_ANSWER
    status: Status = "STOPPED" if job.stop.is_set() else "FINISHED" if is_proven else "TIMEOUT"
    assignment = {v.name: v.domain.values[position] for v, position in zip(job.problem.variables, positions or ())}
    cost, violation = job.price(assignment)
    bound = error = None
    if cost is not None and (violation or not _is_close(cost, encoding.decode(total or 0), encoding.scale)):
        error = "toulbar2's answer does not cost what it claims, so it proves nothing"
        error = ": ".join([error, *mispriced(job.problem, assignment)[:1]])
    elif lowest is None and status != "STOPPED":
        error = "toulbar2 proved that no assignment is feasible" if is_proven else "toulbar2 crashed"
    elif lowest is not None:
        bound = cost if is_proven else encoding.decode(lowest)
    elapsed = time.perf_counter() - began
    return Result(
        "ERROR" if error else status, assignment, cost, violation, 0, 0, 0, elapsed, {}, error=error, bound=bound
    )


def _is_close(cost: float, claimed: float, scale: int) -> bool:
    return math.isclose(cost, claimed, rel_tol=1e-12, abs_tol=0.1 / scale)


def main() -> None:
    import pytoulbar2

    when_parent_leaves(lambda: os._exit(1))
    path, answer, seconds = sys.argv[1:]
    solver, outcome = pytoulbar2.CFN(), (None, None, None, True)
    with suppress(pytoulbar2.pytb2.Contradiction):
        solver.Read(path)
        began = time.process_time()
        found = solver.Solve(timeLimit=int(seconds))
        # It does not say whether its timer, which counts processor time, cut it short.
        was_cut = int(seconds) > 0 and time.process_time() - began > 0.9 * int(seconds)
        is_proven = not was_cut or bool(found and solver.GetDDualBound() >= found[1])
        outcome = (
            found and found[0],
            found and found[1],
            None if is_proven and not found else solver.GetDDualBound(),
            is_proven,
        )
    Path(answer).write_text(json.dumps(outcome))
    os._exit(0)
