"""Runs a function body on symbolic values. Both sides of an unknown condition run, and their results are merged."""

import ast
import importlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dcop_formats import limits
from dcop_formats.sandbox import Meter
from dcop_formats.sums import containers, logic, nodes, symbols
from dcop_formats.sums.evaluator import UNSETTLED, Evaluator, Names
from dcop_formats.sums.function import Sums
from dcop_formats.sums.logic import negate, select, truth
from dcop_formats.sums.nodes import UnrecognisedError
from dcop_formats.sums.symbols import budget

_BROKEN = "$broken"  # the condition that the innermost loop has been left


def trace(
    body: list[ast.stmt], arguments: Mapping[str, Sequence[Any]], namespace: Mapping[str, Any], meter: Meter | None
) -> Sums | None:
    """`arguments` gives the values that each can take. None if the body does something that we cannot follow."""
    budget.steps = limits.TRACING_STEPS
    names = {name: symbols.unknown(axis, values) for axis, (name, values) in enumerate(arguments.items())}
    try:
        root = symbols.number(Tracer(namespace, meter).run(body, names))
    except (Exception, SystemExit):  # if the fault is the expression's own, evaluating it will say so
        return None
    return Sums(root, [*map(len, arguments.values())]) if nodes.work(root) <= limits.SUM_TERMS else None


