"""What a comparison leaves in its folder, and the table that it prints."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from dcop_formats.problem import plain_number
from dgls_pydcop.experiments import plots
from dgls_pydcop.experiments.documents import Page, Rows, write_csv
from dgls_pydcop.experiments.records import Record
from dgls_pydcop.experiments.statistics import Analysis
from dgls_pydcop.experiments.study import Study
from dgls_pydcop.host.doctor import versions
from dgls_pydcop.search.parameters import describe

_RUN_COLUMNS = ("instance", "algo", "run", "seed", "cost", "violation", "seconds", "status", "objective", "error")


class Report:
    def __init__(self, study: Study, records: Sequence[Record], title: str) -> None:
        self.study, self.records, self.title = study, records, title
        self.analysis = Analysis(records, study.cycles)
        self.figure = b""

    def summary_table(self) -> Rows:
        analysis = self.analysis
        rows = [
            ["algorithm", f"mean {analysis.cost_name}", "std. error", "violations", "seconds", "finished", "failed"]
        ]
        for s in analysis.summaries:
            figures = (number(s.cost, 6), number(s.standard_error, 2), number(s.violation, 3), number(s.seconds, 2))
            rows.append([s.label, *figures, str(s.finished), str(s.failed)])
        return rows

    def contest_table(self) -> Rows:
        rows = [[f"{self.analysis.labels[0]} against", "wins", "ties", "losses", "p", "p (Holm)"]]
        for other, *counts, p_value, adjusted in self.analysis.contests:
            rows.append([other, *map(str, counts), f"{p_value:.2g}", f"{adjusted:.2g}"])
        return rows

    def legend(self) -> list[str]:
        """Which of the algorithms are the published DGLS, and which are ours."""
        return [f"{a.label} is {kind}" for a in self.study.algorithms if (kind := describe(a.name, a.params))]

    def failures(self) -> list[str]:
        failed = Counter(
            (r.algo if r.objective else "every algorithm", r.instance, r.status, r.error)
            for r in self.records
            if r.status != "FINISHED"
        )
        return [
            f"{algo} on {instance}: {status} in {count} run{'s' * (count > 1)}{f': {error}' if error else ''}"
            for (algo, instance, status, error), count in failed.items()
        ]

    def warnings(self) -> list[str]:
        notes = list(dict.fromkeys(note for record in self.records for note in record.notes.splitlines()))
        common, total = len(self.analysis.common), len(self.analysis.instances)
        if common < total:
            notes.append(f"means cover the {common} of {total} instances that every working algorithm finished")
        return notes

    def write(self, folder: Path, command: str) -> None:
        runs = (r._replace(cost=None if r.cost is None else plain_number(r.cost)) for r in self.records)
        write_csv(folder / "runs.csv", _RUN_COLUMNS, ([getattr(run, name) for name in _RUN_COLUMNS] for run in runs))
        write_csv(
            folder / "curves.csv", ("algo", "cycle", "cost", "cost_low", "cost_high", "violation"), self._points()
        )
        self.figure = plots.anytime_plot(self.analysis, self.title, folder / "anytime")
        page = Page(self.title)
        self.add_results(page)
        self._add_method(page)
        add_provenance(page, command)
        page.write(folder / "report.html")

    def _points(self) -> Iterator[Sequence[object]]:
        for summary in self.analysis.summaries:
            if summary.curve is not None and summary.margin is not None:
                columns = (self.analysis.cycles.tolist(), *summary.curve.tolist(), summary.margin[1].tolist())
                for cycle, violation, cost, margin in zip(*columns):
                    yield summary.label, cycle, cost, cost - margin, cost + margin, violation

    def add_results(self, page: Page) -> None:
        page.add_figure(self.figure, f"Anytime curves: {self.title}")
        page.add_table(self.summary_table())
        if legend := self.legend():
            page.add("p", "; ".join(legend) + ".")
        for heading, items in (("Warnings", self.warnings()), ("Failed runs", self.failures())):
            if items:
                page.add("h3", heading)
                page.add_list(items)
        if self.analysis.contests:
            unit = "runs, as there is one instance" if self.analysis.is_paired_by_run else "instances"
            page.add("h3", "Significance")
            page.add("p", f"Two-sided Wilcoxon signed-rank tests, paired over {unit}. Violations count before cost.")
            page.add_table(self.contest_table())

    def _add_method(self, page: Page) -> None:
        study = self.study
        page.add("h2", "Method")
        page.add(
            "p",
            f"Instances: {len(study.instances)}. Runs of each: {study.runs}. Rounds: {study.cycles}. "
            f"Seed: {study.seed}. A run is scored by the best round of each connected component. "
            "The bands are 95% confidence intervals of "
            "the mean: over runs for one instance, and otherwise over instances, with each instance's own level taken "
            "out. Names that start with pydcop. ran on pyDCOP's agents and the others on the lockstep engine, so their "
            "seconds cannot be compared.",
        )
        page.add_list(
            f"{a.label}: {', '.join(f'{k}={v}' for k, v in a.params.items()) or 'no parameters'}"
            for a in study.algorithms
        )


def add_provenance(page: Page, command: str) -> None:
    page.add("h2", "Command and versions")
    page.add("pre", command)
    page.add("p", ", ".join(f"{name} {version}" for name, version in versions().items()))


def number(value: float | None, digits: int) -> str:
    """This many significant digits, without an exponent for large numbers."""
    if value is None:
        return "-"
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"
