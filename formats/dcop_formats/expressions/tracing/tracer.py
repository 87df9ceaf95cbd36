"""Runs a function body on unknown values. Both sides of an unknown condition run, and their results are merged."""

import ast
import importlib
import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from types import FunctionType
from typing import Any

from dcop_formats import limits
from dcop_formats.expressions.sandbox import Meter
from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums.function import Sums
from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing import containers, logic, scopes, subscripts
from dcop_formats.expressions.tracing.containers import List, Set
from dcop_formats.expressions.tracing.evaluator import Evaluator
from dcop_formats.expressions.tracing.path import Exits, path
from dcop_formats.expressions.tracing.scopes import UNSETTLED, Closure, Scope
from dcop_formats.expressions.tracing.splitting import by_cases
from dcop_formats.expressions.tracing.values import WHOLE, Condition, budget, cases, is_data, is_numeric, number

_BROKEN = "$broken"  # the condition that the innermost loop has been left


def trace(
    body: list[ast.stmt], arguments: Mapping[str, Sequence[Any]], namespace: Mapping[str, Any], meter: Meter | None
) -> Sums | None:
    """`arguments` gives the values that each can take. None if the body does something that has no exact form here."""
    budget.steps = limits.TRACING_STEPS
    path.begin()
    names = {name: cases(axis, values) for axis, (name, values) in enumerate(arguments.items())}
    try:
        result = Tracer(namespace, meter).run(body, scopes.new_scope(namespace, body, names), is_last=True)
        root = number(logic.select(logic.any_of(path.failures), math.nan, result)).node
    except (Exception, SystemExit):  # if the fault is the expression's own, evaluating it will say so
        return None
    return Sums(root, [*map(len, arguments.values())]) if nodes.work(root) <= limits.SUM_TERMS else None


class _Call:
    def __init__(self, scope: Scope, is_last: bool) -> None:
        self.scope, self.is_last, self.began = scope, is_last, path.clock + 1
        self.exits, self.results = Exits(), list[Any]()


