"""`and`, `or`, `not` and `if` on conditions."""

import functools
from collections.abc import Sequence
from typing import Any

from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.nodes import Node
from dcop_formats.expressions.tracing.values import Cases, Condition, Number, budget, cases, is_symbolic, number


def condition(node: Node) -> Condition:
    return bool(node.numbers) if node.op == op.CONSTANT else Number(node)


def negate(holds: Condition) -> Condition:
    if isinstance(holds, Number):
        return condition(nodes.make(op.NOT, holds.node))
    return select(holds, False, True)


def both(first: Condition, second: Condition) -> Condition:
    if isinstance(second, bool):
        return first if second else False
    return select(first, second, False) if _share_axis(first, second) else _joined(op.AND, first, second)


def either(first: Condition, second: Condition) -> Condition:
    if isinstance(second, bool):
        return True if second else first
    return select(first, True, second) if _share_axis(first, second) else _joined(op.OR, first, second)


def _joined(code: int, first: Condition, second: Condition) -> Condition:
    return condition(nodes.make(code, number(first).node, number(second).node))


def all_of(conditions: Sequence[Condition]) -> Condition:
    """Conditions on one variable each are counted, since a count is a sum."""
    if _are_countable(conditions):
        return negate(any_of([*map(negate, conditions)]))
    return functools.reduce(both, [True, *conditions])


def any_of(conditions: Sequence[Condition]) -> Condition:
    if _are_countable(conditions) and not any(each is True for each in conditions):
        return condition(
            nodes.make(op.AT_MOST, nodes.constant(1), nodes.fold(op.ADD, (number(c).node for c in conditions)))
        )
    return functools.reduce(either, [False, *conditions])


def _are_countable(conditions: Sequence[Condition]) -> bool:
    axes = {each.axis for each in conditions if isinstance(each, Cases)}
    return len(conditions) > 2 and len(axes) > 1 and Number not in map(type, conditions)


def _share_axis(lead: Condition, *others: Any) -> bool:
    """Whether nothing here depends on a second variable."""
    return isinstance(lead, bool) or (
        isinstance(lead, Cases)
        and all(other.axis == lead.axis if isinstance(other, Cases) else not is_symbolic(other) for other in others)
    )


def select(holds: Condition, yes: Any, no: Any) -> Any:
    """`yes if holds else no`"""
    if isinstance(holds, bool) or yes is no:
        return no if holds is False else yes
    if type(yes) is type(no) is tuple and len(yes) == len(no):
        return tuple(select(holds, *pair) for pair in zip(yes, no))
    if isinstance(holds, Cases) and _share_axis(holds, yes, no):
        budget.spend(len(holds.values))
        sides = [side.values if isinstance(side, Cases) else [side] * len(holds.values) for side in (no, yes)]
        return cases(holds.axis, [sides[taken][position] for position, taken in enumerate(holds.values)])
    first, second = number(yes), number(no)
    return one_of(nodes.make(op.SELECT, number(holds).node, first.node, second.node), first, second)


def one_of(node: Node, first: Number, second: Number) -> Number:
    """A node whose value is always that of one of these."""
    return Number(node, first.kinds | second.kinds, *map(max, first[2:], second[2:]))  # type: ignore[arg-type]
