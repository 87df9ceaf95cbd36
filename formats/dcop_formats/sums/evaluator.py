"""Evaluates expressions, as against statements, on symbolic values."""

import ast
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import FunctionType
from typing import Any

from dcop_formats.sandbox import Meter
from dcop_formats.sums import containers, library, logic, nodes, python_source, symbols
from dcop_formats.sums import operations as op
from dcop_formats.sums.logic import negate, select, truth
from dcop_formats.sums.nodes import UnrecognisedError
from dcop_formats.sums.symbols import budget, combine, is_symbolic, operation

Names = dict[str, Any]


def _on_conditions(build: Callable[..., nodes.Node]) -> Callable[..., nodes.Node]:
    def checked(*args: nodes.Node) -> nodes.Node:
        if not all(arg.is_condition for arg in args):
            raise symbols.NotANumberError
        return build(*args)

    return checked


# Python's own function, the meter's name for it, and the same on nodes.
_BINARY: dict[type, tuple[Callable[..., Any], str, Any]] = {
    ast.Add: (operator.add, "add", nodes.add),
    ast.Sub: (operator.sub, "", nodes.subtract),
    ast.Mult: (operator.mul, "multiply", operation(op.MULTIPLY)),
    ast.Div: (operator.truediv, "", operation(op.DIVIDE)),
    ast.FloorDiv: (operator.floordiv, "", operation(op.FLOOR_DIVIDE)),
    ast.Mod: (operator.mod, "modulo", operation(op.MODULO)),
    ast.Pow: (operator.pow, "power", operation(op.POWER)),
    ast.LShift: (operator.lshift, "shift", None),
    ast.RShift: (operator.rshift, "", None),
    ast.BitAnd: (operator.and_, "", _on_conditions(operation(op.AND))),
    ast.BitOr: (operator.or_, "", _on_conditions(operation(op.OR))),
    ast.BitXor: (operator.xor, "", _on_conditions(lambda a, b: nodes.make(op.NOT, nodes.make(op.EQUAL, a, b)))),
}
_ORDERS: dict[type, tuple[Callable[..., Any], Any]] = {
    ast.Lt: (operator.lt, operation(op.LESS)),
    ast.LtE: (operator.le, operation(op.AT_MOST)),
    ast.Gt: (operator.gt, lambda a, b: nodes.make(op.LESS, b, a)),
    ast.GtE: (operator.ge, lambda a, b: nodes.make(op.AT_MOST, b, a)),
    ast.Is: (operator.is_, None),
    ast.IsNot: (operator.is_not, None),
}


