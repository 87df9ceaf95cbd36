"""Carries out a study, adding to whatever its folder already holds."""

import itertools
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from dgls_pydcop.experiments.running import loaded_files
from dgls_pydcop.experiments.running.forecast import Forecast
from dgls_pydcop.experiments.running.records import BOUND, Record
from dgls_pydcop.experiments.running.store import open_store
from dgls_pydcop.experiments.running.study import Study
from dgls_pydcop.experiments.running.tasks import Task
from dgls_pydcop.experiments.running.workers import Workers

# On the engine a run is too short to be worth a task of its own. toulbar2's one answer serves all runs.
_RUNS_PER_TASK = {"sim": 10, "thread": 1, "exact": 2**31}


def carry_out(
    study: Study,
    folder: Path,
    workers: Workers,
    on_runs: Callable[[int], object],
    say: Callable[[str], object] = lambda _: None,
) -> list[Record]:
    """Every run's record, in the study's order. `on_runs` is told how many more are done."""
    wanted = [(i.name, a.label, run) for i in study.instances for a in study.algorithms for run in range(study.runs)]
    with open_store(folder, study.settings()) as store:
        stored = {(record.instance, record.algo, record.run): record for record in store.records()}
        done = {key: stored[key] for key in wanted if key in stored and _stands(stored[key], study)}
        changed = {listing: loaded_files.changed(listing) for listing in {r.loaded or "" for r in done.values()}}
        done = {key: record for key, record in done.items() if not changed[record.loaded or ""]}
        for label in dict.fromkeys([*store.edited, *itertools.chain(*changed.values())]):
            say(f"{label} was edited, so its runs are repeated")
        if stored:
            retried = sum(key in stored and not _stands(stored[key], study) for key in wanted)
            say(f"reused {len(done)} of {len(wanted)} runs" + f"; {retried} that failed are retried" * (retried > 0))
        on_runs(len(done))
        forecast = Forecast(list(_tasks(study, done)), workers.count, say)
        for outcomes in workers.perform(forecast.tasks):
            forecast.add(outcomes)
            records = [each._replace(notes=f"{each.notes}\n{store.release_note}".strip()) for each in outcomes]
            store.add(records)
            done |= {(record.instance, record.algo, record.run): record for record in records}
            on_runs(len(records))
    return [done[key] for key in wanted]


def _stands(record: Record, study: Study) -> bool:
    """A bound is worth seeking again only with more time."""
    had_its_time = study.timeout is not None and record.seconds >= 0.9 * study.timeout
    return record.status == "FINISHED" or (record.status == BOUND and had_its_time)


def _tasks(study: Study, done: dict[tuple[str, str, int], Record]) -> Iterator[Task]:
    comparison = uuid.uuid4().hex
    for instance in study.instances:
        for algorithm in study.algorithms:
            missing = [run for run in range(study.runs) if (instance.name, algorithm.label, run) not in done]
            size = _RUNS_PER_TASK[algorithm.mode]
            for first in range(0, len(missing), size):
                seeds = {run: study.run_seed(instance, run) for run in missing[first : first + size]}
                yield Task(instance, algorithm, seeds, study.cycles, study.timeout, comparison, latency=study.latency)
