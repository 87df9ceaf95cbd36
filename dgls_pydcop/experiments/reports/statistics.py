"""From records to means, curves and significance tests. Only finished runs count."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import stats

from dgls_pydcop.experiments.reports.significance import Contest, Numbers, contest, with_holm_adjustment
from dgls_pydcop.experiments.running.records import BOUND, Record, unpack_clocks, unpack_curve

_MOST_POINTS = 2000


@dataclass
class Summary:
    """One algorithm. The means are None if it finished no run."""

    label: str
    finished: int
    failed: int
    cost: float | None = None
    standard_error: float | None = None
    violation: float | None = None
    seconds: float | None = None
    feasible: float | None = None  # the share of runs
    volume: float | None = None
    clocks: Numbers | None = None  # the mean non-concurrent logic operations, by round
    gap: Numbers | None = None
    # Rows of violations and cost, by round: the mean, and half the width of its 95% confidence band.
    curve: Numbers | None = None
    margin: Numbers | None = None


class Reference(NamedTuple):
    """toulbar2's mean over the common instances."""

    label: str
    cost: float


class Analysis:
    def __init__(self, records: Sequence[Record], cycles: int, exact_labels: Collection[str] = ()) -> None:
        self.best_known = _best_known(records)
        self.instances = list(dict.fromkeys(record.instance for record in records))
        self.objectives = {record.objective for record in records if record.status in ("FINISHED", BOUND)}
        proofs = {r.instance: r for r in records if r.algo in exact_labels and r.status in ("FINISHED", BOUND)}
        records = [record for record in records if record.algo not in exact_labels]
        self.labels = list(dict.fromkeys(record.algo for record in records))
        self.cycles = np.unique(np.linspace(0, cycles, min(cycles, _MOST_POINTS) + 1).round().astype(np.int64))
        self.runs: dict[str, dict[str, list[Record]]] = {label: {} for label in self.labels}
        for record in records:
            if record.status == "FINISHED":
                self.runs[record.algo].setdefault(record.instance, []).append(record)
        solved = [set(runs) for runs in self.runs.values() if runs] or [set(proofs)]
        # Means over different instances cannot be compared, so they cover those that every algorithm finished.
        self.common = [name for name in self.instances if all(name in names for names in solved)]
        self.is_paired_by_run = len(self.instances) == 1
        self.summaries = [self._summarise(label, records) for label in self.labels]
        self.contests = self._contests()
        self.reference = self._reference([proofs[name] for name in self.common if name in proofs])

    @property
    def cost_name(self) -> str:
        if len(self.objectives) > 1:
            return "cost (utilities negated)"
        return "utility" if self.objectives == {"max"} else "cost"

    def _sign(self, record: Record) -> int:
        return -1 if record.objective == "max" and len(self.objectives) > 1 else 1

    def _reference(self, proofs: Sequence[Record]) -> Reference | None:
        if not proofs or len(proofs) < len(self.common):
            return None
        kind = "bound" if any(proof.status == BOUND for proof in proofs) else "optimum"
        return Reference(f"{proofs[0].algo} ({kind})", fmean((p.cost or 0) * self._sign(p) for p in proofs))

    def _summarise(self, label: str, records: Sequence[Record]) -> Summary:
        finished = sum(map(len, self.runs[label].values()))
        summary = Summary(label, finished, sum(record.algo == label for record in records) - finished)
        if not finished or not self.common:
            return summary
        groups = [self.runs[label][name] for name in self.common]
        curves = [np.array([self._curve(record) for record in g]) for g in groups]
        samples = curves[0] if len(curves) == 1 else np.array([runs.mean(axis=0) for runs in curves])
        summary.curve, summary.margin = samples.mean(axis=0), _margin(curves)
        summary.violation, summary.cost = samples[:, :, -1].mean(axis=0).tolist()
        if len(samples) > 1:
            summary.standard_error = float(samples[:, 1, -1].std(ddof=1) / np.sqrt(len(samples)))
        counted = [record for group in groups for record in group]
        summary.seconds = fmean(record.seconds for record in counted)
        summary.feasible = fmean(not record.violation for record in counted)
        if all(record.volume is not None for record in counted):
            summary.volume = fmean(record.volume or 0 for record in counted)
        if all(record.clocks for record in counted):
            by_run = [unpack_clocks(record.clocks or b"").take(self.cycles, mode="clip") for record in counted]
            summary.clocks = np.mean(by_run, axis=0)
        if gaps := [gap for group, runs in zip(groups, curves) if (gap := self._gap(group[0], runs)) is not None]:
            summary.gap = np.mean(gaps, axis=0)
        return summary

    def _curve(self, record: Record) -> Numbers:
        """It ends at the problem's own price of the answer, whatever the search made of it."""
        curve = unpack_curve(record.curve, self.cycles)
        curve[:, -1] = record.violation, record.cost
        return curve * [[1], [self._sign(record)]]

    def _gap(self, record: Record, curves: Numbers) -> Numbers | None:
        """In percent, by round. It is unknown while a run is infeasible, and has no meaning beside a best of 0."""
        if not (best := self.best_known.get(record.instance, 0) * self._sign(record)):
            return None
        return np.where(curves[:, 0] > 0, np.nan, 100 * np.abs(curves[:, 1] / best - 1)).mean(axis=0)

    def _scores(self, label: str) -> dict[object, Numbers]:
        """Violations and cost to minimise, for each unit that is paired."""

        def score(record: Record) -> list[float]:
            return [record.violation or 0, (record.cost or 0) * (1 if record.objective == "min" else -1)]

        if self.is_paired_by_run:
            return {record.run: np.array(score(record)) for runs in self.runs[label].values() for record in runs}
        return {name: np.mean([score(record) for record in runs], axis=0) for name, runs in self.runs[label].items()}

    def _contests(self) -> list[Contest]:
        first, contests = self._scores(self.labels[0]) if self.labels else {}, []
        for label in self.labels[1:]:
            pairs = np.array([(score, first[unit]) for unit, score in self._scores(label).items() if unit in first])
            if len(pairs):
                contests.append(contest(label, pairs[:, 0], pairs[:, 1]))
        return with_holm_adjustment(contests)


def _best_known(records: Sequence[Record]) -> dict[str, float]:
    best: dict[str, float] = {}
    for record in records:
        if record.status == "FINISHED" and not record.violation and record.cost is not None:
            better = min if record.objective == "min" else max
            best[record.instance] = better(record.cost, best.get(record.instance, record.cost))
    return best


def _margin(by_instance: Sequence[Numbers]) -> Numbers:
    """Half the 95% band of the mean on these instances, from the spread of each one's runs."""
    if min(map(len, by_instance)) < 2:
        return np.zeros(by_instance[0].shape[1:])
    shares = np.array([runs.var(axis=0, ddof=1) / len(runs) for runs in by_instance])
    degrees, variance = np.array([len(runs) - 1 for runs in by_instance]), shares.sum(axis=0)
    # Welch's degrees of freedom, since a few instances may hold all the spread.
    weights = shares / np.where(variance > 0, variance, 1)
    freedom = 1 / np.maximum((weights**2 / degrees[:, None, None]).sum(axis=0), 1e-9)
    return stats.t.ppf(0.975, freedom) * np.sqrt(variance) / len(by_instance)
