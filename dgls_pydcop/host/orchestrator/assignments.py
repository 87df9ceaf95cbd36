"""What the orchestrator knows of a run's values. No decision of the search depends on it."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.run.components import components
from dgls_pydcop.search.protocol.anytime import Improvement


@dataclass(eq=False)
class _Component:
    size: int
    judged: float = -1
    agreed_cycle: int = -1
    reports: dict[int, dict[str, Value]] = field(default_factory=lambda: defaultdict(dict))
    improvements: deque[Improvement] = field(default_factory=deque)
    violations: int = 0
    cost: float = 0.0

    def covers(self, cycle: int) -> bool:
        """Whether the round is judged, and the values of its best are in."""
        upcoming = self.improvements[0][0] if self.improvements else math.inf
        return cycle <= self.judged and (upcoming > cycle or upcoming <= self.agreed_cycle)


class AgreedAssignment:
    """Takes a component's values only once all its members have reported the same round."""

    def __init__(self, neighbours: Mapping[str, Sequence[str]], assignment: dict[str, Value]) -> None:
        self.assignment = assignment
        self.cycle = -1
        groups = components(neighbours)
        self._components = [_Component(len(members)) for members in groups]
        self._component_of = {name: c for members, c in zip(groups, self._components) for name in members}
        self._covering = 0  # how many components, from the first on, are known to cover the next round
        self._last_cycle = math.inf if any(len(members) > 1 for members in groups) else 0

    def on_best(self, computation: str, cycle: int, value: Value) -> None:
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
        while self.cycle < self._last_cycle:
            while self._covering < len(self._components):
                if not self._components[self._covering].covers(self.cycle + 1):
                    return
                self._covering += 1
            self.cycle, self._covering = self.cycle + 1, 0
            for component in self._components:
                if component.improvements and component.improvements[0][0] == self.cycle:
                    _, component.violations, component.cost = component.improvements.popleft()
            yield sum(c.violations for c in self._components), math.fsum(c.cost for c in self._components)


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
