"""The graph of a function of sums, and the constructors that keep it simple without changing a result."""

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcop_formats import limits
from dcop_formats.expressions.sums import operations as op

_WHOLE_BELOW = 2.0**53
_FEW_AXES = 3


class UnrecognisedError(Exception):
    """The expression is no function of sums that we can find. It is then evaluated on demand."""


class Node:
    """An operation on other nodes, a constant, or a term: a number for each value of the variable `axis`.

    `low` and `high` bound the finite results, and `may_be_nonfinite` says that a result may be infinite or undefined.
    `is_sum` marks terms added up, in an order that can be followed from the first to the last.
    `axes` holds the variables that the node reads, or None if they are many.
    """

    __slots__ = (
        "args",
        "axes",
        "axis",
        "high",
        "is_sum",
        "is_whole",
        "low",
        "may_be_nonfinite",
        "numbers",
        "op",
        "size",
    )

    def __init__(self, operation: int, args: Sequence["Node"] = (), numbers: Any = None, axis: int = -1) -> None:
        self.op, self.args, self.numbers, self.axis = operation, tuple(args), numbers, axis
        self.axes: frozenset[int] | None = frozenset([axis] if operation == op.TERM else [])
        for arg in args:
            both = None if self.axes is None or arg.axes is None else self.axes | arg.axes
            self.axes = both if both is not None and len(both) <= _FEW_AXES else None
        if numbers is None:
            self.low, self.high = _bounds(operation, *args)
            self.is_whole, self.may_be_nonfinite = (
                _is_whole(operation, self.args),
                _may_be_nonfinite(operation, self.args),
            )
        else:
            finite = [number for number in np.ravel(numbers).tolist() if math.isfinite(number)]
            self.low, self.high = min(finite, default=math.inf), max(finite, default=-math.inf)
            self.is_whole = all(number % 1 == 0 for number in finite)
            self.may_be_nonfinite = len(finite) < np.size(numbers) or any(arg.may_be_nonfinite for arg in args)
        self.is_sum = not self.may_be_nonfinite and _is_sum(self)
        self.size: int = sum(arg.size for arg in args) if operation == op.ADD or self.factor is not None else 1
        if self.size > limits.SUM_TERMS:
            raise UnrecognisedError

    @property
    def is_exact(self) -> bool:
        """Whether it is whole and small enough that no order of adding rounds it."""
        return self.is_whole and max(-self.low, self.high) < _WHOLE_BELOW

    @property
    def is_condition(self) -> bool:
        return self.op in op.CONDITIONS or (
            self.is_whole and not self.may_be_nonfinite and 0 <= self.low <= self.high <= 1
        )

    @property
    def factor(self) -> float | None:
        """The constant, if this is its first argument times a finite one."""
        is_scaled = self.op == op.MULTIPLY and self.args[1].op == op.CONSTANT and not self.args[1].may_be_nonfinite
        return self.args[1].numbers if is_scaled else None


def _is_sum(node: Node) -> bool:
    if node.op in (op.CONSTANT, op.TERM):
        return True
    if (node.op != op.ADD and node.factor is None) or not all(arg.is_sum for arg in node.args):
        return False
    is_exact = node.is_exact and all(arg.is_exact for arg in node.args)
    return is_exact or (node.op == op.ADD and not node.args[1].args)


def _is_whole(operation: int, args: Sequence[Node]) -> bool:
    if operation in (*op.CONDITIONS, op.FLOOR_DIVIDE, op.FLOOR, op.TRUNCATE, op.ROUND):
        return True
    if operation in (op.DIVIDE, op.SQRT, op.EXP, op.LOG, op.EXACTLY) or (operation == op.POWER and args[1].low < 0):
        return False
    return all(arg.is_whole for arg in args)


