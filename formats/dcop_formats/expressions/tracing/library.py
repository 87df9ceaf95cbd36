"""The functions and methods that are known to the tracer. A call of any other is not followed."""

import collections
import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing import arithmetic, comparisons, containers, logic, subscripts
from dcop_formats.expressions.tracing.arithmetic import apply
from dcop_formats.expressions.tracing.containers import (
    Dict,
    Entry,
    List,
    Set,
    Stream,
    certain_items,
    listed,
    stream,
    truth,
)
from dcop_formats.expressions.tracing.path import Exits, path
from dcop_formats.expressions.tracing.splitting import by_cases
from dcop_formats.expressions.tracing.values import WHOLE, Cases, Condition, Number, budget, is_data, is_numeric, number

Rule = Callable[..., Any]
_PLAIN_TYPES = ((Dict, dict), (dict, dict), (Set, set), (List, list))
_WITHOUT_EFFECTS = {
    **{each.__name__: each for each in (abs, chr, divmod, float, int, ord, range, round, str)},
    **{name: each for name, each in vars(math).items() if callable(each) and not name.startswith("_")},
    "pow": operator.pow,
}


def _present(items: List, absent: Any) -> list[Any]:
    return [logic.select(guard, item, absent) for guard, item in items.entries]


def _sum(collection: Any, start: Any = 0) -> Any:
    items = listed(collection)
    values = _present(items, 0)
    if not all(map(is_numeric, (start, *values))) or (not items.is_certain and type(start) is bool):
        raise UnrecognisedError
    return arithmetic.total(values, start, items.is_ordered)


def _product(collection: Any, start: Any = 1) -> Any:
    if not (items := listed(collection)).is_ordered:
        raise UnrecognisedError
    return functools.reduce(lambda *pair: number(apply(operator.mul, *map(number, pair))), _present(items, 1), start)


def _dot(first: Any, second: Any) -> Any:
    pairs = zip(certain_items(first), certain_items(second), strict=True)
    products = [apply(operator.mul, *pair) for pair in pairs]
    if not all(number(each).kinds <= WHOLE for each in products):  # numpy adds in an order of its own
        raise UnrecognisedError
    return arithmetic.total(products, np.int64(0))


def _extreme(function: Rule) -> Rule:
    def rule(*args: Any, default: Any = containers.MISSING) -> Any:
        items = listed(args[0] if len(args) == 1 else args)
        values, is_any = [item for _, item in items.entries], truth(items)
        if not items.is_certain and values:
            numbers = [*map(number, values)]
            if any(each.may_be_infinite for each in numbers) or len({each.kinds <= WHOLE for each in numbers}) > 1:
                raise UnrecognisedError
            # An absent item counts as the least that any can be, or the most.
            neutral = min(each.node.low for each in numbers) if function is max else max(e.node.high for e in numbers)
            values = _present(items, int(neutral) if numbers[0].kinds <= WHOLE else neutral)
            values = [number(each)._replace(kinds=frozenset().union(*(n.kinds for n in numbers))) for each in values]
        if not values and default is not containers.MISSING:
            return default
        result = functools.reduce(functools.partial(apply, function), values)
        if default is containers.MISSING:
            path.fail_if(logic.negate(is_any))
            return result
        return logic.select(is_any, result, default)

    return rule


def _finds(collection: Any, wanted: bool) -> Condition:
    """Whether an item is as true as wanted. Python reads no further than the first."""
    items, found = stream(collection), Exits()
    with nullcontext() if items.is_ordered else path.in_any_order(), path.assuming(found):
        for guard, item in items.entries:
            if (guard := path.known(guard)) is not False:
                with path.assuming(guard):
                    holds = truth(item)
                found.append(logic.both(guard, holds if wanted else logic.negate(holds)))
                if found[-1] is True:
                    break
    return logic.any_of(found)


def _sorted(collection: Any, reverse: bool = False) -> List:
    items = listed(collection)
    values = tuple(item for _, item in items.entries)
    sorted(containers.occurrences(items.entries))  # refuses values that cannot be compared, or told apart
    if is_data((*values, reverse)) and all(guard is True for guard, _ in items.entries):
        return List((True, item) for item in sorted(values, reverse=reverse))
    if reverse is not False:
        raise UnrecognisedError
    return containers.Sorted(items.entries, is_ordered=False)


def _certain(collection: Any) -> Iterator[Any]:
    items = stream(collection)

    def each() -> Iterator[Any]:
        for guard, item in items.entries:
            if guard is not True or not items.is_ordered:
                raise UnrecognisedError
            yield item

    return each()


def _by_place(function: Rule) -> Rule:
    """For functions that only arrange items, as they come."""

    def rule(*args: Any, **options: int) -> Stream:
        if not is_data(tuple(options.values())):
            raise UnrecognisedError
        arranged = function(*(arg if type(arg) is int else _certain(arg) for arg in args), **options)
        return Stream((budget.spend() or (True, item) for item in arranged), True)  # type: ignore[func-returns-value]

    return rule


