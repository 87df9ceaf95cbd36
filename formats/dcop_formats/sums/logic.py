"""Truth, `and`, `or`, `not` and `if` on values whose variables are unknown."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from dcop_formats.sums import nodes
from dcop_formats.sums import operations as op
from dcop_formats.sums.nodes import Node
from dcop_formats.sums.symbols import (
    FAILED,
    Cases,
    Maybe,
    NotANumberError,
    at,
    budget,
    by_cases,
    collapsed,
    combine,
    is_symbolic,
    number,
    operation,
)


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
            return collapsed(axis, chosen)
        if isinstance(yes, Cases) and yes.axis == axis and not yes.is_flat:
            taken = [value for value, holds in zip(chosen, condition.values) if holds]
            yes = taken[0] if len(taken) == 1 else yes
    try:
        return nodes.make(op.SELECT, number(condition), number(yes), number(no))
    except NotANumberError:
        if isinstance(condition, Cases):
            return Cases(axis, chosen)
        raise
