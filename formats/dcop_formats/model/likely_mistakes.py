"""Expressions that are valid Python, but probably not what their author meant."""

import ast
import math
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from dcop_formats.errors import excerpt, nearest
from dcop_formats.expressions.expression import EvaluationError, Expression
from dcop_formats.model.variables import Domain, Variable

_PURE_FUNCTIONS = ("abs", "max", "min", "sum", "round", "len", "sorted")
_MOST_SEARCHED = 1000  # values, for the nearest one
_MOST_TRIED, _STRIDE = 10_000, 104_729  # tuples, and a prime above that
_CHOICES, _ORDERS = {ast.Compare, ast.Dict, ast.BoolOp}, {ast.Lt, ast.LtE, ast.Gt, ast.GtE}
_found: weakref.WeakKeyDictionary[ast.AST, dict[Any, list[tuple[str, str]]]] = weakref.WeakKeyDictionary()


def likely_mistakes(tree: ast.AST, by_name: Mapping[str, Variable], maximises: bool) -> list[tuple[str, str]]:
    """Each mistake's message, and its kind. `by_name` has the variable that each of the code's arguments stands for."""
    known, key = _found.setdefault(tree, {}), (maximises, *(variable.domain for variable in by_name.values()))
    if key not in known or known[key]:  # a message may name a variable
        known[key] = [*dict.fromkeys(_mistakes(tree, by_name, maximises))]
    return known[key]


def never_varies(expression: Expression, domains: tuple[Domain, ...]) -> list[tuple[str, str]]:
    """The mark of many a slip: the same cost for all values, though the expression chooses among costs by equality.

    A bound that always holds is no slip, and neither is a plain constant. A user's own code is not run for this.
    """
    known = _found.setdefault(expression.tree, {})
    if domains not in known:
        known[domains], sizes = [], [*map(len, domains)]
        kinds = [type(node) for node in ast.walk(expression.tree)]
        is_small = math.prod(sizes) <= _MOST_TRIED and 1 not in sizes
        if is_small and _CHOICES.intersection(kinds) and _ORDERS.isdisjoint(kinds) and not expression.reads_outside:
            with suppress(EvaluationError):
                costs = map(expression.peek, _all_tuples(domains))
                first = next(costs)
                if all(cost == first for cost in costs):
                    message = f"its cost is always {first:g}, so it changes nothing; check what it compares"
                    known[domains] = [(message, str(kinds))]  # expressions of one shape are folded
    return known[domains]


def _all_tuples(domains: Sequence[Domain]) -> Iterator[list[Any]]:
    """By a stride that soon changes every variable, so that a cost which can vary shows it within a few."""
    count = math.prod(map(len, domains))
    for number in range(count):
        cell, values = number * _STRIDE % count, []
        for domain in domains:
            cell, position = divmod(cell, len(domain))
            values.append(domain.values[position])
        yield values


def _mistakes(tree: ast.AST, by_name: Mapping[str, Variable], maximises: bool) -> Iterator[tuple[str, str]]:
    scope, returned, texts = list(by_name.values()), list(_returned(tree)), []
    for node in ast.walk(tree):
        if message := _misspelt(node, by_name):
            yield message, ""
        for subject, value in _comparisons(node):
            if variable := by_name.get(getattr(subject, "id", "")):
                if not _holds(variable, value):
                    yield _lacking(value, [variable], f"{variable.name} is compared with")
            elif isinstance(value, str) and isinstance(subject, ast.Name | ast.Subscript):
                texts.append(value)
    # A name in a loop may stand for anything, so there only near misses count.
    for text in dict.fromkeys(texts):
        if not any(_holds(variable, text) for variable in scope) and _near(text, scope) is not None:
            yield _lacking(text, scope, "it compares with")
    if returned and all(_is_boolean(value) for value in returned) and scope:
        meaning, worst = ("earns", "-inf") if maximises else ("costs", "inf")
        yield f"it gives true or false, and true {meaning} 1; to require it, write `0 if ... else {worst}`", ""
    if any((-1 if maximises else 1) * each < 0 for value in returned for each in _infinities(value)):
        yield f"{'inf' if maximises else '-inf'} is an infinitely good cost under this objective; read as forbidden", ""


def _misspelt(node: ast.AST, by_name: Mapping[str, Variable]) -> str | None:
    match node:
        case ast.BinOp(left=left, op=ast.BitXor(), right=right):
            if not (_is_bit(right, by_name) and (_is_bit(left, by_name) or _literals(right))):
                return "`^` is exclusive or in Python; for a power, write `**`"
        case ast.Expr(value=value) if _has_no_effect(value):
            return "one of its lines has no effect; to continue an expression on the next line, put it in brackets"
        case ast.BoolOp(op=joiner, values=[first, *others]):
            is_or = isinstance(joiner, ast.Or)
            after_tests = [b for a, b in zip([first, *others], others) if isinstance(a, ast.Compare)]
            lone = [value for each in after_tests for value in _literals(each) if is_or or isinstance(value, str)]
            if lone or (_literals(first) and all(map(_literals, others))):
                return "`or` and `and` join whole tests, not values; write `x in (a, b)`"
        case ast.Compare(left=left, comparators=[*middle, last]):
            joins = [
                each for each in (left, *middle, last) if isinstance(getattr(each, "op", None), ast.BitAnd | ast.BitOr)
            ]
            if any(each in middle or _is_boolean(each.left) != _is_boolean(each.right) for each in joins):  # type: ignore[attr-defined]
                return "`&` and `|` bind more tightly than comparisons; write `and` and `or`"
    return None