def _may_be_nonfinite(operation: int, args: Sequence[Node]) -> bool:
    if operation in op.CONDITIONS:
        return False  # an infinity compares like any number
    if operation in (op.DIVIDE, op.FLOOR_DIVIDE, op.MODULO) and args[1].low <= 0 <= args[1].high:
        return True
    if operation == op.EXACTLY:
        return args[0].may_be_nonfinite
    if operation in (op.POWER, op.SQRT, op.LOG, op.EXP):
        return True
    return any(arg.may_be_nonfinite for arg in args)


def _bounds(operation: int, a: Node, b: Any = None, c: Any = None) -> tuple[float, float]:
    if operation in op.CONDITIONS:
        return 0.0, 1.0
    if operation == op.SELECT:
        return min(b.low, c.low), max(b.high, c.high)
    if operation == op.EXACTLY:
        slack = 1e-9 * max(-a.low, a.high, 0.0)
        return a.low and a.low - slack, a.high and a.high + slack
    ends: list[float] = []
    if operation == op.ADD:
        ends = [a.low + b.low, a.high + b.high]
    elif operation in (op.MINIMUM, op.MAXIMUM) and (a.may_be_nonfinite or b.may_be_nonfinite):
        ends = [min(a.low, b.low), max(a.high, b.high)]
    elif operation == op.ABS or (operation == op.MULTIPLY and a is b):
        ends = [max(a.low, -a.high, 0.0), max(-a.low, a.high)]
        ends = ends if operation == op.ABS else [end * end for end in ends]
    elif operation == op.MODULO:
        ends = [0.0, b.low, b.high]
    elif b is None:
        ends = [op.of_one(operation, a.low), op.of_one(operation, a.high)]
    elif operation in (op.MULTIPLY, op.MINIMUM, op.MAXIMUM) or (
        a.low >= 0 if operation == op.POWER else not b.low <= 0 <= b.high
    ):
        ends = [op.apply(operation, x, y, 0.0) for x in (a.low, a.high) for y in (b.low, b.high)]
    return (min(ends), max(ends)) if ends and not any(map(math.isnan, ends)) else (-math.inf, math.inf)


def constant(number: float) -> Node:
    return Node(op.CONSTANT, numbers=float(number))


def term(axis: int, numbers: ArrayLike) -> Node:
    array = np.asarray(numbers, np.float64)
    return constant(array[0]) if (array == array[0]).all() else Node(op.TERM, numbers=array, axis=axis)


def moved(leaf: Node, axis: int) -> Node:
    """The same term of another variable."""
    twin = copy.copy(leaf)
    twin.axis, twin.axes = axis, frozenset([axis])
    return twin


def look_up(index: Node, numbers: ArrayLike) -> Node:
    return Node(op.LOOKUP, [index], np.asarray(numbers, np.float64))


def make(operation: int, *args: Node) -> Node:
    leaves = [arg for arg in args if arg.op == op.TERM]
    if not any(arg.args for arg in args) and len({leaf.axis for leaf in leaves}) <= 1:
        size = len(leaves[0].numbers) if leaves else 1
        columns = [arg.numbers.tolist() if arg.op == op.TERM else [arg.numbers] * size for arg in args]
        columns += [[0.0] * size] * (3 - len(args))
        return term(leaves[0].axis if leaves else -1, [op.apply(operation, *row) for row in zip(*columns)])
    if operation in (op.ADD, op.MULTIPLY):
        a, b = args
        args = (b, a) if a.op == op.CONSTANT or (b.args and not a.args) else (a, b)
        if args[1].op == op.CONSTANT and args[1].numbers == (operation == op.MULTIPLY):
            return args[0]
    if operation in (op.AND, op.OR):
        for one, other in (args, args[::-1]):
            if one.op == op.CONSTANT:
                return other if bool(one.numbers) == (operation == op.AND) else one
    if operation == op.EQUAL and args[0].op == op.MAXIMUM and _is_zero(args[1]) and _is_zero(args[0].args[1]):
        return make(op.AT_MOST, *args[0].args)
    if operation == op.NOT and args[0].op == op.NOT and args[0].args[0].is_condition:
        return args[0].args[0]
    return _select(*args) if operation == op.SELECT else Node(operation, args)


