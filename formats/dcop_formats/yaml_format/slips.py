"""Expressions that are valid Python, but probably not what their author meant."""

import ast
from collections.abc import Iterator, Sequence
from typing import Any

from dcop_formats.errors import excerpt, nearest
from dcop_formats.syntax import ARGUMENT
from dcop_formats.variables import Variable

_MOST_SEARCHED = 1000  # values, for the nearest one


def slips(tree: ast.Module, scope: Sequence[Variable], maximises: bool) -> Iterator[tuple[str, str]]:
    """Each slip's message, and its kind."""
    by_name = {f"{ARGUMENT}{number}": variable for number, variable in enumerate(scope)}
    returned, texts = [], []
    for node in ast.walk(tree):
        if isinstance(node, ast.Return):
            returned.append(node.value)
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor):
            is_meant = _is_bit(node.right, by_name) and (_is_bit(node.left, by_name) or _literals(node.right))
            if not is_meant:
                yield "`^` is exclusive or in Python; for a power, write `**`", ""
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
    return (
        by_text.get(nearest(text, by_text, 0.8) or "")
        if not text[-1:].isdigit()
        else next((each for word, each in by_text.items() if word.lower() == text.lower()), None)
    )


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


def _is_bit(node: ast.expr, by_name: dict[str, Variable]) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor | ast.BitAnd | ast.BitOr):
        return _is_bit(node.left, by_name) and _is_bit(node.right, by_name)
    variable = by_name.get(getattr(node, "id", ""))
    values = variable.domain.values[:3] if variable else _literals(node)
    return _is_boolean(node) or (bool(values) and all(value in (0, 1) for value in values))
