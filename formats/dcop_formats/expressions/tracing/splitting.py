"""Runs a step once for each value of a variable, which leaves the step to Python itself."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np

from dcop_formats.expressions.sandbox import RefusedError
from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.nodes import UnrecognisedError
from dcop_formats.expressions.tracing import logic
from dcop_formats.expressions.tracing.path import path
from dcop_formats.expressions.tracing.values import (
    WHOLE,
    Cases,
    Condition,
    Number,
    RaisedError,
    budget,
    cases,
    first_cases,
    indicator,
    is_data,
    is_symbolic,
    listed_number,
    number,
)

_MOST_OUTCOMES = 100_000


def natively(function: Callable[..., Any], *args: Any) -> Any:
    """Call a function of Python's that has no effects."""
    try:
        return function(*args)
    except (UnrecognisedError, RefusedError, RecursionError, MemoryError):
        raise
    except Exception:
        raise RaisedError from None


def by_cases(step: Callable[..., Any], *args: Any, has_effects: bool = True) -> Any:
    """Call a step with arguments that hold no `Cases`, and merge its results."""
    args = tuple(map(_known, args))
    if (lead := first_cases(args)) is None:
        return step(*args)
    axis, size, results, failed = lead.axis, len(lead.values), {}, []
    for position in path.positions(lead):
        budget.spend()
        here = [_at(arg, axis, position) for arg in args]
        is_plain = not has_effects and not first_cases(tuple(here))
        with nullcontext() if is_plain else path.assuming(indicator(axis, size, (position,))):
            try:
                results[position] = step(*here) if is_plain else by_cases(step, *here, has_effects=has_effects)
            except RaisedError:
                failed.append(position)
    if not results:
        raise RaisedError
    path.fail_if(indicator(axis, size, tuple(failed)))
    filler = next(iter(results.values()))
    return _merged(axis, [results.get(position, filler) for position in range(size)])


def _known(value: Any) -> Any:
    return tuple(map(_known, value)) if type(value) is tuple and first_cases(value) else path.known(value)


def _at(value: Any, axis: int, position: int) -> Any:
    if isinstance(value, Cases):
        return value.values[position] if value.axis == axis else value
    return tuple(_at(item, axis, position) for item in value) if type(value) is tuple and first_cases(value) else value


def _merged(axis: int, results: list[Any]) -> Any:
    results = [_at(result, axis, position) for position, result in enumerate(results)]
    if not (inner := [result for result in results if is_symbolic(result)]):
        return cases(axis, results)
    if all(isinstance(each, Cases) and each.axis == inner[0].axis for each in inner):
        length = len(inner[0].values)
        index = nodes.add(nodes.term(axis, np.arange(len(results)) * length), nodes.term(inner[0].axis, range(length)))
        rows = (result.values if isinstance(result, Cases) else [result] * length for result in results)
        return listed_number(lambda *cells: nodes.look_up(index, cells), [value for row in rows for value in row])
    merged = results[0]
    for position, result in enumerate(results[1:], 1):
        merged = logic.select(indicator(axis, len(results), (position,)), result, merged)
    return merged


def by_total(step: Callable[[int], Any], total: Number) -> Any:
    """A function of a whole number, as a list of its results. It must have no effects."""
    if not total.kinds <= WHOLE or not total.node.high - total.node.low <= _MOST_OUTCOMES:
        raise UnrecognisedError
    low, results = int(total.node.low), {}
    for outcome in range(low, int(total.node.high) + 1):
        budget.spend()
        try:
            with path.in_any_order():
                results[outcome] = step(outcome)
        except RaisedError:
            path.fail_if(equals(total, outcome))
    if not results:
        raise RaisedError
    merged = next(iter(results.values()))
    if any(map(is_symbolic, results.values())):
        for outcome, result in results.items():
            merged = logic.select(equals(total, outcome), result, merged)
        return merged
    listed = [results.get(outcome, merged) for outcome in range(low, int(total.node.high) + 1)]
    return listed_number(lambda *each: nodes.look_up(nodes.add(total.node, nodes.constant(-low)), each), listed)


def equals(total: Number, outcome: int) -> Condition:
    return logic.condition(nodes.make(op.EQUAL, total.node, number(outcome).node))


def outcomes(value: Any) -> list[tuple[Any, Condition]]:
    """Each plain value that one can take, with the condition under which it does."""
    if isinstance(value, Number):
        if value.kinds != {int} or not value.node.high - value.node.low <= math.isqrt(_MOST_OUTCOMES):
            raise UnrecognisedError
        return [(each, equals(value, each)) for each in range(int(value.node.low), int(value.node.high) + 1)]
    if (lead := first_cases(value)) is None:
        if not is_data(value):
            raise UnrecognisedError
        return [(value, True)]
    size, found = len(lead.values), []
    for position in path.positions(lead):
        is_here = indicator(lead.axis, size, (position,))
        found += [(each, logic.both(is_here, holds)) for each, holds in outcomes(_at(value, lead.axis, position))]
    budget.spend(len(found))
    return found
