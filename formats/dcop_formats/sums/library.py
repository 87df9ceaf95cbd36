"""Python's functions and methods, on symbolic values."""

import collections
import functools
import itertools
import math
import operator
import statistics
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from dcop_formats.sums import containers, logic, nodes, symbols
from dcop_formats.sums import operations as op
from dcop_formats.sums.containers import certain_items, items_of
from dcop_formats.sums.logic import guarded, maybe, select, truth
from dcop_formats.sums.nodes import Node, UnrecognisedError
from dcop_formats.sums.symbols import Maybe, combine, is_symbolic, number, operation

Rule = Callable[..., Any]


class Sorted:
    """A sorted list of symbols. Its places are unknown, but it can be compared with a known list."""

    def __init__(self, items: list[Any]) -> None:
        self.items = items

    def equals(self, other: Any) -> Any:
        if not isinstance(other, list) or is_symbolic(other):
            raise UnrecognisedError
        if other != sorted(other) or len(other) != len(self.items):
            return False
        found = containers.occurrences(self.items)
        counts = ((containers.count_true(found.get(v, [])), n) for v, n in collections.Counter(other).items())
        return logic.all_of([truth(containers.equal(*pair)) for pair in counts])


def add(first: Any, second: Any) -> Any:
    return combine(operator.add, nodes.add, first, second)


def _present(collection: Any, absent: float) -> list[Any]:
    return [select(guard, item, absent) for guard, item in guarded(items_of(collection))]


def _sum(collection: Any, start: Any = 0) -> Any:
    items = _present(collection, 0)
    if not is_symbolic([items, start]):
        return sum(items, start)
    if isinstance(start, list | tuple):
        return type(start)(itertools.chain(start, *items))
    if sys.version_info >= (3, 12):  # where `sum` keeps track of its rounding errors
        return _accurate_sum([start, *items])
    return functools.reduce(add, items, start)


def _accurate_sum(collection: Any) -> Any:
    """The coarse parts add up exactly, and the rest is too small for its own rounding to show."""
    items = _present(collection, 0)
    if not is_symbolic(items):
        return math.fsum(items)
    parts = [number(item) for item in items]
    if all(part.is_whole for part in parts) or any(part.args or part.is_wild for part in parts):
        return functools.reduce(add, items)
    grid = 2.0 ** (math.frexp(sum(max(-part.low, part.high) for part in parts))[1] - 50)
    coarse = [nodes.term(part.axis, np.round(np.ravel(part.numbers) / grid) * grid) for part in parts]
    rests = [nodes.subtract(part, its_coarse) for part, its_coarse in zip(parts, coarse)]
    return nodes.add(nodes.fold(op.ADD, coarse), nodes.fold(op.ADD, rests))


def _product(collection: Any, start: Any = 1) -> Any:
    return functools.reduce(
        functools.partial(combine, operator.mul, operation(op.MULTIPLY)), _present(collection, 1), start
    )


def _extreme(concrete: Rule, code: int) -> Rule:
    def rule(*args: Any, **options: Any) -> Any:
        items = items_of(args[0]) if len(args) == 1 else list(args)
        if Maybe not in map(type, items):
            if not is_symbolic(items):
                return concrete(items, **options)
            if "key" in options or not all(map(symbols.is_numeric, items)):
                return combine(lambda known: concrete(known, **options), None, items)
            return functools.reduce(functools.partial(combine, concrete, operation(code)), items)
        if "key" in options:
            raise UnrecognisedError
        pairs = [(guard, number(item)) for guard, item in guarded(items)]
        if any(item.is_wild for _, item in pairs):
            raise UnrecognisedError
        # An absent item counts as the least that any can be, or the most.
        neutral = min(item.low for _, item in pairs) if code == op.MAXIMUM else max(item.high for _, item in pairs)
        result = nodes.fold(code, (number(select(guard, item, neutral)) for guard, item in pairs))
        return select(truth(items), result, options["default"]) if "default" in options else result

    return rule


def _any(collection: Any) -> Any:
    return logic.any_of([logic.both(guard, truth(item)) for guard, item in guarded(items_of(collection))])