class Evaluator:
    """`guard` is the condition under which the present code runs. A `meter` holds untrusted code to its limits."""

    def __init__(self, namespace: Mapping[str, Any], meter: Meter | None) -> None:
        self.guard: Any = True
        self._namespace, self._meter = namespace, meter
        self._rules = library.rules_for(namespace)

    def define(self, arguments: ast.arguments, body: list[ast.stmt], names: Names) -> Callable[..., Any]:
        raise NotImplementedError

    def run(self, body: list[ast.stmt], names: Names) -> Any:
        raise NotImplementedError

    @contextmanager
    def assuming(self, condition: Any) -> Iterator[None]:
        outer, self.guard = self.guard, logic.both(self.guard, condition)
        try:
            yield
        finally:
            self.guard = outer

    def value(self, node: Any, names: Names) -> Any:
        budget.spend()
        method = getattr(self, f"_{type(node).__name__}", None)
        if method is None:
            raise UnrecognisedError
        return method(node, names)

    def assign(self, target: ast.expr, value: Any, names: Names) -> None:
        if isinstance(target, ast.Name):
            names[target.id] = value
        elif isinstance(target, ast.Tuple | ast.List):
            for part, item in zip(target.elts, containers.certain_items(value), strict=True):
                self.assign(part, item, names)
        elif isinstance(target, ast.Subscript):
            containers.store(self.value(target.value, names), self.value(target.slice, names), value, self.guard)
        else:
            raise UnrecognisedError

    def binary(self, kind: type, left: Any, right: Any) -> Any:
        concrete, metered, symbolic = _BINARY[kind]
        if self._meter and metered:
            self._meter.start_cell()
            concrete = getattr(self._meter, metered)
        if kind in (ast.Add, ast.Mult) and isinstance(left, list | tuple) and isinstance(right, list | tuple | int):
            return concrete(left, right)
        if isinstance(left, set) and isinstance(right, set) and is_symbolic([left, right]):
            return _of_sets(kind, left, right)
        return combine(concrete, symbolic, left, right)

    def grow(self, collection: Any, kind: type, more: Any) -> None:
        """`+=` on a list, or `|=` on a set."""
        if kind is not (ast.Add if isinstance(collection, list) else ast.BitOr):
            raise UnrecognisedError
        library.call_method(collection, "extend", [more], self.guard)

    def _branch(self, condition: Any, node: ast.expr, names: Names) -> Any:
        """What Python would raise here counts only if the branch is taken."""
        if condition is False:
            return symbols.FAILED
        with self.assuming(condition):
            try:
                return self.value(node, names)
            except (ArithmeticError, LookupError):
                if self.guard is True:
                    raise
                return symbols.FAILED

    def _Constant(self, node: ast.Constant, names: Names) -> Any:
        return node.value

    def _Name(self, node: ast.Name, names: Names) -> Any:
        value = names[node.id] if node.id in names else self._namespace[node.id]
        if value is UNSETTLED:
            raise UnrecognisedError
        return value

    def _NamedExpr(self, node: ast.NamedExpr, names: Names) -> Any:
        if self.guard is not True:
            raise UnrecognisedError
        names[node.target.id] = self.value(node.value, names)
        return names[node.target.id]

    def _BinOp(self, node: Any, names: Names) -> Any:
        chain = []
        while isinstance(node, ast.BinOp):
            chain.append(node)
            node = node.left
        result = self.value(node, names)
        for link in reversed(chain):
            result = self.binary(type(link.op), result, self.value(link.right, names))
        return result

    def _UnaryOp(self, node: ast.UnaryOp, names: Names) -> Any:
        operand = self.value(node.operand, names)
        if isinstance(node.op, ast.Not):
            return negate(truth(operand))
        if isinstance(node.op, ast.Invert):
            return combine(operator.invert, None, operand)
        sign = -1 if isinstance(node.op, ast.USub) else 1
        return combine(operator.neg if sign < 0 else operator.pos, lambda each: nodes.scale(each, sign), operand)

    def _BoolOp(self, node: ast.BoolOp, names: Names) -> Any:
        is_and, values, truths = isinstance(node.op, ast.And), [], []
        reached: Any = True
        for operand in node.values:
            values.append(self._branch(reached, operand, names))
            truths.append(truth(values[-1]))
            if truths[-1] is (not is_and):
                break
            reached = logic.both(reached, truths[-1] if is_and else negate(truths[-1]))
        if all(map(symbols.is_boolean, values)):
            return logic.all_of(truths) if is_and else logic.any_of(truths)
        result = values[-1]
        for value, holds in zip(values[-2::-1], truths[-2::-1]):
            result = select(holds, result, value) if is_and else select(holds, value, result)
        return result

    def _Compare(self, node: ast.Compare, names: Names) -> Any:
        left, results = self.value(node.left, names), []
        for relation, operand in zip(node.ops, node.comparators):
            right = self.value(operand, names)
            results.append(truth(_compare(type(relation), left, right)))
            if results[-1] is False:
                break
            left = right
        return logic.all_of(results)

    def _IfExp(self, node: ast.IfExp, names: Names) -> Any:
        condition = truth(self.value(node.test, names))
        yes, no = self._branch(condition, node.body, names), self._branch(negate(condition), node.orelse, names)
        return select(condition, yes, no)

    def _listed(self, elements: list[ast.expr], names: Names) -> list[Any]:
        items = []
        for element in elements:
            is_starred = isinstance(element, ast.Starred)
            value = self.value(element.value if isinstance(element, ast.Starred) else element, names)
            items += containers.items_of(value) if is_starred else [value]
        return items

    def _List(self, node: ast.List, names: Names) -> Any:
        return self._listed(node.elts, names)

    def _Tuple(self, node: ast.Tuple, names: Names) -> Any:
        return tuple(self._listed(node.elts, names))

    def _Set(self, node: ast.Set, names: Names) -> Any:
        return set(self._listed(node.elts, names))

    def _Dict(self, node: ast.Dict, names: Names) -> Any:
        built: dict[Any, Any] = {}
        for key, value in zip(node.keys, node.values):
            containers.store(built, self.value(key, names), self.value(value, names), True)
        return built

    def _comprehended(self, element: Any, loops: list[ast.comprehension], names: Names, guard: Any) -> Iterator[Any]:
        if not loops:
            yield logic.maybe(guard, self._branch(guard, element, names))
            return
        for present, item in logic.guarded(containers.items_of(self.value(loops[0].iter, names))):
            self.assign(loops[0].target, item, names)
            kept = logic.both(guard, present)
            for test in loops[0].ifs:
                kept = kept if kept is False else logic.both(kept, truth(self._branch(kept, test, names)))
            if kept is not False:
                yield from self._comprehended(element, loops[1:], names, kept)

    def _ListComp(self, node: Any, names: Names) -> Any:
        return list(self._comprehended(node.elt, node.generators, dict(names), True))

    _GeneratorExp = _ListComp

    def _SetComp(self, node: ast.SetComp, names: Names) -> Any:
        return set(self._ListComp(node, names))

    def _DictComp(self, node: ast.DictComp, names: Names) -> Any:
        built: dict[Any, Any] = {}
        entries = self._comprehended(ast.Tuple([node.key, node.value]), node.generators, dict(names), True)
        for guard, (key, value) in logic.guarded(entries):
            containers.store(built, key, value, guard)
        return built

    def _Slice(self, node: ast.Slice, names: Names) -> Any:
        ends = [end and self.value(end, names) for end in (node.lower, node.upper, node.step)]
        return combine(slice, None, *ends)

    def _Subscript(self, node: ast.Subscript, names: Names) -> Any:
        return containers.subscript(self.value(node.value, names), self.value(node.slice, names), self.guard)

    def _Attribute(self, node: ast.Attribute, names: Names) -> Any:
        owner = self.value(node.value, names)
        if isinstance(owner, list | dict | set) and is_symbolic(owner):
            return lambda *args: self._call_method(owner, node.attr, list(args), {})
        return combine(getattr, None, owner, node.attr)

    def _JoinedStr(self, node: ast.JoinedStr, names: Names) -> Any:
        return combine("".join, None, [self.value(part, names) for part in node.values])

    def _FormattedValue(self, node: ast.FormattedValue, names: Names) -> Any:
        if node.conversion != -1:
            raise UnrecognisedError
        layout = self.value(node.format_spec, names) if node.format_spec else ""
        return combine(format, None, self.value(node.value, names), layout)

    def _Lambda(self, node: ast.Lambda, names: Names) -> Any:
        return self.define(node.args, [ast.Return(node.body)], names)

    def _Call(self, node: ast.Call, names: Names) -> Any:
        owner = self.value(node.func.value, names) if isinstance(node.func, ast.Attribute) else None
        function = None if isinstance(node.func, ast.Attribute) else self.value(node.func, names)
        args = self._listed(node.args, names)
        options = {word.arg or "": self.value(word.value, names) for word in node.keywords}
        if isinstance(node.func, ast.Attribute):
            return self._call_method(owner, node.func.attr, args, options)
        return self._call(function, args, options)

    def _call_method(self, owner: Any, name: str, args: list[Any], options: Names) -> Any:
        if not isinstance(owner, symbols.Cases | list | tuple | dict | set):
            return self._call(getattr(owner, name), args, options)
        result = NotImplemented if options else library.call_method(owner, name, args, self.guard)
        if result is not NotImplemented:
            return result
        if is_symbolic(options) or (name == "sort" and is_symbolic(owner)):
            raise UnrecognisedError
        return combine(lambda known, *rest: self._bound(getattr(known, name)(*rest, **options)), None, owner, *args)

    def _call(self, function: Any, args: list[Any], options: Names) -> Any:
        if getattr(function, "is_traced", False):
            return function(*args, **options)
        if rule := self._rules.get(id(function)):
            if args and callable(args[0]):  # as in map(abs, ...)
                inner = args[0]
                args[0] = lambda *items: self._call(inner, list(items), {})
            return self._bound(rule(*args, **options))
        if isinstance(function, FunctionType) and self._meter is None and symbols.count_variables([args, options]) > 2:
            body = python_source.body_of(function)
            return self.run(body, python_source.names_in(function, body, args, options))
        if is_symbolic(options) or is_symbolic(function):
            raise UnrecognisedError
        return combine(lambda *known: self._bound(function(*known, **options)), None, *args)

    def _bound(self, value: Any) -> Any:
        if self._meter is None:
            return value
        self._meter.start_cell()
        return self._meter.bound(value)


