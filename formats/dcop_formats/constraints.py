"""Constraints: a table of costs, or an expression that yields one. An infinite cost marks a forbidden tuple."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcop_formats.errors import FormatError
from dcop_formats.expression import EvaluationError, Expression
from dcop_formats.limits import count_cells
from dcop_formats.variables import Variable

Costs = NDArray[np.float64]


class Constraint(ABC):
    __slots__ = ("name", "origin", "scope")

    def __init__(self, name: str, scope: Sequence[Variable], origin: str = "") -> None:
        self.name = name
        self.scope = tuple(scope)
        self.origin = origin
        if len({variable.name for variable in self.scope}) != len(self.scope):
            raise FormatError(f"{self.place}: a variable stands twice in its scope")

    @property
    def place(self) -> str:
        """How a message points at this constraint."""
        return f"{self.origin}: constraint {self.name!r}".removeprefix(": ")

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(variable.domain.values) for variable in self.scope)

    @abstractmethod
    def table(self) -> Costs:
        """Every cost, with an axis for each variable of the scope. Constraints may share the array."""

    @abstractmethod
    def cost(self, positions: tuple[int, ...]) -> float:
        """The cost of one tuple, given as positions in the domains."""

    @abstractmethod
    def moved(self, name: str, scope: Sequence[Variable]) -> "Constraint":
        """The same costs, position for position, under another name and over other variables."""


class Table(Constraint):
    __slots__ = ("_costs",)

    def __init__(self, name: str, scope: Sequence[Variable], costs: ArrayLike, origin: str = "") -> None:
        super().__init__(name, scope, origin)
        self._costs = np.asarray(costs, dtype=np.float64)
        if self._costs.shape != self.shape:
            raise FormatError(f"{self.place}: its costs have shape {self._costs.shape}, its scope {self.shape}")
        if math.isnan(self._costs.max()):
            raise FormatError(f"{self.place}: a cost is NaN")

    def table(self) -> Costs:
        return self._costs

    def cost(self, positions: tuple[int, ...]) -> float:
        return self._costs.item(positions)

    def moved(self, name: str, scope: Sequence[Variable]) -> "Table":
        return Table(name, scope, self._costs, self.origin)


class Formula(Constraint):
    """An expression whose arguments are the scope. It is tabulated only when a table is asked for."""

    __slots__ = ("expression",)

    def __init__(self, name: str, scope: Sequence[Variable], expression: Expression, origin: str = "") -> None:
        super().__init__(name, scope, origin)
        self.expression = expression

    def table(self) -> Costs:
        count_cells(self.shape, self.place)
        try:
            return self.expression.tabulate(tuple(variable.domain for variable in self.scope))
        except EvaluationError as error:
            raise self._explained(error) from None

    def cost(self, positions: tuple[int, ...]) -> float:
        try:
            return self.expression.evaluate([v.domain.values[i] for v, i in zip(self.scope, positions)])
        except EvaluationError as error:
            raise self._explained(error) from None

    def check_limits(self) -> None:
        """Try two corner tuples, so that a runaway expression is refused even by a command that never prices it."""
        for corner in (0, -1):
            try:
                self.expression.evaluate([variable.domain.values[corner] for variable in self.scope])
            except EvaluationError as error:
                if error.past_limit:
                    raise self._explained(error) from None

    def moved(self, name: str, scope: Sequence[Variable]) -> Constraint:
        if all(new.domain.values is old.domain.values for new, old in zip(scope, self.scope)):
            return Formula(name, scope, self.expression, self.origin)
        return Table(name, scope, self.table(), self.origin)

    def _explained(self, error: EvaluationError) -> FormatError:
        values = ", ".join(f"{variable.name}={value!r}" for variable, value in zip(self.scope[:8], error.arguments))
        return FormatError(f"{self.place}: {error}" + (f" (at {values})" if values else ""))


def merge_repeats(scope: Sequence[Variable], costs: Costs) -> tuple[list[Variable], Costs]:
    """Keep the diagonal of a table whose scope names a variable more than once."""
    distinct = list(dict.fromkeys(scope))
    if len(distinct) == len(scope):
        return distinct, costs
    positions = np.ix_(*(range(len(variable.domain)) for variable in distinct))
    return distinct, costs[tuple(positions[distinct.index(variable)] for variable in scope)]
