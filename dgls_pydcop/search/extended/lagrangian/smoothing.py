"""Slopes for costs that have none: a maximum of several sums, and a hard constraint that is evaluated on demand."""

import collections
import math

import numpy as np

from dcop_formats.expressions.sums import conditions, nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.nodes import Node
from dgls_pydcop.compiling import Floats
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended import big_m
from dgls_pydcop.search.extended.lagrangian import tuning
from dgls_pydcop.search.wide.forms import Wide, samples

# What a broken constraint costs in the search, above any soft cost.
FAR = 1e15
_SHORTEST_PERIOD = 8  # rounds in which its variables head for the same values


def maximised_operands(weight: float, node: Node) -> list[Node]:
    """If an addend is the largest of several things that vary, those things."""
    if node.op != (op.MAXIMUM if weight > 0 else op.MINIMUM) or node.may_be_nonfinite or node.axes is not None:
        return []
    operands = conditions.operands(node, node.op)
    return (
        [nodes.scale(each, weight) for each in operands]
        if sum(bool(each.axes != set()) for each in operands) > 1
        else []
    )


def soft_maximum(rivals: list[Node], width: float) -> Node:
    """A norm of those within `width` of the largest, so that lowering any of them is a gain."""
    floor = nodes.add(nodes.fold(op.MAXIMUM, rivals), nodes.constant(-width))
    powers = [nodes.make(op.MAXIMUM, nodes.subtract(each, floor), nodes.constant(0)) for each in rivals]
    for _ in range(tuning.SMOOTHING_SQUARINGS):
        powers = [nodes.make(op.MULTIPLY, each, each) for each in powers]
    norm = nodes.fold(op.ADD, powers)
    for _ in range(tuning.SMOOTHING_SQUARINGS):
        norm = nodes.make(op.SQRT, norm)
    return nodes.add(floor, norm)


def big_m_of(wide: Wide) -> float:
    """The cost from which a function on demand counts as broken: a large one that most samples share."""
    if big_m_of not in wide.derived:
        costs = collections.Counter(wide.cost(positions) for positions, _ in samples(wide.shape))
        ((cost, count),) = costs.most_common(1)
        wide.derived[big_m_of] = cost if big_m.is_big_m(cost, 0) and 2 * count >= costs.total() else math.inf
    return wide.derived[big_m_of]


def with_slope(wide: Wide, axis: int, row: Floats, cycle: int) -> Floats:
    """Where a constraint is broken whatever one variable does, nothing leads out, and soft costs lead further in.

    So its variables head for a value for a while: by turns all for the same one, and each for a random one.
    """
    is_broken = row >= big_m_of(wide)
    if not is_broken.all():
        return np.where(is_broken, FAR, row - wide.span[0])
    period = cycle // max(len(wide.shape), _SHORTEST_PERIOD)
    wanted = int(draws.draw(axis, period, draws.NOISE) * len(row)) if period % 2 else period // 2 % len(row)
    return np.where(np.arange(len(row)) == wanted, FAR / 2, FAR)
