"""The paper's study: six families, the ablation, and the penalty dynamics of GDBA."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from dgls_pydcop.experiments.generators.families import FAMILIES
from dgls_pydcop.experiments.reports import plots
from dgls_pydcop.experiments.reports.documents import Page, Rows, write_csv
from dgls_pydcop.experiments.reports.report import Report, add_provenance, number
from dgls_pydcop.experiments.reports.statistics import Numbers
from dgls_pydcop.experiments.running.comparison import carry_out
from dgls_pydcop.experiments.running.instances import GeneratedInstance
from dgls_pydcop.experiments.running.study import Study, parse_algorithm
from dgls_pydcop.experiments.running.workers import Workers
from dgls_pydcop.sim import catalogue, engine

_OTHERS = ("dgls", "gdba_anytime", "dsa:p=0.8", "mgm2", "dms:damping=0.7", "dms:damping=0.9")
_COLUMNS = ("paper's DGLS", "extended DGLS", "GDBA", "DSA", "MGM2", "DMS 0.7", "DMS 0.9")
_STRUCTURED = ("coloring", "meetings")
_ABLATION = (
    "dgls:gamma=0.5,scope=tab",
    "dgls:gamma=0.5,scope=tab,sync=false",
    "dgls:gamma=1,scope=tab",
    "dgls:gamma=0.5,scope=tab,violation=NM",
    "gdba_anytime",
    "dsa:p=0.8",
)
_SAMPLES = 100


def studies(instances: int, runs: int, cycles: int, seed: int) -> dict[str, Study]:
    def study(family: str, specs: tuple[str, ...]) -> Study:
        generated = [GeneratedInstance(family, seed + offset) for offset in range(instances)]
        return Study(generated, [parse_algorithm(spec) for spec in specs], runs, cycles, seed)

    families = {name: study(name, (f"dgls:gamma={0.9 if name in _STRUCTURED else 0.5}", *_OTHERS)) for name in FAMILIES}
    return families | {"ablation": study("sparse", _ABLATION)}


def rerun(
    plan: Mapping[str, Study], folder: Path, workers: Workers, command: str, on_runs: Callable[[int], object]
) -> dict[str, Report]:
    reports = {}
    for name, study in plan.items():
        title = "ablation on sparse" if name == "ablation" else name
        reports[name] = Report(study, carry_out(study, folder / name, workers, on_runs), title)
        reports[name].write(folder / name, command, further_plots=())
    sample = plan["sparse"]
    page = Page("GDBA Revisited, rerun")
    page.add("p", f"Mean best cost after {sample.cycles} rounds, with its standard error over the instances.")
    page.add("p", f"Instances of each family: {len(sample.instances)}. Runs of each: {sample.runs}.")
    page.add_table(overview(reports))
    for report in reports.values():
        page.add("h2", report.title)
        report.add_results(page)
    page.add("h2", "Penalty dynamics of GDBA (M, NM, table)")
    page.add_figure(_write_penalties({name: plan[name] for name in ("sparse", "meetings")}, folder), "Penalties")
    add_provenance(page, command)
    page.write(folder / "report.html")
    return reports


def overview(reports: Mapping[str, Report]) -> Rows:
    rows = [["family", *_COLUMNS]]
    for family in FAMILIES:
        summaries = reports[family].analysis.summaries
        rows.append([family, *(f"{number(s.cost, 4)} ({number(s.standard_error, 2)})" for s in summaries)])
    return rows


def _write_penalties(plan: Mapping[str, Study], folder: Path) -> bytes:
    last = plan["sparse"].cycles
    cycles = np.unique(np.linspace(0, last, _SAMPLES + 1).round().astype(int))[1:]
    dynamics = {family: _penalty_dynamics(study, cycles) for family, study in plan.items()}
    rows = ((family, *point) for family, rows in dynamics.items() for point in zip(cycles.tolist(), *rows.tolist()))
    write_csv(folder / "penalties.csv", ("family", "cycle", "mean", "normalised_iqr", "coefficient_of_variation"), rows)
    return plots.penalty_plot(cycles, dynamics, folder / "penalties")


def _penalty_dynamics(study: Study, cycles: Numbers) -> Numbers:
    """Rows of mean, normalised IQR and coefficient of variation, averaged over one run of each instance."""
    measures = np.zeros((len(study.instances), 3, len(cycles)))
    for measured, instance in zip(measures, study.instances):
        problem = instance.load()
        params = catalogue.check_params("gdba_anytime", {"seed": study.run_seed(instance, 0)})
        simulation = engine.Instance(problem).simulation("gdba_anytime", params)
        simulation.begin()
        for column, cycle in enumerate(cycles.tolist()):
            simulation.advance(cycle - simulation.cycle)
            penalties = simulation.table_penalties()  # type: ignore[attr-defined]
            if mean := penalties.mean():
                lower, upper = np.percentile(penalties, [25, 75])
                measured[:, column] = mean, (upper - lower) / mean, penalties.std() / mean
    return measures.mean(axis=0)
