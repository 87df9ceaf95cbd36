"""Comparisons and membership, of numbers and of containers."""

import ast
import operator
from typing import Any

from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing import logic
from dcop_formats.expressions.tracing.arithmetic import apply
from dcop_formats.expressions.tracing.containers import (
    Container,
    Dict,
    List,
    Set,
    Sorted,
    certain_items,
    count,
    key_of,
    length,
    listed,
    modelled,
    occurrences,
    truth,
)
from dcop_formats.expressions.tracing.path import path
from dcop_formats.expressions.tracing.splitting import by_cases
from dcop_formats.expressions.tracing.values import Cases, Condition, Number, is_data, is_numeric, is_symbolic

_ORDERS: dict[type, Any] = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}


def compare(kind: type, left: Any, right: Any) -> Any:
    if kind in (ast.In, ast.NotIn):
        found = contains(right, left)
    elif kind in (ast.Is, ast.IsNot) and right is None:
        found = truth(by_cases(lambda each: each is None, left, has_effects=False))
    elif kind in (ast.Eq, ast.NotEq):
        if is_numeric(left) and is_numeric(right):
            return apply(operator.eq if kind is ast.Eq else operator.ne, left, right)
        found = equal(left, right)
    elif isinstance(left, Set) and isinstance(right, Set):
        return is_subset(*{ast.LtE: (left, right), ast.GtE: (right, left)}[kind])  # type: ignore[index]
    else:
        return apply(_ORDERS[kind], left, right)
    return found if kind in (ast.In, ast.Is, ast.Eq) else logic.negate(found)


def equal(first: Any, second: Any) -> Condition:
    first, second = modelled(path.known(first)), modelled(path.known(second))
    if isinstance(first, Set) and isinstance(second, Set):
        return logic.both(is_subset(first, second), is_subset(second, first))
    if isinstance(second, Sorted) and not isinstance(first, Sorted):
        return equal(second, first)
    if isinstance(first, Sorted) and type(second) is List:
        wanted, found = tuple(certain_items(second)), occurrences(first.entries)
        if first.changes or not is_data(wanted) or [*wanted] != sorted(wanted):
            raise UnrecognisedError
        counts = [equal(count(found.get(value, [])), wanted.count(value)) for value in dict.fromkeys(wanted)]
        return logic.all_of([equal(length(first), len(wanted)), *counts])
    if type(first) is type(second) and type(first) in (tuple, List):
        ours, theirs = certain_items(first), certain_items(second)
        return len(ours) == len(theirs) and logic.all_of([equal(*pair) for pair in zip(ours, theirs)])
    is_pair = isinstance(first, Cases) and isinstance(second, Cases) and first.axis != second.axis
    if is_pair and {str}.issuperset(map(type, texts := (*first.values, *second.values))):
        codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        first, second = (Cases(each.axis, [codes[text] for text in each.values]) for each in (first, second))
    return truth(apply(operator.eq, first, second))


def is_subset(part: Set, whole: Set) -> Condition:
    return logic.all_of(
        [logic.either(logic.negate(guard), contains(whole, item)) for guard, item in listed(part).entries]
    )


def of_sets(operation: Any, left: Set, right: Set) -> Set:
    if operation is operator.or_:
        return Set(left.entries + right.entries)
    occurrences(left.entries + right.entries)
    is_kept = {operator.and_: lambda holds: holds, operator.sub: logic.negate}[operation]
    return Set((logic.both(guard, is_kept(contains(right, item))), item) for guard, item in listed(left).entries)


def matches(collection: Any, wanted: Any) -> list[Condition]:
    """For each item, the condition that it is there and equals the wanted one."""
    with path.in_any_order():
        entries = collection.entries if isinstance(collection, Set) else listed(collection).entries
        return [logic.both(guard, equal(item, wanted)) for guard, item in entries]


def contains(collection: Any, wanted: Any) -> Condition:
    collection = modelled(path.known(collection))
    if isinstance(collection, Cases):
        return truth(by_cases(lambda each: contains(each, wanted), collection))
    if isinstance(collection, Set | Dict) and isinstance(modelled(wanted), Container):
        raise UnrecognisedError
    if isinstance(collection, Dict) and not is_wide(wanted):
        return truth(by_cases(lambda key: collection.entries.get(key_of(key), (False,))[0], wanted, has_effects=False))
    if type(collection) is str or (
        is_data(collection) and not is_wide(wanted) and not isinstance(modelled(wanted), Container)
    ):
        return truth(apply(operator.contains, collection, wanted))
    return logic.any_of(matches(collection, wanted))


def is_wide(key: Any) -> bool:
    """Whether to compare it with each candidate, which is then quicker than trying each of its values."""
    return isinstance(key, Number) or (type(key) is tuple and sum(map(is_symbolic, key)) > 2)
