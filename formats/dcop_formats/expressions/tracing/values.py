"""The values of an expression whose variables are unknown.

A value is plain, a `Cases`, a `Number`, a tuple of values, or one of `containers`. Nothing but plain data is ever
handed to Python's own functions, and whatever has no exact form here raises `UnrecognisedError`.
"""

import functools
import math
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums.nodes import Node, UnrecognisedError

# The types whose arithmetic is that of 64-bit floats, as long as whole numbers stay below 2**53.
WHOLE, REAL = frozenset([bool, int, np.bool_, np.int64]), frozenset([float, np.float64])
NUMERIC, TRUTH = WHOLE | REAL, frozenset([bool])
_SCALARS = {*NUMERIC, str, bytes, type(None), range}


class RaisedError(UnrecognisedError):
    """Python raises here, wherever the present path is taken."""


class _Budget(threading.local):
    steps = 0

    def spend(self, steps: int = 1) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise UnrecognisedError


budget = _Budget()


class Number(NamedTuple):
    """A number that depends on several variables, and what is known of it as a Python object."""

    node: Node
    kinds: frozenset[type] = TRUTH
    largest_whole: float = 1.0  # in size, where its type is a whole one
    may_be_infinite: bool = False
    may_be_nan: bool = False


class Cases:
    """A value for each position of the variable `axis`. Those values depend on no variable."""

    __slots__ = ("axis", "number", "values")

    def __init__(self, axis: int, values: Sequence[Any]) -> None:
        self.axis, self.values = axis, values
        self.number: Number | None = None


# True, false, cases of those, or a number whose node is a condition.
Condition = bool | Cases | Number


def cases(axis: int, values: Sequence[Any]) -> Any:
    first = values[0]
    is_same = all(value is first or (type(value) is type(first) is int and value == first) for value in values)
    return first if is_same else Cases(axis, values)


@functools.lru_cache(maxsize=4096)
def _marks(size: int, positions: tuple[int, ...]) -> tuple[list[bool], Node]:
    marks = [False] * size
    for position in positions:
        marks[position] = True
    return marks, nodes.term(-1, marks)


def indicator(axis: int, size: int, positions: tuple[int, ...]) -> Condition:
    """That a variable is at one of these positions. Its lists are shared, as counts need many."""
    if len(positions) in (0, size):
        return bool(positions)
    marks, node = _marks(size, positions)
    marked = Cases(axis, marks)
    marked.number = Number(nodes.moved(node, axis))
    return marked


def first_cases(value: Any) -> Cases | None:
    """In a value or in the tuples that it holds."""
    if type(value) is tuple:
        budget.spend(len(value))
        return next((found for item in value if type(item) not in _SCALARS and (found := first_cases(item))), None)
    return value if isinstance(value, Cases) else None


def is_data(value: Any) -> bool:
    """Whether it is plain, cannot change, and runs nobody's code when it is compared or added."""
    if type(value) in _SCALARS or isinstance(value, np.number):
        return value == value
    if isinstance(value, Number) or not isinstance(value, tuple) or type(value).__eq__ is not tuple.__eq__:
        return False
    budget.spend(len(value))
    return all(map(is_data, value))


def is_symbolic(value: Any) -> bool:
    return isinstance(value, Cases | Number) or (type(value) is tuple and any(map(is_symbolic, value)))


def is_numeric(value: Any) -> bool:
    if isinstance(value, Cases):
        return value.number is not None or NUMERIC.issuperset(map(type, value.values))
    return isinstance(value, Number) or type(value) in NUMERIC


def number(value: Any) -> Number:
    if isinstance(value, Number):
        return value
    if not isinstance(value, Cases):
        return listed_number(nodes.constant, [value])
    value.number = value.number or listed_number(lambda *each: nodes.term(value.axis, each), value.values)
    return value.number


def listed_number(build: Any, listed: Sequence[Any]) -> Number:
    """`build` makes the node from the listed values."""
    budget.spend(len(listed))
    if not (kinds := frozenset(map(type, listed))) <= NUMERIC:
        raise UnrecognisedError
    floats = [*map(float, listed)]
    largest = max((abs(real) for real, each in zip(floats, listed) if type(each) in WHOLE), default=0.0)
    return Number(build(*floats), kinds, largest, any(map(math.isinf, floats)), any(map(math.isnan, floats)))
