"""A worker's unit of work: some runs of one algorithm on one instance."""

import functools
import math
import threading
import warnings
from typing import Any, NamedTuple

import numpy as np

from dcop_formats import FormatError, Problem
from dcop_formats.model import cached_costs
from dgls_pydcop import solving
from dgls_pydcop.compiling import Floats, Ints, foresee
from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.running import loaded_files, on_agents
from dgls_pydcop.experiments.running.instances import Instance
from dgls_pydcop.experiments.running.records import BOUND, UNREADABLE, Record, error_text, pack_clocks, pack_curve
from dgls_pydcop.experiments.running.study import Algorithm
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.pricing import final_price
from dgls_pydcop.search.parameters import SPECS
from dgls_pydcop.sim import engine
from dgls_pydcop.version import __version__


class Task(NamedTuple):
    instance: Instance
    algorithm: Algorithm
    seeds: dict[int, int]  # by the run's number
    cycles: int
    timeout: float | None
    comparison: str = ""  # a worker may outlive one, and must then forget its problems
    version: str = __version__
    latency: int = 0

    def records(self, status: str, **outcome: Any) -> list[Record]:
        return [Record(self.instance.name, self.algorithm.label, *run, status, **outcome) for run in self.seeds.items()]


def perform(task: Task) -> list[Record]:
    """Whatever goes wrong in a run is part of its record."""
    if task.version != __version__:
        raise RuntimeError(f"a worker has dgls-pydcop {__version__}, and this command has {task.version}")
    loaded_files.watch()
    foresee(math.inf)  # seconds are compared, so no kernel may run as plain Python
    try:
        prepared, notes = _prepare(task.instance, task.comparison)
    except FormatError as error:
        return task.records(UNREADABLE, error=str(error))
    is_exact = task.algorithm.mode == "exact"
    records = _proven(prepared.problem, task, notes) if is_exact else _searched(prepared, task, notes)
    reads_outside = any(each.reads_outside for each in cached_costs.expressions_of(prepared.problem))
    if reads_outside and task.algorithm.mode != "thread":  # a run on the agents lists its own process's files
        loaded = loaded_files.so_far()
        return [record._replace(loaded=loaded) for record in records]
    return records


def _searched(prepared: engine.Instance, task: Task, notes: str) -> list[Record]:
    records = []
    for record in task.records("ERROR", objective=prepared.problem.objective, notes=notes):
        params = {**task.algorithm.params, "seed": record.seed, "stop_cycle": task.cycles}
        try:
            if task.algorithm.mode == "sim":
                outcome = _on_engine(prepared, task, params)
            else:
                outcome = on_agents.run(task.instance, task.algorithm.name, params, task.timeout, task.latency)
                if task.algorithm.name in SPECS and outcome.get("status") == "FINISHED":
                    # A block plays many variables at once, so their clocks come from the same rounds on the engine.
                    outcome["clocks"] = _on_engine(prepared, task, params)["clocks"]
        except FormatError as error:  # an expression that fails only once it is evaluated
            return task.records(UNREADABLE, error=str(error))
        except Exception as error:
            outcome = {"error": error_text(error)}
        outcome["notes"] = f"{notes}\n{outcome.get('notes', '')}".strip()
        records.append(record._replace(**outcome))
    return records


@functools.lru_cache(maxsize=1)
def _prepare(instance: Instance, comparison: str) -> tuple[engine.Instance, str]:
    """Tasks come instance by instance, so a worker reads each once."""
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        problem = instance.load()
    return engine.Instance(problem), "\n".join(str(doubt.message) for doubt in doubts)


def _on_engine(prepared: engine.Instance, task: Task, params: dict[str, Any]) -> dict[str, Any]:
    simulation = prepared.simulation(task.algorithm.name, params)
    slices: list[tuple[Ints, Floats]] = []
    status, seconds = engine.play(
        simulation,
        task.cycles,
        task.timeout,
        threading.Event(),
        lambda _, broken, costs: slices.append((broken, costs)),
    )
    violations, costs = map(np.concatenate, zip(*slices))
    price = final_price(prepared.problem, engine.best_assignment(simulation), math.inf, (costs[-1], violations[-1]))
    return {
        "notes": "\n".join(price.doubts[:1]),
        "status": status,
        "cost": price.cost,
        "violation": len(price.violated),
        "seconds": seconds,
        "curve": pack_curve(violations, costs),
        "volume": simulation.volume_by(task.cycles),
        "clocks": pack_clocks(simulation.clocks(params["seed"], task.latency)),
    }


def _proven(problem: Problem, task: Task, notes: str) -> list[Record]:
    known: dict[str, Any] = {"objective": problem.objective, "notes": notes}
    try:
        result = solving.run(Job(problem, task.algorithm.name, {}, timeout=task.timeout))
    except (FormatError, UsageError) as error:
        return task.records("ERROR", error=str(error), **known)
    if result.bound is None:
        return task.records("ERROR", error=result.error or "", **known)
    status = "FINISHED" if result.status == "FINISHED" else BOUND
    return task.records(status, cost=result.bound, violation=0, seconds=result.time, **known)
