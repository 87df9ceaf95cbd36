"""Names as Python finds them, and functions with their source."""

import ast
import functools
import linecache
import warnings
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from dcop_formats.expressions.sums.nodes import UnrecognisedError

# The value of a name that two branches left with values that nothing can stand for.
UNSETTLED = object()
_OWN_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Scope:
    def __init__(self, outer: "Scope | Mapping[str, Any]", own: set[str], is_comprehension: bool = True) -> None:
        self._outer, self._own, self.is_comprehension = outer, own, is_comprehension
        self.names: dict[str, Any] = {}

    def look_up(self, name: str) -> Any:
        if name not in self._own:
            return self._outer.look_up(name) if isinstance(self._outer, Scope) else self._outer[name]
        if self.names.get(name, UNSETTLED) is UNSETTLED:
            raise UnrecognisedError
        return self.names[name]


class Closure(NamedTuple):
    definition: ast.FunctionDef | ast.Lambda
    outer: Scope | Mapping[str, Any]
    defaults: list[Any]

    @property
    def body(self) -> list[ast.stmt]:
        return [ast.Return(self.definition.body)] if isinstance(self.definition, ast.Lambda) else self.definition.body

    def scope_of_call(self, args: list[Any], options: dict[str, Any]) -> Scope:
        formal = self.definition.args
        names = [argument.arg for argument in formal.args]
        given = dict(zip(names, args)) | ({formal.vararg.arg: tuple(args[len(names) :])} if formal.vararg else {})
        found = dict(zip(names[::-1], self.defaults[::-1])) | options | given
        is_plain = not (formal.kwarg or formal.kwonlyargs or formal.posonlyargs or options.keys() & given.keys())
        if not is_plain or len(found) != len(names) + bool(formal.vararg) or options.keys() - names:
            raise UnrecognisedError
        if len(args) > len(names) and not formal.vararg:
            raise UnrecognisedError
        return new_scope(self.outer, self.body, found)


def new_scope(outer: Scope | Mapping[str, Any], body: list[ast.stmt], arguments: dict[str, Any]) -> Scope:
    scope = Scope(outer, set(arguments).union(*map(_assigned, body)), is_comprehension=False)
    scope.names |= arguments
    return scope


@functools.lru_cache(maxsize=256)
def _assigned(statement: ast.stmt) -> frozenset[str]:
    """Its names are local wherever it stands, even in a branch that is never taken."""
    names, waiting = set(), list[ast.AST]([statement])
    while waiting:
        match node := waiting.pop():
            case (
                ast.Global() | ast.Nonlocal() | ast.Yield() | ast.YieldFrom() | ast.ClassDef() | ast.Try() | ast.Match()
            ):
                raise UnrecognisedError
            case ast.Name(id=name, ctx=ast.Store() | ast.Del()) | ast.FunctionDef(name=name):
                names.add(name)
            case ast.alias():
                names.add(node.asname or node.name.partition(".")[0])
        waiting += () if isinstance(node, _OWN_SCOPES) else ast.iter_child_nodes(node)
    return frozenset(names)


def closure_of(function: FunctionType) -> Closure:
    """Only if its source compiles to the very code that is loaded: the file may have been edited since."""
    code = function.__code__
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    found = _definitions(text).get((code.co_name, code.co_firstlineno), [])
    if len(found) != 1 or _essence(code) not in found[0][1]():  # no source, or two lambdas on one line
        raise UnrecognisedError
    cells = {name: cell.cell_contents for name, cell in zip(code.co_freevars, function.__closure__ or ())}
    return Closure(
        found[0][0],
        {**function.__builtins__, **function.__globals__, **cells},  # type: ignore[attr-defined]
        list(function.__defaults__ or ()),
    )


@functools.lru_cache(maxsize=16)
def _definitions(text: str) -> dict[tuple[str, int], list[Any]]:
    found: dict[tuple[str, int], list[Any]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        module = ast.parse(text)
        whole = set(_essences(compile(module, "", "exec", dont_inherit=True)))

    @functools.cache
    def compiled(statement: ast.stmt) -> set[Any]:
        """A notebook compiles each statement by itself, which can give other code."""
        return whole | set(_essences(compile(ast.Module([statement], []), "", "exec", dont_inherit=True)))

    for statement in module.body:
        for node in ast.walk(statement):
            if isinstance(node, ast.Lambda | ast.FunctionDef):
                line = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
                key = getattr(node, "name", "<lambda>"), line
                found.setdefault(key, []).append((node, functools.partial(compiled, statement)))
    return found


def _essences(code: CodeType) -> Iterator[Any]:
    yield _essence(code)
    for constant in code.co_consts:
        yield from _essences(constant) if isinstance(constant, CodeType) else ()


def _essence(code: CodeType) -> tuple[Any, ...]:
    constants = tuple(
        _essence(each) if isinstance(each, CodeType) else (each, repr(each) * (type(each) is not frozenset))
        for each in code.co_consts
    )
    return code.co_firstlineno, code.co_code, code.co_names, code.co_varnames, code.co_freevars, constants
