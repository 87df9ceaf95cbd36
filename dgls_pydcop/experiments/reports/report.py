"""What a comparison leaves in its folder, and the table that it prints."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from dcop_formats.model import plain_number
from dcop_formats.text import files
from dgls_pydcop.experiments.reports import plots
from dgls_pydcop.experiments.reports.documents import Page, Rows, latex_table, text_table, write_csv
from dgls_pydcop.experiments.reports.significance import FEWEST_PAIRS
from dgls_pydcop.experiments.reports.statistics import Analysis
from dgls_pydcop.experiments.running.records import BOUND, Record
from dgls_pydcop.experiments.running.study import Study
from dgls_pydcop.search.parameters import describe
from dgls_pydcop.version import versions

_RUN_COLUMNS = (
    "instance",
    "algo",
    "run",
    "seed",
    "cost",
    "violation",
    "seconds",
    "status",
    "objective",
    "error",
    "nclo",
)
# The file's stem, what it is by, and whether it shows gaps.
_FURTHER_PLOTS = (("gaps", "round", True), *((f"by_{by}", by, False) for by in ("seconds", "messages", "nclo")))


class Report:
    def __init__(self, study: Study, records: Sequence[Record], title: str) -> None:
        self.study, self.records, self.title = study, records, title
        self.analysis = Analysis(records, study.cycles, [a.label for a in study.algorithms if a.mode == "exact"])
        self.figure = b""

    def runs(self) -> list[dict[str, Any]]:
        runs = (r._replace(cost=None if r.cost is None else plain_number(r.cost)) for r in self.records)
        return [{name: getattr(run, name) for name in _RUN_COLUMNS} for run in runs]

    def text(self) -> str:
        return "\n".join([text_table(self.summary_table()), *self.legend()])

    def remarks(self) -> list[str]:
        return [*(f"warning: {line}" for line in self.warnings()), *(f"failed: {line}" for line in self.failures())]

    def summary_table(self) -> Rows:
        analysis = self.analysis
        heading = ["std. error", "gap %", "violations", "feasible %", "seconds", "finished", "failed"]
        rows = [["algorithm", f"mean {analysis.cost_name}", *heading]]
        for s in analysis.summaries:
            gap, feasible = None if s.gap is None else s.gap[-1], None if s.feasible is None else 100 * s.feasible
            figures = zip((s.cost, s.standard_error, gap, s.violation, feasible, s.seconds), (6, 2, 2, 3, 3, 2))
            rows.append([s.label, *(number(*each) for each in figures), str(s.finished), str(s.failed)])
        if analysis.reference:
            rows.append([analysis.reference.label, number(analysis.reference.cost, 6), *["-"] * len(heading)])
        return rows

    def instance_rows(self) -> list[list[Any]]:
        """For each instance, its best known cost, and each algorithm's mean if all its runs were feasible."""

        def mean(runs: Sequence[Record]) -> float | None:
            return fmean(r.cost or 0 for r in runs) if runs and not any(r.violation for r in runs) else None

        analysis = self.analysis
        return [
            [name, analysis.best_known.get(name), *(mean(runs.get(name, ())) for runs in analysis.runs.values())]
            for name in analysis.instances
        ]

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
            if r.status not in ("FINISHED", BOUND)
        )
        return [
            f"{algo} on {instance}: {status} in {count} run{'s' * (count > 1)}{f': {error}' if error else ''}"
            for (algo, instance, status, error), count in failed.items()
        ]

    def warnings(self) -> list[str]:
        notes = list(dict.fromkeys(note for record in self.records for note in record.notes.splitlines()))
        if old := dict.fromkeys(r.algo for r in self.records if r.loaded is None and r.volume):
            notes.append(f"an earlier release stored runs of {', '.join(old)}, with message volumes in another unit")
        searched = [r for r in self.records if r.status == "FINISHED" and r.algo in self.analysis.labels]
        if untimed := Counter(r.algo for r in searched if not r.clocks):
            listed = ", ".join(f"{count} of {algo}" for algo, count in untimed.items())
            notes.append(f"runs that an earlier release stored have no curve by NCLO: {listed}")
        common, total = len(self.analysis.common), len(self.analysis.instances)
        if common < total:
            notes.append(f"means cover the {common} of {total} instances that every working algorithm finished")
        return notes

    def write(
        self, folder: Path, command: str, further_plots: Sequence[tuple[str, str, bool]] = _FURTHER_PLOTS
    ) -> None:
        write_csv(folder / "runs.csv", _RUN_COLUMNS, (list(run.values()) for run in self.runs()))
        heading, by_instance = ["instance", "best known", *self.analysis.labels], self.instance_rows()
        write_csv(folder / "instances.csv", heading, by_instance)
        files.write_text(folder / "summary.tex", self._for_a_paper())
        write_csv(
            folder / "curves.csv", ("algo", "cycle", "cost", "cost_low", "cost_high", "violation"), self._points()
        )
        self.figure = plots.save(plots.anytime_figure(self.analysis), folder / "anytime")
        page = Page(self.title)
        self.add_results(page)
        if further_plots:
            page.add("h2", "As gaps, by time, by message volume and by non-concurrent logic operations (NCLO)")
        for stem, by, gap in further_plots:
            figure = plots.anytime_figure(self.analysis, by=by, gap=gap)
            page.add_figure(plots.save(figure, folder / stem, [".pdf"]), f"Anytime curves: {stem}")
        page.add("h2", "Mean cost by instance")
        page.add_table([heading, *([name, *(number(cost, 6) for cost in costs)] for name, *costs in by_instance)])
        self._add_method(page)
        add_provenance(page, command)
        page.write(folder / "report.html")

    def _for_a_paper(self) -> str:
        """Columns on feasibility stay only if they tell something."""
        heading, *rows = self.summary_table()
        dropped = ["finished", "failed"]
        dropped += [] if any(summary.violation for summary in self.analysis.summaries) else ["violations", "feasible %"]
        on_agents = {each.label for each in self.study.algorithms if each.mode == "thread"}
        is_mixed = bool(on_agents) and any(each.mode == "sim" for each in self.study.algorithms)
        for row in rows:
            row[heading.index("seconds")] += "\N{DAGGER}" * (is_mixed and row[0] in on_agents)  # type: ignore[index]
        kept = [[cell for cell, name in zip(row, heading) if name not in dropped] for row in (heading, *rows)]
        return latex_table(kept, "\N{DAGGER} On pyDCOP's agents; the others on the engine." * is_mixed)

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
            page.add("p", ". ".join(legend) + ".")
        for heading, items in (("Warnings", self.warnings()), ("Failed runs", self.failures())):
            if items:
                page.add("h3", heading)
                page.add_list(items)
        if self.analysis.contests:
            unit = "runs, as there is one instance" if self.analysis.is_paired_by_run else "instances"
            page.add("h3", "Significance")
            page.add("p", f"Two-sided Wilcoxon signed-rank tests, paired over {unit}. Violations count before cost.")
            pairs = max(each.wins + each.ties + each.losses for each in self.analysis.contests)
            if pairs < FEWEST_PAIRS:
                page.add("p", f"There are too few to test: it takes {FEWEST_PAIRS}, and this comparison has {pairs}.")
            page.add_table([row if pairs >= FEWEST_PAIRS else row[:-2] for row in self.contest_table()])

    def _add_method(self, page: Page) -> None:
        study = self.study
        page.add("h2", "Method")
        page.add(
            "p",
            f"Instances: {len(study.instances)}. Runs of each: {study.runs}. Rounds: {study.cycles}. "
            f"Seed: {study.seed}. For NCLO, a message takes from 0 to {study.latency} operations. "
            "A run is scored by the best round of each connected component. "
            "The bands are 95% confidence intervals of the mean on these instances, from the spread of each one's "
            "runs. Files, and names that start with pydcop., ran on pyDCOP's agents and the others on the lockstep "
            "engine, so their seconds cannot be compared. A dash stands for a mean that an infeasible run leaves open.",
        )
        page.add_list(
            f"{a.label}: {', '.join([Path(a.name).name, *(f'{k}={v}' for k, v in a.params.items())])}"
            for a in study.algorithms
        )


def add_provenance(page: Page, command: str) -> None:
    page.add("h2", "Command and versions")
    page.add("pre", command)
    page.add("p", ", ".join(f"{name} {version}" for name, version in versions().items()))


def number(value: float | None, digits: int) -> str:
    """This many significant digits, without an exponent for large numbers."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"
