"""Constraints for problems that are built in Python."""

import ast
import copy
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from types import ModuleType
from typing import Any

from dcop_formats.errors import FormatError, excerpt
from dcop_formats.expressions.expression import Expression, ExpressionPool
from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing.scopes import closure_of
from dcop_formats.model.constraints import Constraint, Formula
from dcop_formats.model.variables import Variable, plain

_expressions = ExpressionPool(trusted=True)


class Function(Formula):
    """A cost that a Python function gives. Where its source can be read, sums in it are recognised.

    Args:
        name: The constraint's name.
        scope: Its variables.
        callable: Takes their values, in that order, and returns a number. `math.inf` forbids.

    >>> x, y = Variable("x", range(3)), Variable("y", range(3))
    >>> Function("apart", [x, y], lambda a, b: abs(a - b)).cost((0, 2))
    2.0
    """

    __slots__ = ()

    def __init__(self, name: str, scope: Sequence[Variable], callable: Callable[..., float]) -> None:
        if not hasattr(callable, "__call__"):  # noqa: B004  # the builtin's name is taken
            raise FormatError(f"constraint {name!r}: {excerpt(callable)} is not a function")
        source = ModuleType("source")
        vars(source)["function"] = callable
        arguments = _arguments(scope)
        expression, _ = _expressions.read(f"source.function({', '.join(arguments)})", arguments, source, arguments)
        super().__init__(name, scope, expression)
        self._is_checked = False

    def _as_written(self) -> tuple[ast.AST, Mapping[str, Variable]]:
        with suppress(UnrecognisedError, AttributeError, SyntaxError, ValueError):  # it has no source
            definition = closure_of(self.expression.source.function).definition  # type: ignore[union-attr]
            return definition, dict(zip((argument.arg for argument in definition.args.args), self.scope))
        return super()._as_written()


class Sum(Formula):
    """A sum with a term for each variable: a cost in itself, or with bounds a hard constraint.

    Args:
        name: The constraint's name.
        scope: Its variables.
        terms: For each variable, a weight for its value, or a mapping from values to what they add. Unlisted values
            add 0. By default every weight is 1.
        at_least: The lowest sum allowed.
        at_most: The highest sum allowed.
        penalty: What a sum outside the bounds costs. In a problem that maximises, it is taken off.

    >>> jobs = [Variable(name, ["ada", "bit"]) for name in "abc"]
    >>> hours = Sum("hours", jobs, [{"ada": 4}, {"ada": 3}, {"ada": 5}], at_most=8)
    >>> hours.cost((0, 0, 1)), hours.cost((0, 1, 0))
    (0.0, inf)
    """

    __slots__ = ("_by_objective", "_objective")

    def __init__(
        self,
        name: str,
        scope: Sequence[Variable],
        terms: Sequence[float | Mapping[Any, float]] | None = None,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        penalty: float = math.inf,
    ) -> None:
        place, arguments = f"constraint {name!r}", _arguments(scope)
        terms = [1] * len(scope) if terms is None else list(terms)
        if len(terms) != len(scope):
            raise FormatError(f"{place}: it has {len(scope)} variables and {len(terms)} terms")
        text = f"sum([{', '.join(_term(place, *each) for each in zip(scope, arguments, terms))}])"
        self._by_objective, self._objective = {}, "min"
        if at_least is not None or at_most is not None:
            low = "" if at_least is None else f"{_number(place, at_least)} <= "
            high = "" if at_most is None else f" <= {_number(place, at_most)}"
            start = f"0 if {low}{text}{high} else "
            text = start + _number(place, penalty)
            self._by_objective = {"min": text, "max": start + _number(place, -abs(penalty))}
        super().__init__(name, scope, _read(text, arguments))

    def joining(self, objective: str) -> Constraint:
        if len(set(self._by_objective.values())) < 2 or self._objective == objective:
            return self
        twin = copy.copy(self)
        twin.expression, twin._objective = _read(self._by_objective[objective], _arguments(self.scope)), objective
        return twin


def _read(text: str, arguments: list[str]) -> Expression:
    return _expressions.read(text, set(arguments), order=arguments)[0]


def _arguments(scope: Sequence[Variable]) -> list[str]:
    return [f"p{number}" for number in range(len(scope))]


def _term(place: str, variable: Variable, argument: str, term: Any) -> str:
    if not isinstance(term, Mapping):
        if any(isinstance(value, str) for value in variable.domain.values):
            raise FormatError(f"{place}: the values of {variable.name!r} are text, so its term must be a mapping")
        return f"{_number(place, term)} * {argument}"
    added = []
    for value, number in term.items():
        if (position := variable.domain.position(value)) is None:
            raise FormatError(f"{place}: {excerpt(value)} is not in the domain of variable {variable.name!r}")
        added.append(f"({_number(place, number)} if {argument} == {variable.domain.values[position]!r} else 0)")
    return f"sum([{', '.join(added)}])" if len(added) != 1 else added[0]


def _number(place: str, number: Any) -> str:
    if not isinstance(plain(number), Real) or math.isnan(number):
        raise FormatError(f"{place}: {excerpt(number)} is not a number")
    return repr(plain(number) if isinstance(plain(number), int) else float(number))