def _reversed(collection: Any) -> Stream:
    entries = [(True, item) for item in certain_items(collection)[::-1]]
    if isinstance(collection, Stream):
        raise UnrecognisedError
    return Stream(
        containers.watched(collection, entries, collection.changes) if isinstance(collection, List) else iter(entries),
        True,
    )  # type: ignore[arg-type]


def _dict(entries: Any = (), factory: Any = None) -> Dict:
    if factory not in (None, int, float, list) or isinstance(containers.modelled(entries), Dict):
        raise UnrecognisedError
    built = Dict(factory)
    for pair in certain_items(entries):
        built.put(*certain_items(pair))
    return built


def _counter(collection: Any = ()) -> Dict:
    if isinstance(containers.modelled(collection), Dict):
        raise UnrecognisedError
    counts = Dict()
    counts.is_counter, counts.is_ordered = True, False
    for value, guards in containers.occurrences(listed(collection).entries).items():
        counts.entries[value] = logic.any_of(guards), containers.count(guards)
    return counts


_BY_NAME: dict[str, Rule] = {
    "all": lambda collection: logic.negate(_finds(collection, False)),
    "any": lambda collection: _finds(collection, True),
    "bool": truth,
    "dict": lambda entries=(): _dict(entries),
    "enumerate": _by_place(enumerate),
    "fsum": lambda collection: arithmetic.exact_total(_present(listed(collection), 0.0)),
    "isinstance": arithmetic.is_instance,
    "len": containers.length,
    "list": lambda collection=(): listed(collection),
    "max": _extreme(max),
    "min": _extreme(min),
    "prod": _product,
    "reversed": _reversed,
    "set": lambda collection=(): Set(listed(collection).entries),
    "sorted": _sorted,
    "sum": _sum,
    "tuple": lambda collection=(): tuple(certain_items(collection)),
    "zip": _by_place(zip),
}
_IMPORTED: dict[Any, Rule] = {
    collections.Counter: _counter,
    collections.defaultdict: lambda factory: _dict((), factory),
    **{
        each: _by_place(each)
        for each in (itertools.chain, itertools.combinations, itertools.pairwise, itertools.product)
    },
    math.pow: lambda *args: apply(
        operator.pow if Number in map(type, args) else math.pow, *(apply(operator.mul, 1.0, arg) for arg in args)
    ),
    np.dot: _dot,
}


def rules_for(namespace: Mapping[str, Any], within_limits: Callable[[Rule], Rule]) -> dict[int, Rule]:
    """By the identity of the function, so that a new name for it makes no difference."""
    known = {name: each for name, each in _WITHOUT_EFFECTS.items() if name in namespace}
    rules: dict[int, Rule] = {
        id(namespace[name]): functools.partial(apply, each, metered=within_limits(namespace[name]))
        for name, each in known.items()
    }
    rules |= {id(namespace[name]): rule for name, rule in _BY_NAME.items() if name in namespace}
    return rules | {id(function): rule for function, rule in _IMPORTED.items()}


def call_method(owner: Any, name: str, args: list[Any], within_limits: Callable[[Rule], Rule]) -> Any:
    if isinstance(owner, Cases):
        return by_cases(lambda each: call_method(each, name, args, within_limits), owner)
    if type(owner) is str:
        return apply(getattr(str, name), owner, *args, metered=within_limits(getattr(str, name)))
    owner = containers.modelled(owner) if name != "get" or type(owner) is not dict else owner
    kind = next((plain for modelled, plain in _PLAIN_TYPES if isinstance(owner, modelled)), type(owner))
    return _METHODS[dict if owner is dict else kind, name, owner is dict](owner, *args)


def _view(part: Callable[[Any, Any], Any]) -> Rule:
    def rule(mapping: Dict) -> Stream:
        entries: list[Entry] = [(guard, part(key, value)) for key, (guard, value) in mapping.entries.items()]
        return Stream(containers.watched(mapping, entries, mapping.changes), mapping.is_ordered)

    return rule


def _count(collection: Any, wanted: Any) -> Any:
    return by_cases(lambda each: containers.count(comparisons.matches(collection, each)), wanted)


_METHODS: dict[tuple[Any, str, bool], Rule] = {
    (kind, name, name == "fromkeys"): rule  # type: ignore[misc]
    for (kind, name), rule in {
        **dict.fromkeys([(list, "append"), (set, "add")], lambda owner, item: owner.extend([(True, item)])),
        **dict.fromkeys([(list, "extend"), (set, "update")], List.fill),
        **dict.fromkeys([(list, "count"), (tuple, "count")], _count),
        **dict.fromkeys(
            [(list, "index"), (tuple, "index")],
            lambda owner, item: apply(tuple.index, tuple(certain_items(owner)), item),
        ),
        (dict, "get"): lambda owner, key, default=None: subscripts.subscript(owner, key, default),
        (dict, "setdefault"): lambda owner, key, default: by_cases(
            lambda each: subscripts.set_default(owner, each, default), key
        ),
        (dict, "keys"): _view(lambda key, _: key),
        (dict, "values"): _view(lambda _, value: value),
        (dict, "items"): _view(lambda *pair: pair),
        (dict, "fromkeys"): lambda _, keys, value: _dict(tuple((key, value) for key in certain_items(keys))),
    }.items()
}
