"""The values of an expression whose variables are unknown, and how Python's operations carry over to them.

A value is concrete, a `Node`, a `Cases`, or a list, tuple, set or dict of values.
"""

import copy
import functools
import math
import numbers
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, cast

import numpy as np

from dcop_formats.sandbox import RefusedError
from dcop_formats.sums import nodes
from dcop_formats.sums import operations as op
from dcop_formats.sums.nodes import Node, UnrecognisedError

# Stands for the result of a case in which Python raises. A branch that is not taken drops it.
FAILED = object()
_MOST_JOINT_CASES = 20_000


class NotANumberError(UnrecognisedError):
    """A value has no form as a `Node`."""


class _Budget(threading.local):
    steps = 0

    def spend(self, steps: int = 1) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise UnrecognisedError


budget = _Budget()


class Cases:
    """A value for each position of the variable `axis`. Those values may depend on other variables."""

    __slots__ = ("axis", "is_flat", "node", "values")

    def __init__(self, axis: int, values: Sequence[Any]) -> None:
        self.axis, self.values = axis, values
        self.is_flat = _SCALARS.issuperset(map(type, values)) or not any(map(is_symbolic, values))
        self.node: Node | None = None


class Maybe:
    """An item of a collection that is there only if `guard` holds."""

    __slots__ = ("guard", "item")

    def __init__(self, guard: Any, item: Any) -> None:
        self.guard, self.item = guard, item


_SCALARS = {int, float, bool, str, type(None), object}
_SYMBOLS = (Cases, Node, Maybe)


def unknown(axis: int, values: Sequence[Any]) -> Any:
    """A variable that takes these values."""
    return Cases(axis, values) if len(values) > 1 else values[0]


@functools.lru_cache(maxsize=4096)
def _marks(size: int, positions: tuple[int, ...]) -> Cases:
    marks = [False] * size
    for position in positions:
        marks[position] = True
    marked = Cases(-1, marks)
    marked.node = nodes.term(-1, marks)
    return marked


def indicator(axis: int, size: int, positions: tuple[int, ...]) -> Any:
    """The condition that a variable is at one of these positions. Its lists are shared, as counts need many."""
    if len(positions) == size:
        return True
    marked = copy.copy(_marks(size, positions))
    marked.axis, marked.node = axis, nodes.moved(cast(Node, marked.node), axis)
    return marked


def _symbols_in(value: Any) -> Iterator[Any]:
    if isinstance(value, _SYMBOLS):
        yield value
    elif isinstance(value, list | tuple | set | frozenset | dict):
        budget.spend(len(value) // 16)
        for item in value.values() if isinstance(value, dict) else value:
            if type(item) not in _SCALARS:
                yield from _symbols_in(item)


def is_symbolic(value: Any) -> bool:
    return next(_symbols_in(value), None) is not None


def count_variables(value: Any) -> int:
    """How many it depends on, counting a node as several."""
    found = list(_symbols_in(value))
    return len({each.axis for each in found if isinstance(each, Cases)}) + 3 * any(type(s) is not Cases for s in found)


def at(value: Any, axis: int, position: int) -> Any:
    """What a value is once one variable is known."""
    if isinstance(value, Cases):
        return at(value.values[position], axis, position) if value.axis == axis else value
    if type(value) in (list, tuple) and is_symbolic(value):
        return type(value)(at(item, axis, position) for item in value)
    return value


def by_cases(lead: Cases, function: Callable[..., Any], *args: Any) -> Any:
    """Apply a function for each value of one variable."""
    budget.spend(len(lead.values))
    results, axis = [], lead.axis
    size = len(lead.values)
    columns = [_column(arg, axis, size) for arg in args]
    for row in zip(*columns):
        try:
            results.append(FAILED if any(arg is FAILED for arg in row) else function(*row))
        except (UnrecognisedError, RefusedError, RecursionError, MemoryError):
            raise
        except Exception:
            results.append(FAILED)
    return collapsed(axis, results)


def _column(value: Any, axis: int, size: int) -> Any:
    if isinstance(value, Cases) and value.is_flat and value.axis == axis:
        return value.values
    return [at(value, axis, position) for position in range(size)] if is_symbolic(value) else [value] * size


def collapsed(axis: int, values: list[Any]) -> Any:
    first = values[0]
    if type(first) in (bool, int, float, str) and all(type(v) is type(first) and v == first for v in values):
        return first
    return Cases(axis, values)


def combine(concrete: Callable[..., Any], symbolic: Callable[..., Node] | None, *args: Any) -> Any:
    """An operation, as `concrete` does it on Python's values and `symbolic` on nodes."""
    found = [symbol for arg in args for symbol in _symbols_in(arg)]
    if not found:
        return concrete(*args)
    cases = [symbol for symbol in found if isinstance(symbol, Cases)]
    sizes = {each.axis: len(each.values) for each in cases}
    if len(cases) == len(found) and len(sizes) == 1 and all(each.is_flat for each in cases):
        if not any(isinstance(arg, dict | set | frozenset) and is_symbolic(arg) for arg in args):
            return by_cases(cases[0], concrete, *args)
        raise UnrecognisedError
    # Cases that hold sums stay apart, so that `load[robot] += w` can put each back where it came from.
    if symbolic and not (len(cases) == len(found) and len(sizes) == 1):
        try:
            return symbolic(*map(number, args))
        except NotANumberError:
            pass
    if not cases or math.prod(sizes.values()) > _MOST_JOINT_CASES or any(type(s) is Maybe for s in found):
        raise UnrecognisedError
    return by_cases(cases[0], lambda *row: combine(concrete, symbolic, *row), *args)


def _is_number(value: Any) -> bool:
    return type(value) in (int, bool, float) or isinstance(value, numbers.Real | np.bool_)


def is_numeric(value: Any) -> bool:
    if isinstance(value, Cases):
        return all(each is FAILED or is_numeric(each) for each in value.values)
    return isinstance(value, Node) or _is_number(value)


def is_boolean(value: Any) -> bool:
    """Whether it is 0 or 1, whatever the variables are."""
    if isinstance(value, Cases):
        return all(each is FAILED or is_boolean(each) for each in value.values)
    return value.is_condition if isinstance(value, Node) else _is_number(value) and value in (0, 1)


def number(value: Any) -> Node:
    if isinstance(value, Node):
        return value
    if isinstance(value, Cases):
        value.node = value.node or _cases_as_node(value)
        return value.node
    return nodes.constant(_float(value))


def _float(value: Any) -> float:
    if value is FAILED:
        return math.nan
    if not _is_number(value):
        raise NotANumberError
    return float(value)


def _cases_as_node(cases: Cases) -> Node:
    size = len(cases.values)
    budget.spend(size)
    if cases.is_flat:
        return nodes.term(cases.axis, [_float(value) for value in cases.values])
    inner = [value for value in cases.values if is_symbolic(value)]
    if all(isinstance(each, Cases) and each.is_flat and each.axis == inner[0].axis for each in inner):
        length = len(inner[0].values)
        rows = (value.values if isinstance(value, Cases) else [value] * length for value in cases.values)
        index = nodes.add(nodes.term(cases.axis, np.arange(size) * length), nodes.term(inner[0].axis, range(length)))
        return nodes.look_up(index, [_float(value) for row in rows for value in row])
    result = number(cases.values[0])
    for position in range(1, size):
        is_here = nodes.term(cases.axis, np.arange(size) == position)
        result = nodes.make(op.SELECT, is_here, number(cases.values[position]), result)
    return result


def operation(code: int) -> Callable[..., Node]:
    return lambda *args: nodes.make(code, *args)
