"""Constraints: a table of costs, or an expression that yields one. An infinite cost marks a forbidden tuple."""

import ast
import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcop_formats.errors import FormatError, excerpt, warn
from dcop_formats.expressions.expression import EvaluationError, Expression, ExpressionPool
from dcop_formats.expressions.sums.function import Sums
from dcop_formats.expressions.syntax import ARGUMENT, ExpressionError
from dcop_formats.limits import ROUNDED, count_cells, fits_a_table
from dcop_formats.model.likely_mistakes import likely_mistakes, never_varies
from dcop_formats.model.variables import Domain, Variable

Costs = NDArray[np.float64]
_SMALL_TABLE = 4096  # cells
Given = TypeVar("Given")
Found = TypeVar("Found")
_typed = ExpressionPool(trusted=True)


class Constraint(ABC):
    """A cost for each combination of some variables' values. `Table`, `Formula`, `Function` and `Sum` are its kinds.

    Args:
        name: Distinct within a problem.
        scope: Its variables.
        origin: The file and the line, for messages.

    >>> isinstance(Table("c", [Variable("x", [0, 1])], [3, 4]), Constraint)
    True
    """

    __slots__ = ("_general", "name", "origin", "scope")

    def __init__(self, name: str, scope: Sequence[Variable], origin: str = "") -> None:
        self.name = name
        self.scope = tuple(scope)
        self.origin = origin
        self._general: Constraint | None = None
        if not all(isinstance(variable, Variable) for variable in self.scope):
            raise FormatError(f"{self.place}: its scope must hold Variable objects, not their names")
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

    def sums(self) -> Sums | None:
        """The same costs as a function of sums, if they are known to be one."""
        return None

    def joining(self, objective: str) -> "Constraint":
        """This constraint as a problem with that objective holds it."""
        return self

    @abstractmethod
    def cost(self, positions: tuple[int, ...]) -> float:
        """The cost of one tuple, given as positions in the domains."""

    @abstractmethod
    def moved(self, name: str, scope: Sequence[Variable]) -> "Constraint":
        """The same costs, position for position, under another name and over other variables."""

    @property
    def general(self) -> "Constraint":
        """With the external variables that it holds back in its scope."""
        return getattr(self, "_general", None) or self

    def holding(self, externals: Mapping[str, Variable]) -> "Constraint":
        """Over its other variables, while these stand at their initial values."""
        general = self.general
        positions = [externals[v.name].initial_position if v.name in externals else None for v in general.scope]
        if all(position is None for position in positions):
            return self
        held = general._at(positions, [v for v, position in zip(general.scope, positions) if position is None])
        held._general = general
        return held

    def _at(self, positions: Sequence[int | None], rest: Sequence[Variable]) -> "Constraint":
        cells = self.table()[tuple(slice(None) if position is None else position for position in positions)]
        return Table(self.name, rest, np.array(cells), self.origin)


