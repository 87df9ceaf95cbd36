"""Reading and changing lists, sets and dicts whose items or keys are symbolic."""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from dcop_formats.sums import logic, nodes, symbols
from dcop_formats.sums import operations as op
from dcop_formats.sums.logic import guarded, maybe
from dcop_formats.sums.nodes import Node, UnrecognisedError
from dcop_formats.sums.symbols import Cases, Maybe, budget, combine, is_symbolic, number, operation

_LONGEST_LOOKUP = 100_000
_NO_DEFAULT = object()


def items_of(collection: Any) -> list[Any]:
    """What a loop visits. Some of the items may be `Maybe`."""
    if isinstance(collection, Cases):
        return _items_by_cases(collection)
    if isinstance(collection, Node):
        raise UnrecognisedError
    if isinstance(collection, dict):
        return [maybe(guard, key) for key, (guard, _) in zip(collection, guarded(collection.values()))]
    if isinstance(collection, set | frozenset):
        if is_symbolic(collection):
            return [maybe(logic.any_of(guards), value) for value, guards in occurrences(collection).items()]
        # The order of a set of text changes from one process to the next.
        return sorted(collection, key=repr) if any(isinstance(v, str | tuple) for v in collection) else [*collection]
    found = []
    for item in collection:
        budget.spend()
        found.append(item)
    return found


def _items_by_cases(collection: Cases) -> list[Any]:
    listed = [[] if value is symbols.FAILED else items_of(value) for value in collection.values]
    if any(Maybe in map(type, items) for items in listed):
        raise UnrecognisedError
    found = []
    for place in range(max(map(len, listed))):
        filler = next(items[place] for items in listed if place < len(items))
        item = Cases(collection.axis, [items[place] if place < len(items) else filler for items in listed])
        found.append(maybe(logic.truth(Cases(collection.axis, [place < len(items) for items in listed])), item))
    return found


def certain_items(collection: Any) -> list[Any]:
    """The items, for a use that needs their places."""
    items = items_of(collection)
    if Maybe in map(type, items):
        raise UnrecognisedError
    return items


def outcomes(value: Any) -> dict[Any, Any]:
    """Each concrete value that a symbolic one can take, with the condition under which it does."""
    if not is_symbolic(value):
        return {value: True}
    if isinstance(value, Node):
        if not value.is_exact or value.is_wild or value.high - value.low > _LONGEST_LOOKUP:
            raise UnrecognisedError
        return {k: equal(value, k) for k in range(int(value.low), int(value.high) + 1)}
    flat = value if isinstance(value, Cases) else combine(lambda same: same, None, value)
    if not flat.is_flat:
        joint = defaultdict(list)
        for position, inner in enumerate(flat.values):
            is_here = Cases(flat.axis, [other == position for other in range(len(flat.values))])
            for outcome, condition in outcomes(inner).items():
                joint[outcome].append(logic.both(is_here, condition))
        return {outcome: logic.any_of(conditions) for outcome, conditions in joint.items()}
    places = defaultdict(list)
    for position, outcome in enumerate(flat.values):
        places[outcome].append(position)
    if symbols.FAILED in places:
        raise UnrecognisedError
    return {outcome: symbols.indicator(flat.axis, len(flat.values), tuple(at)) for outcome, at in places.items()}


def occurrences(collection: Any) -> dict[Any, list[Any]]:
    """For each value that the items can take, one condition for each item that can take it."""
    found = defaultdict(list)
    for guard, item in guarded(collection):
        for value, condition in outcomes(item).items():
            found[value].append(logic.both(guard, condition))
    budget.spend(sum(map(len, found.values())))
    if not isinstance(collection, set | frozenset):
        return found
    # A set holds symbols in the order of their addresses.
    return {value: sorted(found[value], key=lambda c: getattr(c, "axis", -1)) for value in sorted(found, key=repr)}