def _all(collection: Any) -> Any:
    pairs = guarded(items_of(collection))
    return logic.all_of([logic.either(logic.negate(guard), truth(item)) for guard, item in pairs])


def _set(collection: Any = ()) -> set[Any]:
    items = [*collection] if isinstance(collection, set) else items_of(collection)
    return set(items)


def _sorted(collection: Any, **options: Any) -> Any:
    items = items_of(collection)
    if not is_symbolic(items):
        return sorted(items, **options)
    if options or Maybe in map(type, items):
        raise UnrecognisedError
    return Sorted(items)


def _dict(pairs: Any = (), **named: Any) -> dict[Any, Any]:
    if isinstance(pairs, dict):
        return pairs | named
    listed = [certain_items(pair) for pair in certain_items(pairs)]
    if is_symbolic([key for key, _ in listed]):
        raise UnrecognisedError
    return {key: value for key, value in listed} | named  # noqa: C416  # the pairs are lists


def _map(function: Rule, *collections_: Any) -> list[Any]:
    if len(collections_) == 1:
        return [maybe(guard, function(item)) for guard, item in guarded(items_of(collections_[0]))]
    return [function(*row) for row in zip(*map(certain_items, collections_))]


def _filter(function: Rule | None, collection: Any) -> list[Any]:
    pairs = [(logic.both(g, truth(function(i) if function else i)), i) for g, i in guarded(items_of(collection))]
    return [maybe(guard, item) for guard, item in pairs if guard is not False]


def _tuples(function: Rule) -> Rule:
    """For `combinations` and its kin: a tuple is there if all its items are."""

    def rule(*args: Any, **options: Any) -> list[Any]:
        listed = [arg if isinstance(arg, int) else items_of(arg) for arg in args]
        groups = map(guarded, items_of(function(*listed, **options)))
        return [maybe(logic.all_of([g for g, _ in group]), tuple(item for _, item in group)) for group in groups]

    return rule


def _by_place(function: Rule) -> Rule:
    """For functions that only rearrange items."""
    return lambda *args, **options: items_of(
        function(*(arg if isinstance(arg, int) else certain_items(arg) for arg in args), **options)
    )


def _numeric(concrete: Rule, symbolic: Callable[..., Node]) -> Rule:
    return lambda *args: combine(concrete, symbolic, *args)


def _round(node: Node, digits: Node | None = None) -> Node:
    if digits is None:
        return nodes.make(op.ROUND, node)
    if digits.op != op.CONSTANT or not 0 <= digits.numbers <= 15:
        raise UnrecognisedError
    unit = 10.0**digits.numbers
    return nodes.make(op.DIVIDE, nodes.make(op.ROUND, nodes.scale(node, unit)), nodes.constant(unit))


def _logarithm(node: Node, base: Node | None = None) -> Node:
    natural = nodes.make(op.LOG, node)
    return natural if base is None else nodes.make(op.DIVIDE, natural, nodes.make(op.LOG, base))


def _mean(collection: Any) -> Any:
    return combine(operator.truediv, operation(op.DIVIDE), _sum(collection), containers.length(collection))


def _dot(first: Any, second: Any) -> Any:
    pairs = zip(certain_items(first), certain_items(second), strict=True)
    return _sum([combine(operator.mul, operation(op.MULTIPLY), *pair) for pair in pairs])


