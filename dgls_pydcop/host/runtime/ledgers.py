"""What the orchestrator knows of a run's values. It only keeps the books; no decision depends on it."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dgls_pydcop.graphs import components
from dgls_pydcop.search.protocol.anytime import Improvement


@dataclass(eq=False)
class _Component:
    size: int
    judged: float = -1
    agreed_cycle: int = -1
    reports: dict[int, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    improvements: deque[Improvement] = field(default_factory=deque)
    violations: int = 0
    cost: float = 0.0

    def covers(self, cycle: int) -> bool:
        """Whether the round is judged, and the values of its best are in."""
        upcoming = self.improvements[0][0] if self.improvements else math.inf
        return cycle <= self.judged and (upcoming > cycle or upcoming <= self.agreed_cycle)


class AnytimeLedger:
    """Takes a component's values only once all its members have reported the same round."""

    def __init__(self, neighbours: Mapping[str, Sequence[str]]) -> None:
        self.assignment: dict[str, Any] = {}
        self.cycle = -1
        groups = components(neighbours)
        self._components = [_Component(len(members)) for members in groups]
        self._component_of = {name: c for members, c in zip(groups, self._components) for name in members}
        self._laggard = self._components[0] if groups else None

    def on_best(self, computation: str, cycle: int, value: Any) -> None:
        component = self._component_of[computation]
        if cycle > component.agreed_cycle:
            component.reports[cycle][computation] = value
            if len(component.reports[cycle]) == component.size:
                self.assignment.update(component.reports[cycle])
                component.agreed_cycle = cycle
                for older in [other for other in component.reports if other <= cycle]:
                    del component.reports[older]

    def on_judged(self, computation: str, cycle: float, improvements: Sequence[Improvement]) -> None:
        component = self._component_of[computation]
        component.judged = cycle
        component.improvements.extend(improvements)

    def advance(self) -> Iterator[tuple[int, float]]:
        """Move `cycle` through the rounds that every component has settled, giving the best violations and cost."""
        while self._laggard is not None and self._laggard.covers(self.cycle + 1):
            if laggard := next((c for c in self._components if not c.covers(self.cycle + 1)), None):
                self._laggard = laggard
                return
            self.cycle += 1
            for component in self._components:
                if component.improvements and component.improvements[0][0] == self.cycle:
                    _, component.violations, component.cost = component.improvements.popleft()
            if all(component.size == 1 for component in self._components):
                self._laggard = None  # nobody plays rounds
            yield sum(c.violations for c in self._components), math.fsum(c.cost for c in self._components)


class RoundLedger:
    """Rebuilds each round's assignment from the value changes of pyDCOP's own algorithms."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.assignment: dict[str, Any] = {}
        self.cycle = -1
        self._changes: dict[int, dict[str, Any]] = defaultdict(dict)
        self._reached: dict[str, float] = dict.fromkeys(variables, 0)
        self._furthest = 0
        self._laggard = next(iter(variables), "")

    def on_value(self, variable: str, cycle: int, value: Any) -> None:
        self._changes[max(cycle, self.cycle + 1)][variable] = value

    def on_cycle(self, variable: str, cycle: int) -> None:
        if variable in self._reached:
            self._reached[variable] = max(self._reached[variable], cycle)
            self._furthest = max(self._furthest, cycle)

    def on_finished(self, variable: str) -> None:
        if variable in self._reached:
            self._reached[variable] = math.inf

    def advance(self, last_cycle: int | None = None) -> Iterator[dict[str, Any]]:
        """Move `cycle` through the rounds that every variable has left, or at the end of a run up to `last_cycle`."""
        while self.cycle < last_cycle if last_cycle is not None else self._is_complete(self.cycle + 1):
            self.cycle += 1
            self.assignment.update(self._changes.pop(self.cycle, {}))
            yield self.assignment

    def _is_complete(self, cycle: int) -> bool:
        if self._furthest <= cycle or self._reached[self._laggard] <= cycle:
            return False
        self._laggard = min(self._reached, key=self._reached.__getitem__)
        return self._reached[self._laggard] > cycle
