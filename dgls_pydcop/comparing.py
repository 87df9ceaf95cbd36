"""`compare` and `generate`: experiments from Python."""

import os
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcop_formats import Problem
from dcop_formats.text.files import PathLike
from dcop_formats.text.sources import Options
from dgls_pydcop.errors import UsageError
from dgls_pydcop.run.machine import core_count
from dgls_pydcop.solving import as_problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dgls_pydcop.drawing.canvas import Size
    from dgls_pydcop.experiments.reports.report import Report
    from dgls_pydcop.experiments.running.study import Study
    from dgls_pydcop.experiments.running.workers import Workers

DEFAULT_SPECS = ("dgls", "dgls:extended=false", "gdba_anytime", "dsa", "mgm2", "dms", "pydcop.dsa", "pydcop.mgm")


class Comparison:
    """What `compare` returns. `runs` has a dict for each run, with the columns of `runs.csv`.

    >>> found = compare("instances/triangle.yaml", ["dgls", "mgm"], runs=2, cycles=20, jobs=1)
    >>> len(found.runs), found.summary().split()[0]
    (4, 'algorithm')
    """

    def __init__(self, report: "Report") -> None:
        self._report = report
        self.runs: list[dict[str, Any]] = report.runs()

    def summary(self) -> str:
        """The table of means, which DGLS is which, and any warnings and failures."""
        return "\n".join([self._report.text(), *self._report.remarks()])

    def __repr__(self) -> str:
        return self.summary()

    def plot(
        self,
        path: PathLike | None = None,
        *,
        by: str = "round",
        gap: bool = False,
        size: "Size" = None,
        title: str | None = None,
    ) -> "Figure":
        """The mean best cost as the runs go on.

        Args:
            path: Where to save it, as `.png`, `.svg` or `.pdf`.
            by: `round`, `seconds`, `messages`, or `nclo` for non-concurrent logic operations.
            gap: Show the gap to each instance's best known cost instead.
            size: The width and the height in inches; or `column`, for one column of a two-column paper.
            title: Above the plot. By default it names the instances, but a narrow figure has none.
        """
        from dgls_pydcop.drawing import canvas
        from dgls_pydcop.experiments.reports import plots

        figure = plots.anytime_figure(self._report.analysis, self._report.title, by, gap, size, title)
        if path is not None:
            canvas.save(figure, path)
        return figure


def compare(
    problems: Any,
    algos: Sequence[PathLike] | Mapping[str, PathLike] = DEFAULT_SPECS,
    *,
    runs: int = 3,
    cycles: int = 200,
    out: PathLike | None = None,
    seed: int = 0,
    timeout: float | None = 600,
    jobs: int | None = None,
    latency: int = 0,
) -> Comparison:
    """Run several algorithms on the same problems and seeds. It needs no main guard.

    Args:
        problems: Files, folders, `Problem`s or pyDCOP `DCOP`s: one, or several.
        algos: Specs as `dgls compare` takes them, such as `dsa:p=0.7` or `./mine.py`; or a mapping from labels to them.
        runs: Of each algorithm on each problem.
        cycles: Rounds in each run.
        out: A folder for the results and the report. Runs that it already holds are reused.
        seed: Each run's seed follows from it.
        timeout: Seconds for one run.
        jobs: Worker processes. By default, one for each core.
        latency: For the count of NCLO, each message takes from 0 to this many operations.

    >>> problems = [generate("lattice", seed, size=9) for seed in range(2)]
    >>> found = compare(problems, {"Ours": "dgls", "MGM": "mgm"}, runs=1, cycles=20, jobs=1)
    >>> [run["algo"] for run in found.runs]
    ['Ours', 'MGM', 'Ours', 'MGM']
    """
    from dgls_pydcop.experiments.running.instances import built_instances, file_instances
    from dgls_pydcop.experiments.running.study import Study, parse_algorithm
    from dgls_pydcop.experiments.running.workers import LocalWorkers

    is_one = isinstance(problems, str | Problem) or not hasattr(problems, "__iter__")
    given = [problems] if is_one else list(problems)
    paths = [os.fspath(each) for each in given if isinstance(each, str | os.PathLike)]
    instances = (
        file_instances(paths, None if out is None else os.fspath(out), Options(trust_code=True)) if paths else []
    )
    instances += built_instances([as_problem(each) for each in given if not isinstance(each, str | os.PathLike)])
    if isinstance(algos, Mapping):
        algorithms = [parse_algorithm(os.fspath(spec), label) for label, spec in algos.items()]
    else:
        algorithms = [parse_algorithm(os.fspath(spec)) for spec in ([algos] if isinstance(algos, str) else algos)]
    study = Study(instances, algorithms, runs, cycles, seed, timeout or None, latency)
    if jobs is not None and jobs < 1:
        raise UsageError(f"jobs cannot be {jobs}; give at least 1")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        workers = stack.enter_context(closing(LocalWorkers(jobs or core_count())))
        report = report_on(study, folder, workers, lambda _: None, lambda text: print(text, file=sys.stderr))
    if out is not None:
        labels = [algorithm.label for algorithm in algorithms]
        report.write(
            folder, f"dgls_pydcop.compare(..., {labels}, runs={runs}, cycles={cycles}, seed={seed}, latency={latency})"
        )
    return Comparison(report)


def report_on(
    study: "Study", folder: Path, workers: "Workers", on_runs: Callable[[int], object], say: Callable[[str], object]
) -> "Report":
    from dgls_pydcop.experiments.running.comparison import carry_out

    records = carry_out(study, folder, workers, on_runs, say)

    from dgls_pydcop.experiments.reports.report import Report  # scipy and matplotlib would delay the first run

    count = len(study.instances)
    return Report(study, records, f"Comparison on {study.instances[0].name if count == 1 else f'{count} instances'}")


def generate(
    family: str, seed: int = 0, *, size: int | None = None, density: float | None = None, domain: int | None = None
) -> Problem:
    """One instance of a family of `dgls generate`. What is not given takes the family's usual setting.

    Args:
        family: Such as `sparse`, `scalefree`, `calendars` or `tasks`.
        seed: The same seed gives the same instance.
        size: The number of variables, meetings, tasks, sensors or nurses.
        density: How tightly they are constrained.
        domain: The number of values.

    >>> len(generate("sparse", seed=1, size=30).variables)
    30
    """
    from dgls_pydcop.experiments.generators import families  # networkx is slow to import

    return families.generate(family, seed, size, density, domain)