def _is_zero(node: Node) -> bool:
    return node.op == op.CONSTANT and node.numbers == 0


def _select(condition: Node, a: Node, b: Node) -> Node:
    if condition.op == op.CONSTANT and not condition.may_be_nonfinite:
        return a if condition.numbers else b
    if a is b:
        return a
    return _as_increment(condition, a, b) or Node(op.SELECT, (condition, a, b))


def _as_increment(condition: Node, a: Node, b: Node) -> Node | None:
    """`total + w if c else total` is `total + (w if c else 0)`, which keeps a sum a sum."""
    zero = constant(0)
    if a.op == b.op == op.TERM and a.axis == b.axis and not (a.may_be_nonfinite or b.may_be_nonfinite):
        step = constant(a.numbers[0] - b.numbers[0])
        if (b.numbers + step.numbers == a.numbers).all():
            return add(b, make(op.SELECT, condition, step, zero))
        if (a.numbers - step.numbers == b.numbers).all():
            return add(a, make(op.SELECT, condition, zero, constant(-step.numbers)))
    for base, added in _splits(a):
        for other_base, other_added in _splits(b):
            if base is other_base:
                for position in range(max(len(added), len(other_added))):
                    steps = (each[position] if position < len(each) else zero for each in (added, other_added))
                    base = add(base, make(op.SELECT, condition, *steps))
                return base
    return None


def _splits(node: Node) -> Iterator[tuple[Node, list[Node]]]:
    """The node as an earlier total and the last few things added to it."""
    added: list[Node] = []
    yield node, added
    while node.op == op.ADD and len(added) < 4:
        yield node.args[0], [node.args[1], *added]
        yield node.args[1], [node.args[0], *added]
        node, added = node.args[0], [node.args[1], *added]


def add(a: Node, b: Node) -> Node:
    return make(op.ADD, a, b)


def scale(node: Node, factor: float) -> Node:
    return make(op.MULTIPLY, node, constant(factor))


def subtract(a: Node, b: Node) -> Node:
    return add(a, scale(b, -1))


def fold(operation: int, items: Iterable[Node]) -> Node:
    result, *others = items
    for other in others:
        result = make(operation, result, other)
    return result


def in_order(root: Node, into_sums: bool = True) -> list[Node]:
    """The nodes of a graph, each after its arguments. Graphs are too deep for recursion."""
    order: list[Node] = []
    seen, waiting = set(), [(root, False)]
    while waiting:
        node, is_ready = waiting.pop()
        if is_ready:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            waiting.append((node, True))
            if into_sums or not node.is_sum:
                waiting += [(arg, False) for arg in reversed(node.args)]
    return order


def without_rounding(root: Node) -> Node:
    """The same function but for its last digits, in the form that shows its sums."""
    plain: dict[Node, Node] = {}
    for node in in_order(root):
        if any(arg in plain for arg in node.args) or node.op == op.EXACTLY:
            args = [plain.get(arg, arg) for arg in node.args]
            plain[node] = args[0] if node.op == op.EXACTLY else Node(node.op, args, node.numbers)
    return plain.get(root, root)


def addends(root: Node) -> list[tuple[float, Node]]:
    """What a node adds up, from first to last, each with its factor."""
    found, waiting = [], [(1.0, root)]
    while waiting:
        weight, node = waiting.pop()
        if node.op == op.ADD:
            waiting += [(weight, node.args[1]), (weight, node.args[0])]
        elif (factor := node.factor) is not None:
            waiting.append((weight * factor, node.args[0]))
        else:
            found.append((weight, node))
    return found


def work(root: Node) -> int:
    """The terms and operations that one evaluation takes."""
    return sum(node.size if node.is_sum else 1 for node in in_order(root, into_sums=False))