def _has_no_effect(node: ast.expr) -> bool:
    match node:
        case ast.Constant(value=value):
            return isinstance(value, int | float)
        case ast.Call(func=ast.Name(id=name)):
            return name in _PURE_FUNCTIONS
        case ast.UnaryOp() | ast.BinOp() | ast.Compare():
            return True
    return not any(isinstance(each, ast.Call | ast.NamedExpr | ast.Yield | ast.YieldFrom) for each in ast.walk(node))


def _returned(node: ast.AST) -> Iterator[ast.expr | None]:
    """By the body itself, and not by the functions that it defines."""
    if isinstance(node, ast.Lambda):
        yield node.body
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Return):
            yield child.value
        elif not isinstance(child, ast.FunctionDef | ast.expr):
            yield from _returned(child)


def _infinities(node: ast.expr | None) -> list[float]:
    """Those that the expression spells out as a result."""
    match node:
        case ast.IfExp(body=yes, orelse=no):
            return _infinities(yes) + _infinities(no)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return _infinities(left) + _infinities(right)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return [-each for each in _infinities(operand)]
        case ast.Attribute(attr="inf") | ast.Name(id="inf"):
            return [math.inf]
        case ast.Call(func=ast.Name(id="float"), args=[ast.Constant(value=str(text))]) if "inf" in text.lower():
            return [-math.inf if "-" in text else math.inf]
    return []


def _comparisons(node: ast.AST) -> Iterator[tuple[ast.AST, Any]]:
    """What is tested for being equal to a literal, and the literal's value."""
    match node:
        case ast.Compare(left=left, ops=relations, comparators=others):
            for a, relation, b in zip([left, *others], relations, others):
                if isinstance(relation, ast.Eq | ast.NotEq):
                    yield from ((x, value) for x, y in ((a, b), (b, a)) for value in _literals(y))
                elif isinstance(relation, ast.In | ast.NotIn):
                    items = getattr(b, "elts", [])
                    yield from ((a, value) for item in items for value in _literals(item))
                    yield from _among(items, a)
        case ast.Call(func=ast.Attribute(attr="count", value=listed), args=[wanted]):
            yield from _among(getattr(listed, "elts", []), wanted)


def _among(items: list[ast.expr], wanted: ast.expr) -> Iterator[tuple[ast.AST, Any]]:
    """Some of the items may well lack the value, so this is judged like a name in a loop."""
    return ((ast.Name("item"), value) for value in _literals(wanted) if items)


def _literals(node: ast.expr) -> list[Any]:
    match node:
        case ast.Constant(value=int() | float() | str() as value):
            return [value]
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as number)):
            return [-number]
    return []


def _holds(variable: Variable, value: Any) -> bool:
    position = variable.domain.position(value)
    return position is not None and variable.domain.values[position] == value


def _near(value: Any, variables: Sequence[Variable]) -> Any:
    domains = dict.fromkeys(variable.domain for variable in variables)
    by_text = {str(each): each for domain in domains for each in domain.values[:_MOST_SEARCHED]}
    text = str(value)
    if text in by_text or not isinstance(value, str):
        return by_text.get(text)
    if text[-1:].isdigit():  # numbered names are all alike, so only their case counts
        return next((each for word, each in by_text.items() if word.lower() == text.lower()), None)
    return by_text.get(nearest(text, by_text, 0.8) or "")


def _lacking(value: Any, variables: Sequence[Variable], subject: str) -> tuple[str, str]:
    meant = _near(value, variables)
    hint = "" if meant is None else f"; did you mean {excerpt(meant)}?"
    return f"{subject} {excerpt(value)}, which is not in the domain{hint}", f"lacks {hint}"


def _is_boolean(node: ast.expr | None) -> bool:
    match node:
        case ast.Compare() | ast.UnaryOp(op=ast.Not()) | ast.Constant(value=bool()):
            return True
        case ast.BoolOp(values=values):
            return all(map(_is_boolean, values))
        case ast.IfExp(body=yes, orelse=no):
            return _is_boolean(yes) and _is_boolean(no)
        case ast.Call(func=ast.Name(id="all" | "any" | "bool")):
            return True
    return False


def _is_bit(node: ast.expr, by_name: Mapping[str, Variable]) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor | ast.BitAnd | ast.BitOr):
        return _is_bit(node.left, by_name) and _is_bit(node.right, by_name)
    variable = by_name.get(getattr(node, "id", ""))
    values = variable.domain.values[:3] if variable else _literals(node)
    return _is_boolean(node) or (bool(values) and all(value in (0, 1) for value in values))
