"""The values of an expression whose variables are unknown, and how Python's operations carry over to them.

A value is concrete, a `Node`, a `Cases`, or a list, tuple, set or dict of values.
"""

import copy
import functools
import itertools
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
    return _cases(axis, results)


def _column(value: Any, axis: int, size: int) -> Any:
    if isinstance(value, Cases) and value.is_flat and value.axis == axis:
        return value.values
    return [at(value, axis, position) for position in range(size)] if is_symbolic(value) else [value] * size


def _cases(axis: int, values: list[Any]) -> Any:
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


def truth(value: Any) -> Any:
    """True, False, flat cases of them, or a node that is a condition."""
    if isinstance(value, Cases):
        if value.is_flat and {bool}.issuperset(map(type, value.values)):
            return value if len(set(value.values)) > 1 else value.values[0]
        each = by_cases(value, truth, value)
        return number(each) if isinstance(each, Cases) and not each.is_flat else each
    if isinstance(value, Node):
        if value.op == op.CONSTANT:
            return value if math.isnan(value.numbers) else bool(value.numbers)
        return value if value.is_condition else nodes.make(op.NOT, nodes.make(op.EQUAL, value, nodes.constant(0)))
    if value is FAILED:
        return nodes.constant(math.nan)
    if isinstance(value, list | tuple | set | dict):
        return any_of([guard for guard, _ in guarded(value.values() if isinstance(value, dict) else value)])
    return bool(value)


def guarded(items: Any) -> list[tuple[Any, Any]]:
    return [(item.guard, item.item) if type(item) is Maybe else (True, item) for item in items]


def maybe(guard: Any, item: Any) -> Any:
    return item if guard is True else Maybe(guard, item)


def negate(condition: Any) -> Any:
    return truth(combine(lambda holds: not holds, operation(op.NOT), condition))


def both(first: Any, second: Any) -> Any:
    if isinstance(first, bool) or isinstance(second, bool):
        return (second if first else False) if isinstance(first, bool) else first if second else False
    return select(first, second, False) if _share_axis(first, second) else truth(_joined(op.AND, first, second))


def either(first: Any, second: Any) -> Any:
    if isinstance(first, bool) or isinstance(second, bool):
        return (True if first else second) if isinstance(first, bool) else True if second else first
    return select(first, True, second) if _share_axis(first, second) else truth(_joined(op.OR, first, second))


def _joined(code: int, first: Any, second: Any) -> Node:
    return nodes.make(code, number(first), number(second))


def all_of(conditions: Sequence[Any]) -> Any:
    """Conditions on one variable each are counted, since a count is a sum."""
    if len(conditions) > 2 and all(map(_is_plain_condition, conditions)):
        return negate(any_of([negate(condition) for condition in conditions]))
    return list(itertools.accumulate(conditions, both, initial=True))[-1]


def any_of(conditions: Sequence[Any]) -> Any:
    if any(condition is True for condition in conditions) and all(map(_is_plain_condition, conditions)):
        return True
    if len(conditions) > 2 and all(map(_is_plain_condition, conditions)):
        return truth(nodes.make(op.AT_MOST, nodes.constant(1), nodes.fold(op.ADD, map(number, conditions))))
    return list(itertools.accumulate(conditions, either, initial=False))[-1]


def _is_plain_condition(condition: Any) -> bool:
    return isinstance(condition, bool) or (isinstance(condition, Cases) and FAILED not in condition.values)


def _share_axis(lead: Any, *others: Any) -> bool:
    """Whether nothing here depends on a second variable."""
    return isinstance(lead, Cases) and all(
        (other.is_flat and other.axis == lead.axis) if isinstance(other, Cases) else not is_symbolic(other)
        for other in others
    )


def select(condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, for a condition as `truth` gives it."""
    if isinstance(condition, bool) or yes is no:
        return no if condition is False else yes
    if type(yes) is type(no) is tuple and len(yes) == len(no):
        return tuple(select(condition, *pair) for pair in zip(yes, no))
    if isinstance(condition, Cases):
        axis = condition.axis
        budget.spend(len(condition.values))
        chosen = [
            FAILED if holds is FAILED else at(yes if holds else no, axis, position)
            for position, holds in enumerate(condition.values)
        ]
        if _share_axis(condition, yes, no):
            return _cases(axis, chosen)
        if isinstance(yes, Cases) and yes.axis == axis and not yes.is_flat:
            taken = [value for value, holds in zip(chosen, condition.values) if holds]
            yes = taken[0] if len(taken) == 1 else yes
    try:
        return nodes.make(op.SELECT, number(condition), number(yes), number(no))
    except NotANumberError:
        if isinstance(condition, Cases):
            return Cases(axis, chosen)
        raise
