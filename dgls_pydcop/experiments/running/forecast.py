"""Says how long a comparison will take, as soon as each algorithm has had one turn."""

from collections import Counter
from collections.abc import Callable, Sequence
from statistics import fmean

from dgls_pydcop.experiments.running.records import Record
from dgls_pydcop.experiments.running.tasks import Task

_WORTH_SAYING = 30.0  # seconds
_UNITS = ((3600, "hours"), (60, "minutes"), (1, "seconds"))
# A run on the agents starts an interpreter and deploys, which its own seconds leave out.
_START_SECONDS = {"thread": 1.0}


class Forecast:
    def __init__(self, tasks: Sequence[Task], workers: int, say: Callable[[str], object]) -> None:
        firsts = {task.algorithm.label: task for task in reversed(tasks)}
        self.tasks = sorted(tasks, key=lambda task: task is not firsts[task.algorithm.label])
        self._modes = {label: task.algorithm.mode for label, task in firsts.items()}
        self._left = Counter[str]()
        for task in tasks:
            self._left[task.algorithm.label] += 1 if task.algorithm.mode == "exact" else len(task.seeds)
        self._seconds: dict[str, float] = {}
        self._workers, self._say = workers, say

    def add(self, records: Sequence[Record]) -> None:
        label, is_known = records[0].algo, len(self._seconds) == len(self._modes)
        self._left[label] -= 1 if self._modes[label] == "exact" else len(records)
        self._seconds[label] = fmean(each.seconds for each in records) + _START_SECONDS.get(self._modes[label], 0)
        if not is_known and len(self._seconds) == len(self._modes):
            shares = {name: self._left[name] * seconds / self._workers for name, seconds in self._seconds.items()}
            if (total := sum(shares.values())) >= _WORTH_SAYING:
                length, unit = next((length, unit) for length, unit in _UNITS if total >= 2 * length)
                slowest = max(shares, key=shares.__getitem__)
                self._say(
                    f"about {total / length:.0f} {unit} are left, {shares[slowest] / total:.0%} of them for {slowest}"
                )