class Tracer(Evaluator):
    def enter(self, function: Any, args: list[Any], options: dict[str, Any], is_last: bool) -> Any:
        closure = scopes.closure_of(function) if isinstance(function, FunctionType) and not self._meter else function
        if not isinstance(closure, Closure):
            raise UnrecognisedError
        return self.run(closure.body, closure.scope_of_call(args, options), is_last)

    def run(self, body: list[ast.stmt], scope: Scope, is_last: bool) -> Any:
        call = _Call(scope, is_last)
        exits, results = call.exits, call.results
        with path.assuming(exits, binds_changes=not is_last):
            if self._block(body, call):
                if is_last and results:
                    path.fail_if(True)  # no cost is given
                else:
                    results.append(None)
        if len(results) > 1 and not all(is_numeric(each) or is_data(each) for each in results):
            raise UnrecognisedError
        result = results.pop()
        # Checks that return the same thing, one after another, are one check.
        while results:
            first = len(results) - 1
            while first and is_data(results[-1]) and repr(results[first - 1]) == repr(results[-1]):
                first -= 1
            result = logic.select(logic.any_of(exits[first : len(results)]), results[-1], result)
            del results[first:]
        return result

    def _block(self, statements: Sequence[ast.stmt], call: _Call) -> bool:
        """Returns whether any way through it has not returned."""
        scope = call.scope
        for place, statement in enumerate(statements):
            budget.spend()
            goes_on = True
            match statement:
                case ast.Return(value=result):
                    if call.is_last and isinstance(result, ast.Call):
                        call.results.append(self._Call(result, scope, True))
                    else:
                        call.results.append(result and self.value(result, scope))
                    call.exits.append(path.since(call.began))
                    return False
                case ast.Break() | ast.Continue():
                    scope.names[_BROKEN] = isinstance(statement, ast.Break)
                    return True
                case ast.If(test=test, body=yes, orelse=no) if _may_jump(statement):
                    rest = list(statements[place + 1 :])  # a branch that may leave the loop takes the rest with it
                    return self._fork(self.test(test, scope), yes + rest, no + rest, call)
                case ast.If(test=test, body=yes, orelse=no):
                    goes_on = self._fork(self.test(test, scope), yes, no, call)
                case ast.For() if not any(map(_may_jump, statement.orelse)):
                    goes_on = self._loop(statement, call)
                case ast.While(test=test, body=body, orelse=[]) if not any(map(_may_jump, body)):
                    while goes_on and {True: True, False: False}[self.test(test, scope)]:  # type: ignore[index]
                        goes_on = self._block(body, call)
                case _:
                    self._simple(statement, scope)
            if not goes_on:
                return False
        return True

    def _simple(self, statement: ast.stmt, scope: Scope) -> None:
        match statement:
            case ast.Assign(targets=[ast.Subscript() as target]) | ast.AugAssign(target=ast.Subscript() as target):
                with path.in_any_order(may_fail=True):
                    place = self.value(target.value, scope), self.value(target.slice, scope)
                by_cases(lambda *known: self._store(statement, *known, scope), *place)  # type: ignore[arg-type, call-arg]
            case ast.Assign(targets=targets, value=expression):
                value = self.value(expression, scope)
                for each in targets:
                    self.assign(each, value, scope)
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as expression):
                scope.names[name] = self.value(expression, scope)
            case ast.AugAssign(target=ast.Name(id=name)):
                scope.names[name] = self._augmented(statement, path.known(scope.look_up(name)), scope)
            case ast.Expr(value=expression):
                self.value(expression, scope)
            case ast.FunctionDef(name=name, decorator_list=[]):
                scope.names[name] = self._Lambda(statement, scope)
            case ast.Import(names=aliases):
                for alias in aliases:
                    module = importlib.import_module(alias.name if alias.asname else alias.name.partition(".")[0])
                    scope.names[alias.asname or module.__name__] = module
            case ast.ImportFrom(module=str() as source, names=aliases, level=0):
                for alias in aliases:
                    scope.names[alias.asname or alias.name] = getattr(importlib.import_module(source), alias.name)
            case ast.Pass():
                pass
            case _:
                raise UnrecognisedError

    def _store(self, statement: ast.Assign | ast.AugAssign, collection: Any, key: Any, scope: Scope) -> None:
        """With the key known, `loads[robot] += hours` adds to one sum. Python would take the value first."""
        if isinstance(statement, ast.AugAssign):
            value = self._augmented(statement, subscripts.subscript(collection, key), scope)
        else:
            with path.in_any_order(may_fail=True):
                value = self.value(statement.value, scope)
        subscripts.store(collection, key, value)

    def _augmented(self, statement: ast.AugAssign, old: Any, scope: Scope) -> Any:
        more = self.value(statement.value, scope)
        kinds = type(old), type(statement.op), type(more)
        if kinds[:2] == (List, ast.Add) or kinds == (Set, ast.BitOr, Set):
            self._method(old, "extend" if type(old) is List else "update", [more])
            return old
        if isinstance(containers.modelled(old), containers.Container):
            raise UnrecognisedError
        return self.binary(type(statement.op), old, more)

    def _loop(self, loop: ast.For, call: _Call) -> bool:
        names, items = call.scope.names, containers.stream(self.value(loop.iter, call.scope))
        outer, names[_BROKEN] = names.get(_BROKEN, False), False
        totals = set() if items.is_ordered else _totals_of(loop)
        with nullcontext() if items.is_ordered else path.in_any_order():
            while (going := path.known(logic.negate(names[_BROKEN]))) is not False:
                with path.assuming(going):
                    guard, item = next(items.entries, (None, None))
                if guard is None:
                    break
                # The target is assigned within the branch, so it keeps its value where the loop has been left.
                if not self._fork(path.known(logic.both(going, guard)), loop.body, [], call, (loop.target, item)):
                    return False
        if not items.is_ordered:
            if not all(number(call.scope.look_up(name)).kinds <= WHOLE for name in totals):
                raise UnrecognisedError
            names |= dict.fromkeys(_names_in(loop.target), UNSETTLED)
        broken, names[_BROKEN] = names[_BROKEN], outer
        return self._fork(path.known(logic.negate(broken)), loop.orelse, [], call) if loop.orelse else True

    def _fork(
        self,
        holds: Condition,
        yes: list[ast.stmt],
        no: list[ast.stmt],
        call: _Call,
        turn: tuple[ast.expr, Any] | None = None,
    ) -> bool:
        """A loop's `turn` has its target and its item. Names change in place, as earlier functions read them."""
        names, outcomes = call.scope.names, []

        def take(statements: list[ast.stmt]) -> bool:
            if turn and statements is yes:
                names[_BROKEN] = False
                self.assign(*turn, call.scope)
            return self._block(statements, call)

        if isinstance(holds, bool):
            return take(yes if holds else no)
        before = dict(names)
        budget.spend(len(names) // 32)
        for condition, statements in ((holds, yes), (logic.negate(holds), no)):
            with path.assuming(condition):
                outcomes.append(dict(names) if take(statements) else None)
            names.clear()
            names |= before
        first, second = outcomes
        if first is None or second is None:
            names |= first or second or {}
            return first is not second
        names |= {
            name: _merged(holds, first.get(name, UNSETTLED), second.get(name, UNSETTLED)) for name in first | second
        }
        if _BROKEN in names and names[_BROKEN] is not UNSETTLED:
            names[_BROKEN] = containers.truth(names[_BROKEN])
        elif _BROKEN in names:  # only one branch had a loop, and this is outside any
            names[_BROKEN] = False
        return True


def _merged(holds: Condition, yes: Any, no: Any) -> Any:
    try:
        return UNSETTLED if yes is UNSETTLED or no is UNSETTLED else logic.select(holds, yes, no)
    except UnrecognisedError:
        return UNSETTLED  # which does no harm unless it is read


def _may_jump(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.If):
        return any(map(_may_jump, statement.body + statement.orelse))
    return isinstance(statement, ast.Break | ast.Continue)


def _names_in(*trees: ast.AST) -> set[str]:
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


def _totals_of(loop: ast.For) -> set[str]:
    """For a loop in an unknown order, which may only add to totals that it does not read, and return one thing."""
    totals, read, results, waiting = set(), list[ast.expr](), list[ast.expr](), list(loop.body)
    while waiting:
        match waiting.pop():
            case ast.If(test=test, body=yes, orelse=no):
                read.append(test)
                waiting += yes + no
            case ast.AugAssign(target=ast.Name(id=name), op=ast.Add() | ast.Sub(), value=value):
                totals.add(name)
                read.append(value)
            case ast.Return(value=ast.expr() as result):
                results.append(result)
            case _:
                raise UnrecognisedError
    calls = [node for tree in read + results for node in ast.walk(tree) if isinstance(node, ast.Call)]
    is_hidden = any(getattr(call.func, "id", "") not in ("abs", "float", "len", "max", "min", "sum") for call in calls)
    target = _names_in(loop.target)
    depends_on_order = totals & (_names_in(*read, *results) | target) or target & _names_in(*results)
    if is_hidden or depends_on_order or len({*map(ast.dump, results)}) > 1:
        raise UnrecognisedError
    return totals
