"""From records to means, curves and significance tests. Only finished runs count."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from dgls_pydcop.experiments.records import Record, unpack_curve

Numbers = NDArray[np.float64]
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
    # Rows of violations and cost, by round: the mean, and half the width of its 95% confidence band.
    curve: Numbers | None = None
    margin: Numbers | None = None


class Contest(NamedTuple):
    """The first algorithm against another. A win is an instance, or a run, on which the first did better."""

    other: str
    wins: int
    ties: int
    losses: int
    p_value: float
    adjusted_p_value: float


class Analysis:
    def __init__(self, records: Sequence[Record], cycles: int) -> None:
        self.labels = list(dict.fromkeys(record.algo for record in records))
        self.cycles = np.unique(np.linspace(0, cycles, min(cycles, _MOST_POINTS) + 1).round().astype(np.int64))
        self._runs: dict[str, dict[str, list[Record]]] = {label: defaultdict(list) for label in self.labels}
        for record in records:
            if record.status == "FINISHED":
                self._runs[record.algo][record.instance].append(record)
        self.objectives = {record.objective for record in records if record.status == "FINISHED"}
        solved = [runs.keys() for runs in self._runs.values() if runs]
        self.instances = list(dict.fromkeys(record.instance for record in records))
        # Means over different instances cannot be compared, so they cover those that every algorithm finished.
        self.common = [name for name in self.instances if solved and all(name in names for names in solved)]
        self.is_paired_by_run = len(self.instances) == 1

        samples = {label: self._samples(label) for label in self.labels if self._runs[label] and self.common}
        levels = np.mean([s[:, :, -1:] for s in samples.values()], axis=0) if len(self.common) > 1 else 0.0
        self.summaries = [self._summarise(label, records, samples.get(label), levels) for label in self.labels]
        self.contests = self._contests()

    @property
    def cost_name(self) -> str:
        if len(self.objectives) > 1:
            return "cost (utilities negated)"
        return "utility" if self.objectives == {"max"} else "cost"

    def _curve(self, record: Record) -> Numbers:
        curve = unpack_curve(record.curve, self.cycles)
        return curve * [[1], [-1]] if record.objective == "max" and len(self.objectives) > 1 else curve

    def _samples(self, label: str) -> Numbers:
        """A curve for each instance, as the mean of its runs; or for each run, if there is one instance."""
        by_instance = [np.array([self._curve(record) for record in self._runs[label][name]]) for name in self.common]
        return by_instance[0] if len(by_instance) == 1 else np.array([curves.mean(axis=0) for curves in by_instance])

    def _summarise(self, label: str, records: Sequence[Record], samples: Numbers | None, levels: object) -> Summary:
        finished = [record for runs in self._runs[label].values() for record in runs]
        summary = Summary(label, len(finished), sum(record.algo == label for record in records) - len(finished))
        if samples is not None:
            summary.curve, summary.margin = samples.mean(axis=0), np.zeros(samples.shape[1:])
            summary.violation, summary.cost = samples[:, :, -1].mean(axis=0).tolist()
            summary.seconds = float(np.mean([record.seconds for record in finished]))
            if len(samples) > 1:
                summary.standard_error = float(_standard_error(samples[:, 1, -1]))
                # Instances differ far more than algorithms do, so each instance's own level is taken out of the band.
                spread = _standard_error(samples - (levels if len(self.labels) > 1 else 0))  # type: ignore[operator]
                summary.margin = stats.t.ppf(0.975, len(samples) - 1) * spread
        return summary

    def _scores(self, label: str) -> dict[object, Numbers]:
        """Violations and cost to minimise, for each unit that is paired."""

        def score(record: Record) -> list[float]:
            return [record.violation or 0, (record.cost or 0) * (1 if record.objective == "min" else -1)]

        if self.is_paired_by_run:
            return {record.run: np.array(score(record)) for runs in self._runs[label].values() for record in runs}
        return {name: np.mean([score(record) for record in runs], axis=0) for name, runs in self._runs[label].items()}

    def _contests(self) -> list[Contest]:
        first, contests = self._scores(self.labels[0]), []
        for label in self.labels[1:]:
            pairs = np.array([(score, first[unit]) for unit, score in self._scores(label).items() if unit in first])
            if len(pairs):
                margins = _margins(pairs[:, 0], pairs[:, 1])
                counts = (int(count.sum()) for count in (margins > 0, margins == 0, margins < 0))
                contests.append(Contest(label, *counts, _wilcoxon(margins), 1.0))  # type: ignore[call-arg]
        return _with_holm_adjustment(contests)


def _standard_error(samples: Numbers) -> Numbers:
    return samples.std(axis=0, ddof=1) / np.sqrt(len(samples))


def _margins(others: Numbers, firsts: Numbers) -> Numbers:
    """How much worse the other is. A difference in violations outranks every difference in cost."""
    violations, costs = np.where(np.isclose(others, firsts, rtol=1e-12, atol=0), 0.0, others - firsts).T
    return np.where(violations == 0, costs, violations + np.sign(violations) * 2 * np.abs(costs).max())


def _wilcoxon(margins: Numbers) -> float:
    if not margins.any():
        return 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of small samples, which the report shows beside each p-value
        return float(stats.wilcoxon(margins[margins != 0]).pvalue)


def _with_holm_adjustment(contests: list[Contest]) -> list[Contest]:
    adjusted, highest = {}, 0.0
    for rank, contest in enumerate(sorted(contests, key=lambda contest: contest.p_value)):
        adjusted[contest.other] = highest = min(1.0, max(highest, (len(contests) - rank) * contest.p_value))
    return [contest._replace(adjusted_p_value=adjusted[contest.other]) for contest in contests]
