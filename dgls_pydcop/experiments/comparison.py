"""Carries out a study, resuming whatever its folder already holds."""

from collections.abc import Callable, Iterator
from pathlib import Path

from dgls_pydcop.experiments.records import Record
from dgls_pydcop.experiments.store import open_store
from dgls_pydcop.experiments.study import Study
from dgls_pydcop.experiments.tasks import Task
from dgls_pydcop.experiments.workers import Workers

# On the engine a run is too short to be worth a task of its own.
_RUNS_PER_TASK = {"sim": 10, "thread": 1}


def carry_out(study: Study, folder: Path, workers: Workers, on_runs: Callable[[int], object]) -> list[Record]:
    """Every run's record, in the study's order. `on_runs` is told how many more are done."""
    with open_store(folder, study.settings()) as store:
        done = {(record.instance, record.algo, record.run): record for record in store.records()}
        on_runs(len(done))
        for records in workers.perform(list(_tasks(study, done))):
            store.add(records)
            done |= {(record.instance, record.algo, record.run): record for record in records}
            on_runs(len(records))
    return [done[i.name, a.label, run] for i in study.instances for a in study.algorithms for run in range(study.runs)]


def _tasks(study: Study, done: dict[tuple[str, str, int], Record]) -> Iterator[Task]:
    for instance in study.instances:
        for algorithm in study.algorithms:
            missing = [run for run in range(study.runs) if (instance.name, algorithm.label, run) not in done]
            size = _RUNS_PER_TASK[algorithm.mode]
            for first in range(0, len(missing), size):
                seeds = {run: study.run_seed(instance, run) for run in missing[first : first + size]}
                yield Task(instance, algorithm, seeds, study.cycles, study.timeout)
