"""Evaluates expressions, as against statements, on values whose variables are unknown."""

import ast
import functools
import inspect
import operator
from collections.abc import Callable, Iterator, Mapping
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from dcop_formats.expressions.sandbox import Meter
from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing import comparisons, containers, library, logic, subscripts
from dcop_formats.expressions.tracing.arithmetic import apply
from dcop_formats.expressions.tracing.containers import (
    Container,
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
from dcop_formats.expressions.tracing.path import path
from dcop_formats.expressions.tracing.scopes import Closure, Scope
from dcop_formats.expressions.tracing.splitting import by_cases
from dcop_formats.expressions.tracing.values import TRUTH, Cases, Condition, Number, budget, is_numeric, number

# Python's own function, and the meter's name for it.
_BINARY: dict[type, tuple[Callable[..., Any], str]] = {
    ast.Add: (operator.add, "add"),
    ast.Sub: (operator.sub, ""),
    ast.Mult: (operator.mul, "multiply"),
    ast.Div: (operator.truediv, ""),
    ast.FloorDiv: (operator.floordiv, ""),
    ast.Mod: (operator.mod, "modulo"),
    ast.Pow: (operator.pow, "power"),
    ast.LShift: (operator.lshift, "shift"),
    ast.RShift: (operator.rshift, ""),
    ast.BitAnd: (operator.and_, ""),
    ast.BitOr: (operator.or_, ""),
    ast.BitXor: (operator.xor, ""),
}
_UNARY: dict[type, Any] = {ast.USub: operator.neg, ast.UAdd: operator.pos}


class Evaluator:
    """A `meter` holds untrusted code to its limits."""

    def __init__(self, namespace: Mapping[str, Any], meter: Meter | None) -> None:
        self._meter = meter
        self._rules = library.rules_for(namespace, self._within_limits)

    def enter(self, function: Any, args: list[Any], options: dict[str, Any], is_last: bool) -> Any:
        """Run a function's body. `is_last` says that its result is the whole expression's."""
        raise NotImplementedError

    def _within_limits(self, function: Callable[..., Any]) -> Callable[..., Any]:
        meter = self._meter
        return function if meter is None else lambda *args: meter.start_cell() or meter.bound(function(*args))  # type: ignore[func-returns-value]

    def value(self, node: ast.expr, scope: Scope) -> Any:
        budget.spend()
        return path.known(getattr(self, f"_{type(node).__name__}")(node, scope))

    def test(self, node: ast.expr, scope: Scope) -> Condition:
        """Its truth, which for `and` and `or` is simpler than its value."""
        if not isinstance(node, ast.BoolOp):
            return truth(self.value(node, scope))
        is_and = isinstance(node.op, ast.And)
        truths = self._in_turn([functools.partial(self.test, each, scope) for each in node.values], is_and)
        return path.known((logic.all_of if is_and else logic.any_of)(truths))

    def assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        if isinstance(target, ast.Name):
            scope.names[target.id] = value
        elif isinstance(target, ast.Tuple | ast.List):
            for part, item in zip(target.elts, certain_items(value), strict=True):
                self.assign(part, item, scope)
        elif isinstance(target, ast.Subscript):
            place = self.value(target.value, scope), self.value(target.slice, scope)
            by_cases(lambda collection, key: subscripts.store(collection, key, value), *place)
        else:
            raise UnrecognisedError

    def binary(self, kind: type, left: Any, right: Any) -> Any:
        left, right = containers.modelled(left), containers.modelled(right)
        if isinstance(left, Set) and isinstance(right, Set):
            return comparisons.of_sets(_BINARY[kind][0], left, right)
        if type(left) in (List, tuple) and (kind, type(right)) in ((ast.Add, type(left)), (ast.Mult, int)):
            budget.spend(max(right, 0) if kind is ast.Mult else 0)
            parts = [listed(each) for each in ([left] * right if kind is ast.Mult else (left, right))]
            items = List((entry for part in parts for entry in part.entries), all(part.is_ordered for part in parts))
            return tuple(certain_items(items)) if type(left) is tuple else items
        function, metered = _BINARY[kind]
        return apply(function, left, right, metered=self._within_limits(getattr(self._meter, metered, function)))

    def _in_turn(self, operands: list[Callable[[], Any]], is_and: bool) -> list[Any]:
        """Each operand's value, worked out under the condition that Python gets that far."""
        values, reached = [], True
        for operand in operands:
            with path.assuming(reached):
                values.append(operand())
                holds = truth(values[-1]) if operand is not operands[-1] else True
            reached = path.known(logic.both(reached, holds if is_and else logic.negate(holds)))
            if reached is False:
                break
        return values

    def _either(self, operands: list[Callable[[], Any]], is_and: bool) -> Any:
        *firsts, result = values = self._in_turn(operands, is_and)
        if firsts and all(is_numeric(value) and number(value).kinds == TRUTH for value in values):
            return (logic.all_of if is_and else logic.any_of)([*map(truth, values)])
        for value in reversed(firsts):
            if not is_numeric(value):  # its truth may have changed since
                raise UnrecognisedError
            result = logic.select(truth(value), *((result, value) if is_and else (value, result)))
        return result

    def _Constant(self, node: ast.Constant, scope: Scope) -> Any:
        return node.value

    def _Name(self, node: ast.Name, scope: Scope) -> Any:
        return scope.look_up(node.id)

    def _BinOp(self, node: Any, scope: Scope) -> Any:
        chain = []
        while isinstance(node, ast.BinOp):
            chain.append(node)
            node = node.left
        result = self.value(node, scope)
        for link in reversed(chain):
            result = self.binary(type(link.op), result, self.value(link.right, scope))
        return result

    def _UnaryOp(self, node: ast.UnaryOp, scope: Scope) -> Any:
        if isinstance(node.op, ast.Not):
            return logic.negate(self.test(node.operand, scope))
        return apply(_UNARY[type(node.op)], self.value(node.operand, scope))

    def _BoolOp(self, node: ast.BoolOp, scope: Scope) -> Any:
        return self._either(
            [functools.partial(self.value, each, scope) for each in node.values], isinstance(node.op, ast.And)
        )

    def _Compare(self, node: ast.Compare, scope: Scope) -> Any:
        sides = [self.value(node.left, scope)]

        def compare(relation: ast.cmpop, operand: ast.expr) -> Any:
            sides.append(self.value(operand, scope))
            return comparisons.compare(type(relation), *sides[-2:])

        return self._either([functools.partial(compare, *pair) for pair in zip(node.ops, node.comparators)], True)

    def _IfExp(self, node: ast.IfExp, scope: Scope) -> Any:
        holds, branches = self.test(node.test, scope), []
        if isinstance(holds, bool):
            return self.value(node.body if holds else node.orelse, scope)
        for condition, branch in ((holds, node.body), (logic.negate(holds), node.orelse)):
            with path.assuming(condition):
                branches.append(self.value(branch, scope))
        return logic.select(holds, *branches)

    def _Tuple(self, node: Any, scope: Scope) -> tuple[Any, ...]:
        items = []
        for element in node.args if isinstance(node, ast.Call) else node.elts:
            if isinstance(element, ast.Starred):
                items += certain_items(self.value(element.value, scope))
            else:
                items.append(self.value(element, scope))
        return tuple(items)

    def _List(self, node: ast.List, scope: Scope) -> List:
        return listed(self._Tuple(node, scope))

    def _Set(self, node: ast.Set, scope: Scope) -> Set:
        return Set((True, item) for item in self._Tuple(node, scope))

    def _Dict(self, node: Any, scope: Scope) -> Dict:
        built = Dict()
        for key, value in zip(node.keys, node.values):
            built.put(self.value(key, scope), self.value(value, scope))
        return built

    def _GeneratorExp(self, node: Any, scope: Scope) -> Stream:
        loops = node.generators
        inner = Scope(
            scope, {name.id for loop in loops for name in ast.walk(loop.target) if isinstance(name, ast.Name)}
        )
        element = ast.Tuple([node.key, node.value]) if isinstance(node, ast.DictComp) else node.elt
        first = stream(self.value(loops[0].iter, scope))

        def entries(items: Stream, depth: int, outer: Condition) -> Iterator[Entry]:
            """Nothing stays assumed while the reader has its turn."""
            while True:
                with path.assuming(outer):
                    guard, item = next(items.entries, (None, None))
                if guard is None:
                    return
                self.assign(loops[depth].target, item, inner)
                guard = path.known(logic.both(outer, guard))
                for test in loops[depth].ifs:
                    if guard is not False:
                        with path.assuming(guard):
                            holds = self.test(test, inner)
                        guard = path.known(logic.both(guard, holds))
                if guard is not False:
                    with path.assuming(guard):
                        is_last = depth + 1 == len(loops)
                        found = (
                            self.value(element, inner) if is_last else stream(self.value(loops[depth + 1].iter, inner))
                        )
                    if not is_last and not found.is_ordered and first.is_ordered:
                        raise UnrecognisedError
                    yield from [(guard, found)] if is_last else entries(found, depth + 1, guard)

        return Stream(entries(first, 0, True), first.is_ordered)

    def _ListComp(self, node: ast.ListComp, scope: Scope) -> List:
        return listed(self._GeneratorExp(node, scope))

    def _SetComp(self, node: ast.SetComp, scope: Scope) -> Set:
        return Set(self._ListComp(node, scope).entries)  # type: ignore[arg-type]

    def _DictComp(self, node: ast.DictComp, scope: Scope) -> Dict:
        built = Dict()
        for key, value in certain_items(self._GeneratorExp(node, scope)):
            built.put(key, value)
        return built

    def _Slice(self, node: ast.Slice, scope: Scope) -> Any:
        return apply(slice, *(end and self.value(end, scope) for end in (node.lower, node.upper, node.step)))

    def _Subscript(self, node: ast.Subscript, scope: Scope) -> Any:
        return subscripts.subscript(self.value(node.value, scope), self.value(node.slice, scope))

    def _Attribute(self, node: ast.Attribute, scope: Scope) -> Any:
        return by_cases(lambda owner: _attribute(owner, node.attr), self.value(node.value, scope), has_effects=False)

    def _Lambda(self, node: Any, scope: Scope) -> Closure:
        if scope.is_comprehension or node.args.kwonlyargs:  # a comprehension's names outlive it in ways of their own
            raise UnrecognisedError
        return Closure(node, scope, [self.value(each, scope) for each in node.args.defaults])

    def _Call(self, node: ast.Call, scope: Scope, is_last: bool = False) -> Any:
        is_method = isinstance(node.func, ast.Attribute)
        function = self.value(node.func.value if is_method else node.func, scope)  # type: ignore[attr-defined]
        args = list(self._Tuple(node, scope))
        options: dict[str, Any] = {}
        for word in node.keywords:
            given = self.value(word.value, scope)
            options |= {word.arg: given} if word.arg else dict(certain_items(self._method(given, "items", [])))
        if isinstance(node.func, ast.Attribute):
            if isinstance(function, Cases | Container | tuple | list | dict | set | str) or function is dict:
                if options:
                    raise UnrecognisedError
                takes_default = node.func.attr in ("get", "setdefault")
                if takes_default and isinstance(last := node.args[-1], ast.List) and not last.elts:
                    args[-1] = containers.EMPTY_LIST
                return self._method(function, node.func.attr, args)
            function = _attribute(function, node.func.attr)
        return self._call(function, args, options, is_last)

    def _method(self, owner: Any, name: str, args: list[Any]) -> Any:
        return library.call_method(owner, name, args, self._within_limits)

    def _call(self, function: Any, args: list[Any], options: dict[str, Any], is_last: bool = False) -> Any:
        if rule := self._rules.get(id(function)):
            return rule(*args, **options)
        if function is map and not options:
            rows = self._rules[id(zip)](*args[1:]).entries
            return Stream(((True, self._call(args[0], list(row), {})) for _, row in rows), True)
        if isinstance(function, np.ufunc) and function.nin == len(args) and not options:
            return apply(function, *args)
        if isinstance(function, MethodType):
            function, args = function.__func__, [function.__self__, *args]
        return self.enter(function, args, options, is_last)


def _attribute(owner: Any, name: str) -> Any:
    """Only what is stored, as anything else would run code."""
    if isinstance(owner, Number | Container | Stream | Closure):
        raise UnrecognisedError
    stored = inspect.getattr_static(owner, name)
    is_field = isinstance(owner, tuple) and name in getattr(type(owner), "_fields", ())
    if hasattr(type(stored), "__get__") and not (
        isinstance(owner, ModuleType) or isinstance(stored, FunctionType) or is_field
    ):
        raise UnrecognisedError
    return getattr(owner, name)