class Table(Constraint):
    """Costs listed in full. An infinite one forbids.

    Args:
        name: The constraint's name.
        scope: Its variables.
        costs: Nested lists or an array, with an axis for each variable and an entry for each of its values.
        origin: The file and the line, for messages.

    >>> x, y = Variable("x", [0, 1]), Variable("y", [0, 1])
    >>> Table("differ", [x, y], [[1, 0], [0, 1]]).cost((1, 1))
    1.0
    """

    __slots__ = ("_costs",)

    def __init__(self, name: str, scope: Sequence[Variable], costs: ArrayLike, origin: str = "") -> None:
        super().__init__(name, scope, origin)
        try:
            self._costs = np.asarray(costs, dtype=np.float64)
        except (ValueError, TypeError):
            raise FormatError(f"{self.place}: its costs must be numbers, in rows of one length") from None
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
    """A cost that a Python expression gives, as in a YAML file. It is tabulated only where that is worth it.

    Args:
        name: The constraint's name.
        scope: Its variables.
        text: An expression, or a function body with `return`, in the variables' names. It runs unrestricted.
        origin: The file and the line, for messages.
        domains: The values that the expression is given, where those stand in for the scope's own.

    >>> x, y = Variable("x", range(3)), Variable("y", range(3))
    >>> Formula("order", [x, y], "0 if x < y else inf").cost((2, 1))
    inf
    """

    __slots__ = ("_is_checked", "domains", "expression")

    def __init__(
        self,
        name: str,
        scope: Sequence[Variable],
        text: str | Expression,
        origin: str = "",
        domains: Sequence[Domain] | None = None,
    ) -> None:
        super().__init__(name, scope, origin)
        names = [variable.name for variable in self.scope]
        try:
            self.expression = _typed.read(text, set(names), order=names)[0] if isinstance(text, str) else text
        except ExpressionError as error:
            raise FormatError(f"{self.place}: {str(error).replace('of the problem', 'of its scope')}") from None
        self.domains = tuple(domains or (variable.domain for variable in self.scope))
        self._is_checked = not isinstance(text, str)  # a reader checks what it reads

    @property
    def named_arguments(self) -> dict[str, Variable]:
        return {f"{ARGUMENT}{number}": variable for number, variable in enumerate(self.scope)}

    def joining(self, objective: str) -> Constraint:
        if not self._is_checked:
            self._is_checked = True
            self.doubt(self.place, objective == "max")
        return self

    def doubt(self, place: str, maximises: bool) -> None:
        """Warn of what is probably not meant."""
        found = likely_mistakes(*self._as_written(), maximises) or never_varies(self.expression, self.domains)
        for message, kind in found:
            warn(place, message, kind)

    def _as_written(self) -> tuple[ast.AST, Mapping[str, Variable]]:
        return self.expression.tree, self.named_arguments

    def table(self) -> Costs:
        count_cells(self.shape, self.place)
        return self._worked_out(self.expression.tabulate, self.domains)

    def sums(self) -> Sums | None:
        return self._worked_out(self.expression.sums, self.domains)

    def cost(self, positions: tuple[int, ...]) -> float:
        return self._worked_out(
            self.expression.evaluate, [domain.values[i] for domain, i in zip(self.domains, positions)]
        )

    def _worked_out(self, work: Callable[[Given], Found], given: Given) -> Found:
        was_exact = not self.expression.rounded
        try:
            found = work(given)
        except EvaluationError as error:
            raise self._explained(error) from None
        if was_exact and self.expression.rounded:
            warn(self.place, f"its cost {excerpt(self.expression.rounded)} {ROUNDED}", "rounded")
        return found

    def check_limits(self) -> None:
        """Try two corner tuples, so that a runaway expression is refused even by a command that never prices it."""
        for corner in (0, -1):
            try:
                self.expression.peek([domain.values[corner] for domain in self.domains])
            except EvaluationError as error:
                if error.past_limit:
                    raise self._explained(error) from None

    def moved(self, name: str, scope: Sequence[Variable]) -> Constraint:
        if all(new.domain.values is old.values for new, old in zip(scope, self.domains)):
            return Formula(name, scope, self.expression, self.origin)
        if fits_a_table(self.shape, _SMALL_TABLE):
            return Table(name, scope, self.table(), self.origin)
        return Formula(name, scope, self.expression, self.origin, self.domains)

    def _at(self, positions: Sequence[int | None], rest: Sequence[Variable]) -> Constraint:
        values = [None if at is None else domain.values[at] for domain, at in zip(self.domains, positions)]
        domains = [domain for domain, at in zip(self.domains, positions) if at is None]
        return Formula(self.name, rest, self.expression.holding(values), self.origin, domains)

    def _explained(self, error: EvaluationError) -> FormatError:
        values = ", ".join(f"{variable.name}={value!r}" for variable, value in zip(self.scope[:8], error.arguments))
        return FormatError(f"{self.place}: {error}" + (f" (at {values})" if values else ""))


def listed_formula(
    name: str, scope: Sequence[Variable], default: float, listed: Mapping[tuple[int, ...], float], origin: str
) -> Formula:
    """A table too large to hold, from the positions of its listed tuples. The scope may repeat a variable."""
    distinct = {variable: f"p{number}" for number, variable in enumerate(dict.fromkeys(scope))}
    text = f"{dict(listed)}.get(({', '.join(distinct[variable] for variable in scope)},), {default})"
    try:
        expression = _listing(text, len(distinct))
    except ExpressionError:
        raise FormatError(
            f"{origin}: constraint {name!r}: too large for a table, and it lists too many tuples"
        ) from None
    positions = [_positions(len(variable.domain)) for variable in distinct]
    return Formula(name, list(distinct), expression, origin, positions)


@functools.lru_cache(maxsize=16)
def _listing(text: str, arity: int) -> Expression:
    """Many constraints may list the same tuples."""
    return ExpressionPool().read(text, {f"p{number}" for number in range(arity)})[0]


@functools.lru_cache(maxsize=16)
def _positions(size: int) -> Domain:
    return Domain("positions", tuple(range(size)))


def merge_repeats(scope: Sequence[Variable], costs: Costs) -> tuple[list[Variable], Costs]:
    """Keep the diagonal of a table whose scope names a variable more than once."""
    distinct = list(dict.fromkeys(scope))
    if len(distinct) == len(scope):
        return distinct, costs
    positions = np.ix_(*(range(len(variable.domain)) for variable in distinct))
    return distinct, costs[tuple(positions[distinct.index(variable)] for variable in scope)]
