"""Finds the source of a Python function, so that a trace can go on inside it."""

import ast
import copy
import functools
import inspect
import linecache
from types import FunctionType
from typing import Any

from dcop_formats.sums.nodes import UnrecognisedError


def body_of(function: FunctionType) -> list[ast.stmt]:
    code = function.__code__
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    found = _definitions(text).get((code.co_name, code.co_firstlineno), [])
    if len(found) != 1:  # no source, or two lambdas on one line
        raise UnrecognisedError
    return [ast.Return(found[0].body)] if isinstance(found[0], ast.Lambda) else found[0].body


@functools.lru_cache(maxsize=16)
def _definitions(text: str) -> dict[tuple[str, int], list[Any]]:
    found: dict[tuple[str, int], list[Any]] = {}
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Lambda | ast.FunctionDef):
            line = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
            found.setdefault((getattr(node, "name", "<lambda>"), line), []).append(node)
    return found


def names_in(function: FunctionType, body: list[ast.stmt], args: list[Any], options: dict[str, Any]) -> dict[str, Any]:
    """What a call starts with. Its surroundings are copied, since a trace must not leave symbols in them."""
    signature = inspect.signature(function, follow_wrapped=False)
    given = signature.bind(*args, **options).arguments
    cells = zip(function.__code__.co_freevars, function.__closure__ or ())
    around = {name: cell.cell_contents for name, cell in cells}
    for name, parameter in signature.parameters.items():
        empty: dict[object, object] = {parameter.VAR_POSITIONAL: (), parameter.VAR_KEYWORD: {}}
        around[name] = empty.get(parameter.kind, parameter.default)
    used = {node.id for statement in body for node in ast.walk(statement) if isinstance(node, ast.Name)}
    around = {name: function.__globals__[name] for name in used & function.__globals__.keys()} | around
    kept = {name: value for name, value in around.items() if name in used and name not in given}
    return {name: copy.deepcopy(v) if isinstance(v, list | dict | set) else v for name, v in kept.items()} | given