# The value of a name that two branches left with values that no symbol can stand for.
UNSETTLED = object()


def _compare(kind: type, left: Any, right: Any) -> Any:
    if kind in (ast.In, ast.NotIn):
        found = containers.contains(right, left)
        return found if kind is ast.In else negate(found)
    if kind in (ast.Eq, ast.NotEq):
        if isinstance(right, library.Sorted):
            left, right = right, left
        same = truth(left.equals(right) if isinstance(left, library.Sorted) else containers.equal(left, right))
        return same if kind is ast.Eq else negate(same)
    if kind in (ast.LtE, ast.GtE) and isinstance(left, set) and isinstance(right, set):
        return containers.is_subset(*((left, right) if kind is ast.LtE else (right, left)))
    if kind in (ast.Is, ast.IsNot) and isinstance(left, nodes.Node) and right is None:
        return kind is ast.IsNot
    return combine(*_ORDERS[kind], left, right)


def _of_sets(kind: type, left: set[Any], right: set[Any]) -> set[Any]:
    if kind is ast.BitOr:
        return left | right
    if kind not in (ast.Sub, ast.BitAnd):
        raise UnrecognisedError
    kept = set()
    for guard, item in logic.guarded(containers.items_of(left)):
        is_shared = containers.contains(right, item)
        if (stays := logic.both(guard, is_shared if kind is ast.BitAnd else negate(is_shared))) is not False:
            kept.add(logic.maybe(stays, item))
    return kept