class Tracer(Evaluator):
    def run(self, body: list[ast.stmt], names: Names) -> Any:
        returns: list[tuple[Any, Any]] = []
        outer = getattr(self, "_returns", []), getattr(self, "_path", True)
        self._returns, self._path = returns, True
        try:
            falls_through = self._block(body, names) is not None
        finally:
            self._returns, self._path = outer
        result = (math.nan if returns else None) if falls_through else returns.pop()[1]
        # Checks that return the same thing, one after another, are one check.
        while returns:
            conditions, value = [returns[-1][0]], returns.pop()[1]
            while returns and not symbols.is_symbolic(value) and _is_same(returns[-1][1], value):
                conditions.append(returns.pop()[0])
            result = select(logic.any_of(conditions[::-1]), value, result)
        return result

    def define(self, arguments: ast.arguments, body: list[ast.stmt], names: Names) -> Callable[..., Any]:
        if arguments.vararg or arguments.kwarg or arguments.kwonlyargs or arguments.posonlyargs:
            raise UnrecognisedError
        formals = [argument.arg for argument in arguments.args]
        defaults = {name: self.value(node, names) for name, node in zip(formals[::-1], arguments.defaults[::-1])}

        def function(*args: Any, **options: Any) -> Any:
            return self.run(body, names | defaults | dict(zip(formals, args)) | options)

        function.is_traced = True  # type: ignore[attr-defined]
        return function

    def _block(self, statements: Sequence[ast.stmt], names: Names) -> Names | None:
        """The names afterwards, or None if every way through has returned."""
        for place, statement in enumerate(statements):
            budget.spend()
            outcome: Names | None = names
            match statement:
                case ast.Return(value=result):
                    self._returns.append((self._path, result and self.value(result, names)))
                    return None
                case ast.Break() | ast.Continue():
                    names[_BROKEN] = isinstance(statement, ast.Break)
                    return names
                case ast.If(test=test, body=yes, orelse=no):
                    # A branch that may leave the loop takes the rest of the loop's body with it.
                    rest = list(statements[place + 1 :]) if _may_jump(statement) else None
                    outcome = self._fork(truth(self.value(test, names)), yes + (rest or []), no + (rest or []), names)
                    if rest is not None:
                        return outcome
                case ast.For():
                    outcome = self._loop(statement, names)
                case ast.While(test=test, body=body, orelse=[]) if not any(map(_may_jump, body)):
                    while outcome is not None and _known(truth(self.value(test, names))):
                        outcome = self._block(body, names)
                case _:
                    self._simple(statement, names)
            if outcome is None:
                return None
        return names

    def _simple(self, statement: ast.stmt, names: Names) -> None:
        match statement:
            case ast.Assign(targets=targets, value=expression):
                value = self.value(expression, names)
                for target in targets:
                    self.assign(target, value, names)
            case ast.AnnAssign(target=target, value=ast.expr() as expression):
                self.assign(target, self.value(expression, names), names)
            case ast.AugAssign(target=target, op=operator, value=expression):
                old = self.value(target, names)
                if isinstance(old, list | set) and self._meter is None:  # in place, where others may see it
                    self.grow(old, type(operator), self.value(expression, names))
                else:
                    self.assign(target, self.binary(type(operator), old, self.value(expression, names)), names)
            case ast.Expr(value=expression):
                self.value(expression, names)
            case ast.FunctionDef(name=name, args=arguments, body=body, decorator_list=[]):
                names[name] = self.define(arguments, body, names)
            case ast.Import(names=aliases):
                for alias in aliases:
                    module = importlib.import_module(alias.name if alias.asname else alias.name.partition(".")[0])
                    names[alias.asname or module.__name__] = module
            case ast.ImportFrom(module=str() as source, names=aliases):
                for alias in aliases:
                    names[alias.asname or alias.name] = getattr(importlib.import_module(source), alias.name)
            case ast.Pass():
                pass
            case _:
                raise UnrecognisedError

    def _loop(self, loop: ast.For, names: Names) -> Names | None:
        outer, names[_BROKEN] = names.get(_BROKEN, False), False
        for present, item in logic.guarded(containers.items_of(self.value(loop.iter, names))):
            runs = logic.both(negate(names[_BROKEN]), present)
            if runs is not False:
                self.assign(loop.target, item, names)
                if self._fork(runs, loop.body, [], names, is_unbroken=True) is None:
                    return None
        broken, names[_BROKEN] = names[_BROKEN], outer
        if any(map(_may_jump, loop.orelse)):
            raise UnrecognisedError
        return self._fork(negate(broken), loop.orelse, [], names) if loop.orelse else names

    def _fork(
        self, condition: Any, yes: list[ast.stmt], no: list[ast.stmt], names: Names, is_unbroken: bool = False
    ) -> Names | None:
        """Changes `names` in place, since functions defined earlier read it."""
        if isinstance(condition, bool):
            return self._block(yes if condition else no, names)
        before, outcomes, path = dict(names), [], self._path
        budget.spend(len(names) // 32)
        for holds, statements in ((condition, yes), (negate(condition), no)):
            if is_unbroken and statements is yes:
                names[_BROKEN] = False
            self._path = logic.both(path, holds)
            with self.assuming(holds):
                outcome = self._block(statements, names)
            outcomes.append(None if outcome is None else dict(outcome))
            names.clear()
            names.update(before)
        self._path = path
        first, second = outcomes
        if first is None or second is None:
            names.update(first or second or {})
            return None if first is second else names
        names.update(second | first)
        for name, value in first.items():
            if second.get(name, value) is not value:
                names[name] = _merged(condition, value, second[name])
        if _BROKEN in names:
            names[_BROKEN] = truth(names[_BROKEN])
        return names


def _merged(condition: Any, yes: Any, no: Any) -> Any:
    if type(yes) is type(no) is list and len(yes) > len(no) and all(a is b for a, b in zip(yes, no)):
        added = logic.guarded(yes[len(no) :])
        return no + [logic.maybe(logic.both(condition, guard), item) for guard, item in added]
    try:
        return UNSETTLED if yes is UNSETTLED or no is UNSETTLED else select(condition, yes, no)
    except symbols.NotANumberError:
        return UNSETTLED  # which does no harm unless it is read


def _is_same(first: Any, second: Any) -> bool:
    return type(first) is type(second) and isinstance(first, int | float) and first == second


def _known(condition: Any) -> bool:
    if not isinstance(condition, bool):
        raise UnrecognisedError
    return condition


def _may_jump(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.If):
        return any(map(_may_jump, statement.body + statement.orelse))
    return isinstance(statement, ast.Break | ast.Continue)
