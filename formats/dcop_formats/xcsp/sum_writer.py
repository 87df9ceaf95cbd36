"""A function of sums as XCSP's `weightedSum`, predicates and functions, which FRODO's JaCoP reader takes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcop_formats import limits
from dcop_formats.expressions.sums import conditions, nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.function import Sums
from dcop_formats.expressions.sums.nodes import Node
from dcop_formats.model import plain_number

_NAMES = {op.ADD: "add", op.MULTIPLY: "mul", op.MAXIMUM: "max", op.ABS: "abs", op.POWER: "pow"}
# FRODO drops a constraint whose comparison comes to two constants once values are known, unless that is `ne`.
_RELATIONS = {
    op.LESS: "ne(max(sub({1},{0}),0),0)",
    op.AT_MOST: "not(ne(max(sub({0},{1}),0),0))",
    op.EQUAL: "not(ne({0},{1}))",
}
_CONNECTIVES = {op.AND: "and", op.OR: "or", op.NOT: "not"}


class InexpressibleError(Exception):
    """XCSP has no way to say it."""


class WeightedSum(NamedTuple):
    weights: dict[int, int]  # by axis
    comparison: str
    bound: int


class Functional(NamedTuple):
    """In prefix notation, where the variable on axis k is `Xk`."""

    text: str
    is_predicate: bool


def translate(sums: Sums, domains: Sequence[Sequence[int]]) -> list[WeightedSum | Functional]:
    """A hard part, a soft part, or both. `domains` gives the values as they are written."""
    hard: list[Node] = []
    soft, translator = _finite_part(sums.root, hard), _Translator(domains)
    written: list[WeightedSum | Functional] = []
    if hard:
        holds = nodes.fold(op.AND, hard)
        written.append(_weighted_sum(holds, domains) or Functional(translator.condition(holds), True))
    if not hard or soft.op != op.CONSTANT or soft.numbers:
        written.append(Functional(translator.number(soft), False))
    return written


def _finite_part(node: Node, hard: list[Node]) -> Node:
    """The function without its forbidden branches. The conditions that avoid those are added to `hard`."""
    if not node.may_be_nonfinite:
        return node
    if node.op == op.TERM:
        hard.append(nodes.term(node.axis, np.isfinite(node.numbers)))
        return nodes.term(node.axis, np.where(np.isfinite(node.numbers), node.numbers, 0))
    if node.op == op.ADD or node.factor is not None:
        return nodes.fold(op.ADD, [nodes.scale(_finite_part(each, hard), w) for w, each in nodes.addends(node)])
    if node.op != op.SELECT:
        return node
    condition, yes, no = node.args
    sides = [(condition, yes), (nodes.make(op.NOT, condition), no)]
    for (_, branch), (wanted, other) in (sides, sides[::-1]):
        if conditions.is_forbidden(branch):
            hard.append(wanted)
            return _finite_part(other, hard)
    branches = []
    for (_, branch), (otherwise, _) in (sides, sides[::-1]):
        inner: list[Node] = []
        branches.append(_finite_part(branch, inner))
        hard += [nodes.make(op.OR, otherwise, each) for each in inner]
    return nodes.make(op.SELECT, condition, *branches)


def _line(numbers: np.ndarray, values: Sequence[int]) -> tuple[int, int] | None:
    """The whole slope and intercept, if a term is a straight line over its variable's values."""
    slope = (numbers[1] - numbers[0]) / (values[1] - values[0])
    intercept = numbers[0] - slope * values[0]
    is_line = slope % 1 == intercept % 1 == 0 and (slope * np.array(values) + intercept == numbers).all()
    return (int(slope), int(intercept)) if is_line else None


def _weighted_sum(condition: Node, domains: Sequence[Sequence[int]]) -> WeightedSum | None:
    found = conditions.clauses(condition)
    if len(found) != 1 or not isinstance(form := found[0].form, conditions.Bound) or form.body.others:
        return None
    lines = {axis: _line(numbers, domains[axis]) for axis, numbers in form.body.terms.items()}
    weights = {axis: line[0] for axis, line in lines.items() if line and line[0]}
    if None in lines.values() or not weights:
        return None
    constant = form.body.constant + sum(line[1] for line in lines.values() if line)
    low, high = form.low - constant, form.high - constant
    if low == high and low % 1:
        return None
    comparison, bound = ("le", math.floor(high)) if low == -math.inf else ("ge" if low < high else "eq", math.ceil(low))
    if bound >= 0:
        return WeightedSum(weights, comparison, bound)
    # FRODO takes no sign there.
    flipped = {"le": "ge", "ge": "le", "eq": "eq"}[comparison]
    return WeightedSum({axis: -weight for axis, weight in weights.items()}, flipped, -bound)


