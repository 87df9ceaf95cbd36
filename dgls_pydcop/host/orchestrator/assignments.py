"""What the orchestrator knows of a run's values. No decision of the search depends on it."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.compiling import Ints
from dgls_pydcop.host.agents.messages import ALL_ROUNDS, POSITION, Judged, Opening


class AgreedAssignment:
    """Takes the values of a batch of rounds only once every block has had its verdicts on that batch."""

    def __init__(self, blocks: Mapping[str, Ints], positions: Ints) -> None:
        """`blocks` has the numbers of each one's variables."""
        self.positions, self.cycle, self._blocks = positions, -1, blocks
        self._openings: dict[str, Opening] = {}
        self._judged = dict.fromkeys(blocks, -1)
        self._standing = Counter(self._judged.values())  # how many blocks have judged up to each round
        self._playing = len(blocks)
        # Heaps, by round.
        self._values: list[tuple[int, str, bytes]] = []
        self._improvements: list[tuple[int, str, int, float]] = []
        self._tallies: dict[str, tuple[int, float]] = {}
        self.links, self._fixed, self._total = 0, (0, 0.0), (0, 0.0)

    @property
    def offset(self) -> float:
        return self._fixed[1]

    def on_opening(self, opening: Opening) -> None:
        self._openings[opening.block] = opening
        if len(self._openings) == len(self._blocks):
            openings, self._openings = self._openings.values(), {}
            self._take([(each.block, each.values) for each in openings])
            self.links = sum(each.links for each in openings)
            self._fixed = self._total = (
                sum(each.violations for each in openings),
                math.fsum(each.cost for each in openings),
            )

    def on_judged(self, report: Judged) -> None:
        self._standing[before := self._judged[report.block]] -= 1
        if not self._standing[before]:
            del self._standing[before]
        self._judged[report.block], self._playing = report.judged, self._playing - report.is_last
        self._standing[report.judged] += 1
        if report.values is not None:
            heapq.heappush(self._values, (report.first, report.block, report.values))
        for cycle, violations, cost in report.improvements:
            heapq.heappush(self._improvements, (cycle, report.block, violations, cost))

    def advance(self) -> Iterator[tuple[int, float]]:
        """Move `cycle` through the rounds that every component has settled, giving the best violations and cost."""
        judged, due = min(self._standing), []
        while self._values and (self._values[0][0] <= judged or not self._playing):
            due.append(heapq.heappop(self._values)[1:])
        self._take(due)
        while self.cycle < (0 if judged == ALL_ROUNDS else judged):
            self.cycle += 1
            if self._improvements and self._improvements[0][0] == self.cycle:
                while self._improvements and self._improvements[0][0] == self.cycle:
                    _, block, violations, cost = heapq.heappop(self._improvements)
                    self._tallies[block] = violations, cost
                broken, costs = zip(self._fixed, *self._tallies.values())
                self._total = sum(broken), math.fsum(costs)
            yield self._total

    def _take(self, values: Sequence[tuple[str, bytes]]) -> None:
        """Into a new array, as another thread may be reading the last."""
        if values:
            positions = self.positions.copy()
            for block, packed in values:
                positions[self._blocks[block]] = np.frombuffer(packed, POSITION)
            self.positions = positions


class RoundAssignments:
    """Rebuilds each round's assignment from the value changes of pyDCOP's own algorithms."""

    def __init__(self, variables: Sequence[str], resumed_from: Mapping[str, Value] | None = None) -> None:
        self.assignment = dict(resumed_from or {})
        self.cycle = -1 if resumed_from is None else 0
        self._variables = variables
        self._changes: dict[int, dict[str, Value]] = defaultdict(dict)
        self._reached: dict[str, float] = dict.fromkeys(variables, 0)
        self._furthest = 0
        self._passed = 0  # how many variables, from the first on, are known to have left the next round

    def on_value(self, variable: str, cycle: int, value: Value) -> None:
        self._changes[max(cycle, self.cycle + 1)][variable] = value

    def on_cycle(self, variable: str, cycle: int) -> None:
        if variable in self._reached:
            self._reached[variable] = max(self._reached[variable], cycle)
            self._furthest = max(self._furthest, cycle)

    def on_finished(self, variable: str) -> None:
        if variable in self._reached:
            self._reached[variable] = math.inf

    def advance(self, last_cycle: int | None = None) -> Iterator[dict[str, Value]]:
        """Move `cycle` through the rounds that every variable has left, or at the end of a run up to `last_cycle`."""
        while self.cycle < last_cycle if last_cycle is not None else self._is_complete(self.cycle + 1):
            self.cycle, self._passed = self.cycle + 1, 0
            self.assignment.update(self._changes.pop(self.cycle, {}))
            yield self.assignment

    def _is_complete(self, cycle: int) -> bool:
        while self._passed < len(self._variables) and self._reached[self._variables[self._passed]] > cycle:
            self._passed += 1
        return self._furthest > cycle and self._passed == len(self._variables)