_ON_NODES: dict[str, Callable[..., Node]] = {
    "abs": operation(op.ABS),
    "fabs": operation(op.ABS),
    "ceil": lambda node: nodes.scale(nodes.make(op.FLOOR, nodes.scale(node, -1)), -1),
    "exp": operation(op.EXP),
    "float": lambda node: node,
    "floor": operation(op.FLOOR),
    "int": lambda node: node if node.is_whole else nodes.make(op.TRUNCATE, node),
    "trunc": operation(op.TRUNCATE),
    "log": _logarithm,
    "pow": operation(op.POWER),
    "round": _round,
    "sqrt": operation(op.SQRT),
}
_BY_NAME: dict[str, Rule] = {
    "all": _all,
    "any": _any,
    "bool": lambda value=False: truth(value),
    "dict": _dict,
    "enumerate": _by_place(enumerate),
    "filter": _filter,
    "frozenset": _set,
    "fsum": _accurate_sum,
    "len": containers.length,
    "list": lambda collection=(): items_of(collection),
    "map": _map,
    "max": _extreme(max, op.MAXIMUM),
    "min": _extreme(min, op.MINIMUM),
    "prod": _product,
    "reversed": lambda collection: items_of(collection)[::-1],
    "set": _set,
    "sorted": _sorted,
    "sum": _sum,
    "tuple": lambda collection=(): tuple(items_of(collection)),
    "zip": _by_place(zip),
}
# What a trusted expression may import.
_IMPORTED: list[tuple[Any, Rule]] = [
    (collections.Counter, containers.counter),
    (itertools.chain, lambda *parts: [item for part in parts for item in items_of(part)]),
    (itertools.pairwise, _by_place(itertools.pairwise)),
    (itertools.accumulate, lambda collection: [*itertools.accumulate(certain_items(collection), add)]),
    *((f, _tuples(f)) for f in (itertools.combinations, itertools.permutations, itertools.product)),
    (math.pow, _numeric(math.pow, operation(op.POWER))),
    (np.dot, _dot),
    (np.sum, _sum),
    (statistics.mean, _mean),
]


def rules_for(namespace: Mapping[str, Any]) -> dict[int, Rule]:
    """By the identity of the function, so that a new name for it makes no difference."""
    rules = {id(function): rule for function, rule in _IMPORTED}
    rules |= {id(namespace[name]): _numeric(namespace[name], on_nodes) for name, on_nodes in _ON_NODES.items()}
    return rules | {id(namespace[name]): rule for name, rule in _BY_NAME.items() if name in namespace}


def call_method(receiver: Any, name: str, args: list[Any], guard: Any) -> Any:
    """NotImplemented for a method that neither reads symbols nor changes its receiver."""
    if name in ("append", "add", "extend", "update"):
        for target, reached in containers.receivers(receiver, guard):
            _insert(target, args if name in ("append", "add") else items_of(*args), reached)
        return None
    if name == "get" and isinstance(receiver, dict | symbols.Cases):
        return containers.subscript(receiver, args[0], guard, args[1] if args[1:] else None)
    if name == "setdefault" and isinstance(receiver, dict) and not is_symbolic(args[1]) and not args[1]:
        for key, condition in containers.outcomes(args[0]).items():
            present, value = guarded([receiver[key]])[0] if key in receiver else (False, type(args[1])())
            receiver[key] = maybe(logic.either(present, logic.both(guard, condition)), value)
        return containers.subscript(receiver, args[0])
    if name in ("keys", "values", "items") and isinstance(receiver, dict):
        entries = zip(receiver, guarded(receiver.values()))
        return [maybe(g, {"keys": key, "values": value, "items": (key, value)}[name]) for key, (g, value) in entries]
    if name == "count" and isinstance(receiver, list | tuple) and is_symbolic([receiver, args]):
        if isinstance(args[0], symbols.Cases) and args[0].is_flat:
            return symbols.by_cases(args[0], lambda wanted: call_method(receiver, name, [wanted], guard), args[0])
        return containers.count_true(containers.matches(receiver, *args))
    if name == "copy" and isinstance(receiver, list | dict | set):
        return receiver.copy()
    if name in _CHANGING and (guard is not True or is_symbolic([receiver, args])):
        raise UnrecognisedError
    return NotImplemented


_CHANGING = {"clear", "discard", "insert", "pop", "popitem", "remove", "reverse", "setdefault", "sort", "subtract"}


def _insert(target: Any, items: Iterable[Any], guard: Any) -> None:
    if not isinstance(target, list | set):
        raise UnrecognisedError
    for own_guard, item in guarded(items):
        if (happens := logic.both(guard, own_guard)) is not False:
            (target.append if isinstance(target, list) else target.add)(maybe(happens, item))