class _Translator:
    def __init__(self, domains: Sequence[Sequence[int]]) -> None:
        self._domains = domains
        self._texts: dict[Node, str] = {}

    def number(self, root: Node) -> str:
        self._translate(root)
        return self._number(root)

    def condition(self, root: Node) -> str:
        self._translate(root)
        return self._condition(root)

    def _translate(self, root: Node) -> None:
        for node in nodes.in_order(root, into_sums=False):
            if node not in self._texts:
                self._texts[node] = self._text(node)
                if len(self._texts[node]) > limits.EXPRESSION_CHARACTERS:
                    raise InexpressibleError("written out, it is too long")

    def _number(self, node: Node) -> str:
        return f"if({self._texts[node]},1,0)" if node.op in op.CONDITIONS else self._texts[node]

    def _condition(self, node: Node) -> str:
        return self._texts[node] if node.op in op.CONDITIONS else f"ne({self._texts[node]},0)"

    def _text(self, node: Node) -> str:
        if node.op == op.CONSTANT:
            return _literal(node.numbers)
        if node.is_sum or node.op == op.TERM:
            return _total([self._term(weight, leaf) for weight, leaf in nodes.addends(node)], node.is_exact)
        if node.op in _CONNECTIVES:
            return f"{_CONNECTIVES[node.op]}({','.join(map(self._condition, node.args))})"
        if node.op == op.SELECT:
            return f"if({self._condition(node.args[0])},{','.join(map(self._number, node.args[1:]))})"
        texts = [self._number(arg) for arg in node.args]
        if node.op == op.EXACTLY:
            return texts[1]
        if node.op in _RELATIONS:
            return _RELATIONS[node.op].format(*texts)
        if node.op in _NAMES:
            return f"{_NAMES[node.op]}({','.join(texts)})"
        if node.op == op.MINIMUM:  # FRODO's own `min` is faulty
            return "neg(max(neg({}),neg({})))".format(*texts)
        if node.op == op.LOOKUP:
            return _by_value(texts[0], range(len(node.numbers)), node.numbers)
        if node.op in (op.MODULO, op.FLOOR_DIVIDE) and node.args[1].low > 0 and all(arg.is_whole for arg in node.args):
            return ("mod({0},{1})" if node.op == op.MODULO else "div(sub({0},mod({0},{1})),{1})").format(*texts)
        raise InexpressibleError("it divides, rounds, or uses a function that XCSP lacks")

    def _term(self, weight: float, leaf: Node) -> str:
        if leaf.op == op.CONSTANT:
            return _literal(weight * leaf.numbers)
        name, values, numbers = f"X{leaf.axis}", self._domains[leaf.axis], weight * leaf.numbers
        if line := _line(numbers, values):
            product = name if line[0] == 1 else f"mul({line[0]},{name})"
            return f"add({product},{line[1]})" if line[1] else product
        return _by_value(name, values, numbers)


def _literal(number: float) -> str:
    if not math.isfinite(number):
        raise InexpressibleError("it is infinite or undefined inside a calculation")
    return repr(plain_number(float(number)))


def _by_value(subject: str, values: Sequence[int], numbers: np.ndarray) -> str:
    cases = [f"if(ne({subject},{value}),0,{_literal(number)})" for value, number in zip(values, numbers) if number]
    return _total(cases or ["0"], True)


def _total(terms: list[str], is_exact: bool) -> str:
    """Nested in halves, which keeps a long sum shallow; or from first to last, where the order changes the result."""
    if not is_exact:
        return "add(" * (len(terms) - 1) + terms[0] + "".join(f",{term})" for term in terms[1:])
    while len(terms) > 1:
        terms = [f"add({a},{b})" for a, b in zip(terms[::2], terms[1::2])] + terms[len(terms) // 2 * 2 :]
    return terms[0]
