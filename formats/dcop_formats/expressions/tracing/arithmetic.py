"""Arithmetic on numbers that depend on several variables, wherever 64-bit floats give just what Python gives."""

import functools
import itertools
import math
import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.nodes import Node, UnrecognisedError
from dcop_formats.expressions.tracing import logic
from dcop_formats.expressions.tracing.path import path
from dcop_formats.expressions.tracing.splitting import by_cases, natively
from dcop_formats.expressions.tracing.values import REAL, WHOLE, Cases, Number, is_data, is_numeric, number

_EXACT_BELOW, _FINITE_BELOW = 2.0**53, 1e300
_ZERO, _ONE = nodes.constant(0), nodes.constant(1)


def apply(function: Callable[..., Any], *args: Any, metered: Callable[..., Any] | None = None) -> Any:
    """One of Python's own functions that has no effects. `metered` is the same within limits."""
    args = tuple(map(path.known, args))
    axes = {arg.axis for arg in args if isinstance(arg, Cases)}
    if (len(axes) > 1 or Number in map(type, args)) and function in _ON_NODES and all(map(is_numeric, args)):
        return _on_numbers(function, [*map(number, args)])

    def step(*plain: Any) -> Any:
        if not all(map(is_data, plain)):
            raise UnrecognisedError
        return natively(metered or function, *plain)

    return by_cases(step, *args, has_effects=False)


def _on_numbers(function: Callable[..., Any], args: Sequence[Number]) -> Any:
    may_be_infinite, may_be_nan = (
        any(getattr(arg, flag) for arg in args) for flag in ("may_be_infinite", "may_be_nan")
    )
    is_open = function in (operator.add, operator.sub, operator.mul, operator.neg)
    if max(arg.largest_whole for arg in args) >= _EXACT_BELOW or (may_be_nan and not is_open):
        raise UnrecognisedError
    if may_be_infinite and not is_open and function not in _ORDERS:
        raise UnrecognisedError
    # The types of the results are those that Python gives for ones of each type.
    kinds = frozenset(type(function(*(kind(1) for kind in row))) for row in itertools.product(*(a.kinds for a in args)))
    node = _ON_NODES[function](*(arg.node if function not in _PARTIAL else arg for arg in args))
    if function in (min, max):
        return logic.one_of(node, *args)
    size = max(-node.low, node.high, 0.0) if kinds & WHOLE else 0.0
    if function in (operator.add, operator.sub, operator.mul):
        size = min(size, (math.prod if function is operator.mul else sum)(arg.largest_whole for arg in args))
    is_huge = node.low <= node.high and max(-node.low, node.high) >= _FINITE_BELOW
    if not kinds <= WHOLE | REAL or size >= _EXACT_BELOW or (is_open and np.bool_ in kinds) or is_huge:
        raise UnrecognisedError
    if function in (operator.add, operator.sub):
        may_be_nan |= all(arg.may_be_infinite for arg in args)
    elif function is operator.mul:
        may_be_nan |= any(a.may_be_infinite and b.node.low <= 0 <= b.node.high for a, b in (args, args[::-1]))
    return Number(node, kinds, size, may_be_infinite and bool(kinds & REAL), may_be_nan)


def _defined(arg: Number, code: int) -> Node:
    """Python raises where the argument compares so with 0. There it is replaced, so that no node is undefined."""
    node = arg.node
    if node.low > 0 or (code == op.LESS and node.low == 0) or (code == op.EQUAL and node.high < 0):
        return node
    is_bounded = code == op.LESS or (node.is_whole and node.low >= 0)
    if not is_bounded or not arg.kinds <= {bool, int, float}:  # numpy only warns
        raise UnrecognisedError
    path.fail_if(logic.condition(nodes.make(code, node, _ZERO)))
    return nodes.make(op.MAXIMUM, node, _ZERO if code == op.LESS else _ONE)


def _division(code: int) -> Callable[[Number, Number], Node]:
    return lambda a, b: nodes.make(code, a.node, _defined(b._replace(kinds=a.kinds | b.kinds), op.EQUAL))


def _power(base: Number, exponent: Number) -> Node:
    times = exponent.node.numbers if exponent.node.op == op.CONSTANT else math.nan
    if base.node.is_whole and times in (1, 2, 3, 4):
        square = nodes.make(op.MULTIPLY, base.node, base.node)
        powers = [
            base.node,
            square,
            nodes.make(op.MULTIPLY, square, base.node),
            nodes.make(op.MULTIPLY, square, square),
        ]
        if powers[int(times) - 1].is_exact:
            return powers[int(times) - 1]
    is_real = base.node.low > 0 or times == 2 or (base.node.low == 0 and exponent.node.low >= 0)
    changes_type = base.kinds & WHOLE and exponent.kinds & WHOLE and exponent.node.low < 0
    if not is_real or changes_type or not base.kinds | exponent.kinds <= {bool, int, float}:
        raise UnrecognisedError
    power = Node(op.POWER, (base.node, exponent.node))
    return Node(op.EXACTLY, (nodes.make(op.MULTIPLY, base.node, base.node), power)) if times == 2 else power


def _on_conditions(build: Callable[[Node, Node], Node]) -> Callable[[Node, Node], Node]:
    def checked(a: Node, b: Node) -> Node:
        if not (a.is_condition and b.is_condition):
            raise UnrecognisedError
        return build(a, b)

    return checked


def _node(code: int) -> Callable[..., Node]:
    return functools.partial(nodes.make, code)


def _differ(a: Node, b: Node) -> Node:
    return nodes.make(op.NOT, nodes.make(op.EQUAL, a, b))


