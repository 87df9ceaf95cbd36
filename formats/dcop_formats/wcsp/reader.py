"""Reads `.wcsp`, as toulbar2 does."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcop_formats.errors import excerpt, warn
from dcop_formats.expressions.expression import ExpressionPool
from dcop_formats.expressions.syntax import ExpressionError
from dcop_formats.model import Constraint, Costs, Formula, Problem, Variable
from dcop_formats.text.indexed_tables import Builder
from dcop_formats.text.sources import Objective, Options, Source
from dcop_formats.wcsp.counts import COUNTING
from dcop_formats.wcsp.record import MARK, restore
from dcop_formats.wcsp.tokens import Tokens

_HEADER = re.compile(r"\s*(?!\S*:\s)[^\s<{#]\S*(\s+[0-9]+){4}(\s|$)")
_TUPLES_AT_ONCE = 50_000
# The functions of two variables that a keyword names: their number of parameters, and their cost.
_KEYWORDS = {
    ">=": (2, "max(y + {0} - x, 0) if y + {0} - x <= {1} else inf"),
    ">": (2, "max(y + {0} + 1 - x, 0) if y + {0} + 1 - x <= {1} else inf"),
    "<=": (2, "max(x - {0} - y, 0) if x - {0} - y <= {1} else inf"),
    "<": (2, "max(x - {0} + 1 - y, 0) if x - {0} + 1 - y <= {1} else inf"),
    "=": (2, "abs(y + {0} - x) if abs(y + {0} - x) <= {1} else inf"),
    "disj": (3, "0 if x >= y + {1} or y >= x + {0} else {2}"),
    "sdisj": (
        6,
        "inf if x > {2} or y > {3} or (x < {2} and y < {3} and x < y + {1} and y < x + {0})"
        " else {4} * (x == {2}) + {5} * (y == {3})",
    ),
}


class _Listing(NamedTuple):
    tuples: np.ndarray
    costs: Costs


def is_wcsp(text: str) -> bool:
    return _HEADER.match(text) is not None


def read_wcsp(source: Source, options: Options) -> Problem:
    if not re.match(rf"\s*\S*{MARK}", source.text):
        return _Reader(source, options.objective_for(source.name, "min")).read()
    problem = restore(_Reader(source, "min").read(), f"{source.name}:1", options.restore_names)
    return replace(problem, objective=options.objective or problem.objective)


class _Reader:
    def __init__(self, source: Source, objective: Objective) -> None:
        self._tokens, self._objective = Tokens(source), objective
        self._forbidden = math.inf if self._objective == "min" else -math.inf
        self._builder, self._expressions = Builder(), ExpressionPool()
        self._shared: list[tuple[int, _Listing]] = []
        self._variables: list[Variable] = []
        self._rounds_a_cost = False

    def read(self) -> Problem:
        tokens = self._tokens
        (name,) = tokens.some(1, "the problem's name")
        count, _, functions, self._bound = tokens.integers(4, "the header's four numbers")
        if count < 1 or functions < 0 or self._bound < 0:
            raise tokens.error("the header needs at least one variable, and no negative number")
        self._builder.budget.spend_variables(count, tokens.origin)
        for number in range(count):
            size = abs(tokens.integer("a domain's size"))  # a negative size marks an interval, with the same values
            self._variables.append(Variable(f"x{number}", self._builder.domain(size, tokens.origin)))
        constraints = [self._function(f"c{number}") for number in range(functions)]
        if not tokens.is_exhausted:
            tokens.some(1, "")
            warn(tokens.origin, f"the header counts {functions} functions; what follows is left out, as in toulbar2")
        if self._rounds_a_cost:
            warn(tokens.origin.rpartition(":")[0], "a cost does not fit a 64-bit float, and is rounded")
        return Problem(name, self._variables, constraints, self._objective)

    def _function(self, name: str) -> Constraint:
        tokens = self._tokens
        arity, origin = tokens.integer("a function's arity"), tokens.origin
        self._builder.budget.spend_constraints(1, origin)
        indexes = tokens.integers(abs(arity), "a function's scope")
        if stray := [index for index in indexes if not 0 <= index < len(self._variables)]:
            raise tokens.error(f"there is no variable {stray[0]}")
        scope = [self._variables[index] for index in indexes]
        default = tokens.integer("a default cost")
        if default == -1:
            return self._by_keyword(name, scope, origin)
        count = tokens.integer("a number of tuples")
        if count < -len(self._shared):
            raise tokens.error(f"shared function {-count} is not defined yet")
        stored, listing = self._shared[-count - 1] if count < 0 else (default, self._listing(len(scope), count))
        default = stored if len(scope) <= 3 else default  # toulbar2 shares a small table whole
        sizes = [len(variable.domain) for variable in scope]
        if listing.tuples.shape[1] != len(scope) or ((listing.tuples < 0) | (listing.tuples >= sizes)).any():
            raise tokens.error(f"the function that starts at {origin} has a tuple outside its domains")
        if arity < 0:
            self._shared.append((default, listing))
        return self._builder.constraint(name, scope, self._costs([default]).item(), *listing, origin)

    def _listing(self, arity: int, count: int) -> _Listing:
        tuples, costs = [np.zeros((0, arity), np.int32)], [np.zeros(0)]
        step = max(_TUPLES_AT_ONCE // (arity + 1), 1)
        for first in range(0, count, step):
            rows = min(count - first, step)
            numbers = self._tokens.integers(rows * (arity + 1), "a tuple and its cost")
            costs.append(self._costs(numbers[arity :: arity + 1]))
            positions = np.array(numbers, np.float64).reshape(rows, arity + 1)[:, :arity]
            tuples.append(positions.clip(-1, 2**30).astype(np.int32))
        return _Listing(np.concatenate(tuples), np.concatenate(costs))

    def _costs(self, numbers: list[int]) -> Costs:
        if min(numbers) < 0:
            raise self._tokens.error(f"the cost {min(numbers)} is negative")
        if max(numbers) > 2**53:
            self._rounds_a_cost |= any(n < self._bound and float(n) != n for n in numbers)
        return np.array([self._forbidden if number >= self._bound else number for number in numbers], np.float64)

    def _by_keyword(self, name: str, scope: list[Variable], origin: str) -> Formula:
        (keyword,) = self._tokens.some(1, "a function's keyword")
        if len(set(scope)) < len(scope):
            raise self._tokens.error(f"a variable stands twice in the scope of {excerpt(keyword)}")
        if keyword in ("knapsack", "knapsackp", "knapsackv"):
            text = self._knapsack(keyword, scope)
        elif keyword in _KEYWORDS and len(scope) == 2:
            count, template = _KEYWORDS[keyword]
            cost = template.format(*(f"({number})" for number in self._tokens.integers(count, "a parameter")))
            text = f"{self._forbidden} if ({cost}) >= {self._bound} else ({cost})"
        elif keyword in COUNTING:
            cost = COUNTING[keyword](self._tokens, scope)
            text = f"cost = {cost}\nreturn cost if cost < {self._bound} else {self._forbidden}"
        else:
            raise self._tokens.error(f"the global function {excerpt(keyword)} is not read")
        by_name = dict(zip("xy", scope)) if keyword in _KEYWORDS else {variable.name: variable for variable in scope}
        try:
            expression, names = self._expressions.read(text, by_name)
        except ExpressionError as error:
            raise self._tokens.error(str(error)) from None
        return Formula(name, [by_name[word] for word in names], expression, origin)

    def _knapsack(self, keyword: str, scope: list[Variable]) -> str:
        """The weights of the chosen values must add up to the capacity or more."""
        tokens, terms = self._tokens, []
        capacity = tokens.integer("a capacity")
        if keyword == "knapsackv":
            numbers = tokens.integers(3 * tokens.integer("a number of weights"), "a variable, a value and a weight")
            terms = [(f"x{numbers[k]}", *numbers[k + 1 : k + 3]) for k in range(0, len(numbers), 3)]
        for variable in scope if keyword != "knapsackv" else ():
            count = 1 if keyword == "knapsack" else 2 * tokens.integer("a number of values")
            numbers = [1] * (keyword == "knapsack") + tokens.integers(count, "a weight")
            terms += [(variable.name, *pair) for pair in zip(numbers[::2], numbers[1::2])]
        total = ", ".join(f"{weight} * ({name} == {value})" for name, value, weight in terms)
        return f"0 if sum([{total}]) >= {capacity} else {self._forbidden}"