def count_true(conditions: list[Any]) -> Any:
    if not is_symbolic(conditions):
        return sum(conditions)
    if len({getattr(c, "axis", -1) for c in conditions if c is not True and c is not False}) == 1 and not any(
        isinstance(condition, Node) for condition in conditions
    ):
        return combine(sum, None, conditions)
    return nodes.fold(op.ADD, map(number, conditions))


def length(collection: Any) -> Any:
    if isinstance(collection, Cases):
        return symbols.by_cases(collection, length, collection)
    if not is_symbolic(collection):
        return len(collection)
    if not isinstance(collection, set | frozenset):
        return count_true([guard for guard, _ in guarded(items_of(collection))])
    counts = [number(count_true(conditions)) for conditions in occurrences(collection).values()]
    one, zero = nodes.constant(1), nodes.constant(0)
    if len(counts) < len(collection) or Maybe in map(type, collection):
        return nodes.fold(op.ADD, (nodes.make(op.AT_MOST, one, count) for count in counts))
    # The items less the repeats. Its upper bound is tight, so "all differ" falls apart into one rule for each value.
    repeats = (nodes.make(op.MAXIMUM, nodes.subtract(count, one), zero) for count in counts)
    return nodes.subtract(nodes.constant(len(collection)), nodes.fold(op.ADD, repeats))


def equal(first: Any, second: Any) -> Any:
    if not is_symbolic(first) and not is_symbolic(second):
        return first == second
    if isinstance(first, set | frozenset) and isinstance(second, set | frozenset):
        return logic.both(is_subset(first, second), is_subset(second, first))
    if type(first) is type(second) and isinstance(first, list | tuple):
        pairs = [*zip(certain_items(first), certain_items(second))]
        return len(first) == len(second) and logic.all_of([logic.truth(equal(*pair)) for pair in pairs])
    is_pair = isinstance(first, Cases) and isinstance(second, Cases) and first.axis != second.axis
    if (
        is_pair
        and first.is_flat
        and second.is_flat
        and all(isinstance(v, str) for v in (*first.values, *second.values))
    ):
        codes = {text: code for code, text in enumerate(dict.fromkeys([*first.values, *second.values]))}
        first, second = (Cases(each.axis, [codes[text] for text in each.values]) for each in (first, second))
    return combine(operator.eq, operation(op.EQUAL), first, second)


def is_subset(part: Any, whole: Any) -> Any:
    pairs = guarded(items_of(part))
    return logic.all_of([logic.either(logic.negate(guard), contains(whole, item)) for guard, item in pairs])


def matches(collection: Any, wanted: Any) -> list[Any]:
    """For each item, the condition that it is there and equals the wanted one."""
    is_set = isinstance(collection, set | frozenset) and is_symbolic(collection)
    pairs = guarded(sorted(collection, key=_rank) if is_set else items_of(collection))
    return [logic.both(guard, logic.truth(equal(item, wanted))) for guard, item in pairs]


def _rank(item: Any) -> tuple[int, str]:
    item = item.item if isinstance(item, Maybe) else item
    return (item.axis, "") if isinstance(item, Cases | Node) else (-1, "" if is_symbolic(item) else repr(item))


def contains(collection: Any, wanted: Any) -> Any:
    if isinstance(collection, Cases):
        return logic.truth(symbols.by_cases(collection, contains, collection, wanted))
    if isinstance(collection, dict) and Maybe not in map(type, collection.values()):
        collection = collection.keys()
    if is_symbolic(collection) or isinstance(wanted, Node) or _is_wide_tuple(wanted):
        return logic.any_of(matches(collection, wanted))
    return logic.truth(combine(lambda item: item in collection, None, wanted))