def _one(code: int) -> Callable[[Node], Node]:
    return lambda node: node if node.is_whole and code != op.EXP else nodes.make(code, node)


_ORDERS: dict[Any, Callable[..., Node]] = {
    operator.lt: _node(op.LESS),
    operator.le: _node(op.AT_MOST),
    operator.gt: lambda a, b: nodes.make(op.LESS, b, a),
    operator.ge: lambda a, b: nodes.make(op.AT_MOST, b, a),
    operator.eq: _node(op.EQUAL),
    operator.ne: _differ,
    min: _node(op.MINIMUM),
    max: _node(op.MAXIMUM),
    bool: lambda node: node if node.is_condition else _differ(node, _ZERO),
    float: lambda node: node,
}
# These take numbers and not nodes, as they are not defined everywhere.
_PARTIAL: dict[Any, Callable[..., Node]] = {
    operator.truediv: _division(op.DIVIDE),
    operator.floordiv: _division(op.FLOOR_DIVIDE),
    operator.mod: _division(op.MODULO),
    operator.pow: _power,
    math.sqrt: lambda arg: nodes.make(op.SQRT, _defined(arg._replace(kinds=frozenset()), op.LESS)),
    math.log: lambda arg: nodes.make(op.LOG, _defined(arg._replace(kinds=frozenset()), op.AT_MOST)),
}
_ON_NODES: dict[Any, Callable[..., Node]] = {
    **_ORDERS,
    **_PARTIAL,
    operator.add: nodes.add,
    operator.sub: nodes.subtract,
    operator.mul: _node(op.MULTIPLY),
    operator.neg: lambda node: nodes.scale(node, -1),
    operator.pos: lambda node: node,
    operator.and_: _on_conditions(_node(op.AND)),
    operator.or_: _on_conditions(_node(op.OR)),
    operator.xor: _on_conditions(_differ),
    **dict.fromkeys([abs, math.fabs], _node(op.ABS)),
    **dict.fromkeys([int, math.trunc], _one(op.TRUNCATE)),
    math.floor: _one(op.FLOOR),
    math.ceil: lambda node: nodes.scale(_one(op.FLOOR)(nodes.scale(node, -1)), -1),
    round: _one(op.ROUND),
    math.exp: _one(op.EXP),
}


def total(items: Sequence[Any], start: Any = 0, is_ordered: bool = True) -> Any:
    """Python's `sum`. From 3.12 on, it carries the rounding errors of floats along."""
    axes = {item.axis for item in (start, *items) if isinstance(item, Cases)}
    if is_ordered and len(axes) < 2 and Number not in map(type, (start, *items)):
        return apply(sum, tuple(items), start)
    numbers = [number(item) for item in (start, *items)]
    plain = functools.reduce(functools.partial(apply, operator.add), items, start)
    if all(each.node.is_whole for each in numbers) and math.fsum(map(_size, numbers)) < _EXACT_BELOW:
        return plain
    if not is_ordered:
        raise UnrecognisedError
    return _compensated(plain, [start, *items]) if sys.version_info >= (3, 12) and type(start) is not bool else plain


def exact_total(items: Sequence[Any]) -> Any:
    """`math.fsum`. Carrying the errors along comes to the same while they add up without an error of their own."""
    numbers = [number(apply(float, item)) for item in (0, *items)]
    if any(each.node.args or each.may_be_infinite for each in numbers):
        raise UnrecognisedError
    sizes = np.abs(np.concatenate([np.ravel(each.node.numbers) for each in numbers]))
    if len(numbers) * sizes.sum() > 2.0**50 * sizes.min(where=sizes > 0, initial=math.inf):
        raise UnrecognisedError
    return _compensated(functools.reduce(functools.partial(apply, operator.add), numbers), numbers)


def _size(each: Number) -> float:
    return max(-each.node.low, each.node.high, 0.0)


def _compensated(plain: Any, items: Sequence[Any]) -> Number:
    """Neumaier's sum, as CPython takes it: the first float, and any whole number, are added without their error."""
    numbers, plain = [*map(number, items)], number(plain)
    has_wholes = any(each.largest_whole for each in numbers)
    if not plain.kinds <= {int, float} or plain.may_be_nan or (has_wholes and sys.version_info >= (3, 14)):
        raise UnrecognisedError
    # From a node that is no sum, so that each partial sum is taken from the one before.
    so_far = errors = Node(op.MINIMUM, (_ZERO, _ZERO))
    has_floats: Any = False
    for item, each in zip(items, numbers):
        is_float = not has_wholes or is_instance(item, float)
        after = nodes.add(so_far, each.node)
        taken = nodes.subtract(after, so_far)
        error = nodes.add(nodes.subtract(so_far, nodes.subtract(after, taken)), nodes.subtract(each.node, taken))
        errors = nodes.add(errors, nodes.make(op.SELECT, number(logic.both(has_floats, is_float)).node, error, _ZERO))
        so_far, has_floats = after, logic.either(has_floats, is_float)
    exact = nodes.add(so_far, errors)
    if plain.may_be_infinite:
        exact = nodes.make(
            op.SELECT, nodes.make(op.LESS, nodes.make(op.ABS, so_far), nodes.constant(math.inf)), exact, so_far
        )
    return plain._replace(node=Node(op.EXACTLY, (plain.node, exact)))


def is_instance(value: Any, kinds: Any) -> Any:
    if not isinstance(value, Number):
        return apply(lambda each: isinstance(each, kinds), value)
    (answer,) = {issubclass(kind, kinds) for kind in value.kinds}
    return answer
