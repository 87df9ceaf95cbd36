"""The conditions under which the traced code has come this far, and those under which Python would have raised."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing import logic
from dcop_formats.expressions.tracing.values import Cases, Condition, RaisedError, budget


class Exits(list[Condition]):
    """Conditions under which a function or a loop has been left. It goes on where none of them holds."""


class _Step(NamedTuple):
    number: int
    condition: Condition | Exits
    binds_changes: bool


class _Path(threading.local):
    def begin(self) -> None:
        self._steps: list[_Step] = []
        self._possible: dict[int, list[int]] = {}
        self.clock = 0  # counts the steps that were ever taken
        self.containers = 0  # counts those that were made
        self.oldest_changed = math.inf
        self.failures: list[Condition] = []

    @contextmanager
    def assuming(self, condition: Condition | Exits, binds_changes: bool = True) -> Iterator[None]:
        """Without `binds_changes`, nothing is read any more where the condition fails, so changes need not heed it."""
        self.clock += 1
        self._steps.append(_Step(self.clock, condition, binds_changes))
        before = self._possible
        if isinstance(condition, Cases):
            self._possible = before | {condition.axis: [k for k in self.positions(condition) if condition.values[k]]}
        try:
            yield
        except RaisedError:  # it would hold for less than whoever catches it takes it for
            raise UnrecognisedError from None
        finally:
            self._steps.pop()
            self._possible = before

    def positions(self, cases: Cases) -> list[int] | range:
        """Those that the variable can have here. What is worked out for the others is never used."""
        return self._possible.get(cases.axis, range(len(cases.values)))

    def known(self, value: Any) -> Any:
        """The plain value, if its variable's possible positions leave only one."""
        if isinstance(value, Cases) and value.axis in self._possible:
            first, *others = (value.values[position] for position in self._possible[value.axis])
            if all(other is first for other in others):
                return first
        return value

    def since(self, clock: int, is_change: bool = False) -> Condition:
        """That all which was assumed after that time holds."""
        holds: Condition = True
        for number, condition, binds_changes in self._steps:
            if number > clock and (binds_changes or not is_change):
                budget.spend(len(condition) if isinstance(condition, Exits) else 1)
                holds = logic.both(
                    holds, logic.negate(logic.any_of(condition)) if isinstance(condition, Exits) else condition
                )
        return holds

    def fail_if(self, condition: Condition) -> None:
        if condition is not False:
            self.failures.append(logic.both(self.since(0), condition))

    @contextmanager
    def in_any_order(self, may_fail: bool = False) -> Iterator[None]:
        """For code that runs in another order than Python's, which only does no harm if it has no effects."""
        containers, failures, outer = self.containers, len(self.failures), self.oldest_changed
        self.oldest_changed = math.inf
        try:
            yield
            if self.oldest_changed <= containers or (failures != len(self.failures) and not may_fail):
                raise UnrecognisedError
        finally:
            self.oldest_changed = min(self.oldest_changed, outer)


path = _Path()