def subscript(collection: Any, key: Any, guard: Any = True, default: Any = _NO_DEFAULT) -> Any:
    """`collection[key]`, or `collection.get(key, default)`. Reading a defaultdict adds the key, under `guard`."""
    if isinstance(collection, Cases):
        return symbols.by_cases(collection, lambda each, at: subscript(each, at, guard, default), collection, key)
    if isinstance(key, Node):
        return _by_sum(lambda outcome: subscript(collection, outcome, guard, default), key)
    if type(collection) is dict and _is_wide_tuple(key) and not is_symbolic(collection):
        result = math.nan if default is _NO_DEFAULT else default
        for value in dict.fromkeys(collection.values()):
            found = [logic.truth(equal(key, listed)) for listed, its in collection.items() if its == value]
            result = logic.select(logic.any_of(found), value, result)
        return result
    if is_symbolic(key):
        if isinstance(collection, defaultdict):
            for outcome, condition in outcomes(key).items():
                subscript(collection, outcome, logic.both(guard, condition), default)
        return combine(lambda known: subscript(collection, known, False, default), None, key)
    if isinstance(collection, dict):
        return _entry(collection, key, guard, default)
    if isinstance(collection, Node) or (isinstance(collection, list | tuple) and Maybe in map(type, collection)):
        raise UnrecognisedError
    return collection[key]


def _is_wide_tuple(key: Any) -> bool:
    """Whether to compare it with each candidate, which is then quicker than trying each of its values."""
    return isinstance(key, tuple | list) and sum(isinstance(item, Cases | Node) for item in key) > 2


def _entry(mapping: dict[Any, Any], key: Any, guard: Any, default: Any) -> Any:
    """While an entry is absent, its `Maybe` holds what it started from: 0, or an empty collection."""
    if default is _NO_DEFAULT and isinstance(mapping, defaultdict) and mapping.default_factory:
        present, value = guarded([mapping[key]])[0] if key in mapping else (False, mapping.default_factory())
        mapping[key] = maybe(logic.either(present, guard), value)
        return value
    if key not in mapping:
        return mapping[key] if default is _NO_DEFAULT else default
    ((present, value),) = guarded([mapping[key]])
    is_empty = type(default) is type(value) if isinstance(value, list | set) else isinstance(default, int | float)
    if default is _NO_DEFAULT or (is_empty and not default):
        return value
    return logic.select(present, value, default)


def _by_sum(function: Callable[[int], Any], index: Node) -> Node:
    """A function of a whole number, as a list of its results."""
    if not index.is_exact or index.high - index.low > _LONGEST_LOOKUP:
        raise UnrecognisedError
    listed = symbols.by_cases(keys := Cases(-1, range(int(index.low), int(index.high) + 1)), function, keys)
    if not isinstance(listed, Cases):
        return number(listed)
    if listed.is_flat:
        return nodes.look_up(nodes.add(index, nodes.constant(-index.low)), [number(v).numbers for v in listed.values])
    result = nodes.constant(math.nan)
    for key, value in zip(keys.values, listed.values):
        result = nodes.make(op.SELECT, equal(index, key), number(value), result)
    return result


def receivers(collection: Any, guard: Any) -> Iterator[tuple[Any, Any]]:
    """The concrete collections that a change may reach, each with the condition under which it does."""
    if not isinstance(collection, Cases):
        yield collection, guard
        return
    for position, each in enumerate(collection.values):
        if each is not symbols.FAILED:
            is_here = symbols.indicator(collection.axis, len(collection.values), (position,))
            yield from receivers(each, logic.both(guard, is_here))


def store(collection: Any, key: Any, value: Any, guard: Any) -> None:
    """`collection[key] = value`, if `guard` holds."""
    for target, reached in receivers(collection, guard):
        if not isinstance(target, list | dict) or isinstance(key, slice):
            raise UnrecognisedError
        for place, condition in outcomes(key).items():
            happens = logic.both(reached, condition)
            if happens is False:
                continue
            if isinstance(target, list):
                target[place] = logic.select(happens, value, subscript(target, place))
            elif happens is True:
                target[place] = value
            else:
                present, old = guarded([target[place]])[0] if place in target else (False, 0)
                target[place] = maybe(logic.either(present, happens), logic.select(happens, value, old))


def counter(collection: Any = ()) -> Counter[Any]:
    if not is_symbolic(collection):
        return Counter(collection)
    counts: Any = Counter()
    for value, conditions in occurrences(items_of(collection)).items():
        counts[value] = maybe(logic.any_of(conditions), count_true(conditions))
    return counts
