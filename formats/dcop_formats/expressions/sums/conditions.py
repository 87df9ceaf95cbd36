"""Takes a function of sums apart: into costs that add up, conditions that are paid for, and bounds on sums."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.nodes import Node

Addends = list[tuple[float, Node]]


class Requirement(NamedTuple):
    """A condition whose failure costs at least `cost`. `addend` is what it adds to the whole."""

    condition: Node
    cost: float
    addend: Node


class Linear(NamedTuple):
    """A constant, a term for each of some variables, and whatever else is added."""

    constant: float
    terms: dict[int, NDArray[np.float64]]
    others: Addends

    @property
    def span(self) -> tuple[float, float]:
        ends = [(float(numbers.min()), float(numbers.max())) for numbers in self.terms.values()]
        ends += [(min(w * node.low, w * node.high), max(w * node.low, w * node.high)) for w, node in self.others]
        return self.constant + sum(low for low, _ in ends), self.constant + sum(high for _, high in ends)

    def as_node(self) -> Node:
        listed = [nodes.term(axis, numbers) for axis, numbers in self.terms.items()]
        listed += [nodes.scale(node, weight) for weight, node in self.others]
        return nodes.fold(op.ADD, [*listed, nodes.constant(self.constant)])


class Bound(NamedTuple):
    """`low <= body <= high`"""

    body: Linear
    low: float
    high: float


class Choice(NamedTuple):
    """All the clauses of at least one option hold."""

    options: list[list["Clause"]]


class Clause(NamedTuple):
    """One part of a conjunction: `source` is, or is not, true. `form` says what that comes to."""

    form: Bound | Choice
    source: Node
    holds: bool


def linear(addends: Addends) -> Linear:
    constant, others = 0.0, []
    terms: dict[int, NDArray[np.float64]] = {}
    for outer, addend in addends:
        for weight, node in nodes.addends(addend):
            if node.op == op.CONSTANT:
                constant += outer * weight * node.numbers
            elif node.op == op.TERM and not node.may_be_nonfinite:
                numbers = node.numbers if outer * weight == 1 else outer * weight * node.numbers
                terms[node.axis] = terms[node.axis] + numbers if node.axis in terms else numbers
            else:
                others.append((outer * weight, node))
    return Linear(constant, terms, others)


def split(root: Node, sign: float) -> tuple[Linear, list[Requirement]]:
    """`sign` times the function, as costs and requirements. Where a hard one fails, the rest is arbitrary."""
    costs: Addends = []
    requirements: list[Requirement] = []
    waiting = [(sign, root)]
    while waiting:
        whole = linear([waiting.pop()])
        costs += [(1.0, nodes.constant(whole.constant)), *((1.0, nodes.term(*entry)) for entry in whole.terms.items())]
        for weight, node in whole.others:
            requirement, rest = _requirement(weight, node)
            requirements += [requirement] if requirement else []
            if rest is node:
                costs.append((weight, node))
            elif rest is not None:
                waiting.append((weight, rest))
    return linear(costs), requirements


def is_forbidden(node: Node) -> bool:
    return node.may_be_nonfinite and node.low > node.high


def _hard(condition: Node) -> Requirement:
    return Requirement(
        condition, math.inf, nodes.make(op.SELECT, condition, nodes.constant(0), nodes.constant(math.inf))
    )


def _requirement(weight: float, node: Node) -> tuple[Requirement | None, Node | None]:
    """The requirement within an addend, and what is left of the addend."""
    if node.op == op.TERM:  # it has an infinite value, or it would be in a sum
        is_finite = np.isfinite(node.numbers)
        return _hard(nodes.term(node.axis, is_finite)), nodes.term(node.axis, np.where(is_finite, node.numbers, 0))
    if node.op == op.SELECT:
        condition, yes, no = node.args
        sides = [(yes, no, nodes.make(op.NOT, condition)), (no, yes, condition)]
        for bad, good, wanted in sides:
            if is_forbidden(bad):
                return _hard(wanted), good
        for bad, good, wanted in sides:
            if (cost := _step(weight, bad, good)) > 0:
                return Requirement(wanted, cost, _excess(weight, wanted, bad, good)), good
    elif node.is_condition:
        wanted = nodes.make(op.NOT, node) if weight > 0 else node
        addend = nodes.scale(nodes.make(op.NOT, wanted), abs(weight))
        return Requirement(wanted, abs(weight), addend), None if weight > 0 else nodes.constant(1)
    elif weight > 0 and (wanted_zero := _where_zero(node)):
        return Requirement(wanted_zero, weight, nodes.scale(node, weight)), None
    return None, node


def _step(weight: float, bad: Node, good: Node) -> float:
    """About the least that taking the bad branch adds, if it is the worse one throughout."""
    least, most = min(weight * bad.low, weight * bad.high), max(weight * good.low, weight * good.high)
    if good.op == op.CONSTANT and bad.op != op.CONSTANT and not good.may_be_nonfinite:
        # As in `1000 * (load - cap) if load > cap else 0`, whose bounds do not show that it is worse.
        factors = [factor for factor, node in nodes.addends(bad) if node.op != op.CONSTANT]
        if least <= most and bad.factor is not None and weight * bad.factor > 0:
            return min(abs(weight * factor) for factor in factors)
    return least - most if least - most > abs(weight) * (good.high - good.low) else 0.0


def _excess(weight: float, wanted: Node, bad: Node, good: Node) -> Node:
    return nodes.make(op.SELECT, wanted, nodes.constant(0), nodes.scale(nodes.subtract(bad, good), weight))


def _where_zero(node: Node) -> Node | None:
    """For `max(0, s)`, `abs(s)` and `s ** 2`: the condition under which they are 0."""
    zero = nodes.constant(0)
    if node.op == op.MAXIMUM:
        for floor, other in (node.args, node.args[::-1]):
            if floor.op == op.CONSTANT and floor.numbers == 0 and other.low <= 0:
                return nodes.make(op.AT_MOST, other, zero)
    is_even = node.op == op.ABS or (node.op == op.MULTIPLY and node.args[0] is node.args[1])
    if is_even and node.args[0].low < 0 < node.args[0].high:
        return nodes.make(op.EQUAL, node.args[0], zero)
    return _where_zero(node.args[0]) if is_even else None


def clauses(condition: Node, holds: bool = True) -> list[Clause]:
    """Clauses that all hold exactly where the condition does, or does not. Sums may round differently."""
    found: list[Clause] = []
    waiting = [(condition, holds)]
    while waiting:
        node, holds = waiting.pop()
        if node.op == op.NOT:
            waiting.append((node.args[0], not holds))
        elif node.op == (op.AND if holds else op.OR):
            waiting += [(arg, holds) for arg in reversed(node.args)]
        elif node.op in (op.AND, op.OR):
            found.append(Clause(_choice(operands(node, node.op), holds), node, holds))
        elif (same := _restated(node, holds)) is not None:
            waiting += reversed(same)
        else:
            found.append(Clause(_form(node, holds), node, holds))
    return found


def operands(root: Node, operation: int) -> list[Node]:
    found, waiting = [], [root]
    while waiting:
        node = waiting.pop()
        if node.op == operation:
            waiting += reversed(node.args)
        else:
            found.append(node)
    return found


def _choice(options: list[Node], holds: bool) -> Bound | Choice:
    if all(option.op == op.TERM for option in options):
        counted = [(1.0, option if holds else nodes.make(op.NOT, option)) for option in options]
        return Bound(linear(counted), 1.0, math.inf)
    return Choice([clauses(option, holds) for option in options])


def _ordered(node: Node, holds: bool) -> tuple[int, Node, Node]:
    """A comparison that holds, with its smaller side first."""
    a, b = node.args
    return (node.op, a, b) if holds else (op.LESS if node.op == op.AT_MOST else op.AT_MOST, b, a)


def _restated(node: Node, holds: bool) -> list[tuple[Node, bool]] | None:
    """A comparison as several simpler conditions, where it is that."""
    if node.op == op.SELECT and node.is_condition:
        condition, yes, no = node.args
        yes, no = (arg if holds else nodes.make(op.NOT, arg) for arg in (yes, no))
        return [(nodes.make(op.OR, nodes.make(op.NOT, condition), yes), True), (nodes.make(op.OR, condition, no), True)]
    if node.op in (op.LESS, op.AT_MOST):
        relation, small, large = _ordered(node, holds)
        pairs = None
        if small.op == op.MAXIMUM:
            pairs = [(each, large) for each in operands(small, op.MAXIMUM)]
        elif large.op == op.MINIMUM:
            pairs = [(small, each) for each in operands(large, op.MINIMUM)]
        elif small.op == op.ABS:
            pairs = [(small.args[0], large), (nodes.scale(small.args[0], -1), large)]
        elif small.op == op.SELECT and small.args[2].op == op.CONSTANT and small.args[2].low <= small.args[1].low:
            pairs = [(small.args[1], large)] if _is_absence(small) else None
        if pairs:
            return [(nodes.make(relation, *pair), True) for pair in pairs]
    if node.op in (op.LESS, op.AT_MOST) or (node.op == op.EQUAL and holds):
        return _at_their_ends(_form(node, holds))
    return None


def _is_absence(node: Node) -> bool:
    """Whether `node` is a total where anything was added to it, and else the 0 that the total then is anyway."""
    present, total, absent = node.args
    if absent.numbers != 0 or not total.is_sum:
        return False
    terms = linear([(1.0, total)]).terms
    marks: dict[int, Any] = defaultdict(bool)
    for each in operands(present, op.OR):
        is_count = each.op == op.AT_MOST and each.args[0].op == op.CONSTANT and each.args[0].numbers == 1
        for axis, numbers in linear([(1.0, each.args[1] if is_count else each)]).terms.items():
            marks[axis] = marks[axis] | (numbers >= 1)
    return all((marks[axis] | (numbers == 0)).all() for axis, numbers in terms.items())


def _at_their_ends(form: Bound | Choice) -> list[tuple[Node, bool]] | None:
    """A sum that must be as small as it can be needs that of each addend. Likewise as large."""
    if (
        not isinstance(form, Bound)
        or not form.body.others
        or any(node.may_be_nonfinite for _, node in form.body.others)
    ):
        return None
    least, most = form.body.span
    if not (form.high == least or form.low == most) or not math.isfinite(most - least):
        return None
    found = []
    for weight, node in [*form.body.others, *((1.0, nodes.term(*entry)) for entry in form.body.terms.items())]:
        is_lowest = (weight > 0) == (form.high == least)
        if node.is_condition and node.low < node.high:
            found.append((node, not is_lowest))
        else:
            pair = (node, nodes.constant(node.low)) if is_lowest else (nodes.constant(node.high), node)
            found.append((nodes.make(op.AT_MOST, *pair), True))
    return found if len(found) > 1 or found[0][0] is form.body.others[0][1] else None


def _form(node: Node, holds: bool) -> Bound | Choice:
    if node.op in (op.LESS, op.AT_MOST):
        relation, small, large = _ordered(node, holds)
        body = linear([(1.0, small), (-1.0, large)])
        return Bound(body, -math.inf, -_least_gap(body, small, large) if relation == op.LESS else 0.0)
    if node.op == op.EQUAL and holds:
        return Bound(linear([(1.0, node.args[0]), (-1.0, node.args[1])]), 0.0, 0.0)
    if node.op == op.EQUAL:
        return Choice([clauses(nodes.make(op.LESS, *pair)) for pair in (node.args, node.args[::-1])])
    return Bound(linear([(1.0, node)]), *((1.0, math.inf) if holds else (-math.inf, 0.0)))


def _least_gap(body: Linear, small: Node, large: Node) -> float:
    """What turns `body < 0` into `body <= -gap`."""
    if all(side.is_whole or side.op == op.CONSTANT for side in (small, large)):
        return -body.constant % 1 or 1.0
    return 1e-9 * max(1.0, abs(body.constant) if math.isfinite(body.constant) else 0.0)
