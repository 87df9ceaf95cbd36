"""For each value of one variable of a factor, the best values of its other variables, and what they cost."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcop_formats.expressions.sums import conditions, nodes
from dcop_formats.expressions.sums import operations as op
from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.search.terms import Form
from dgls_pydcop.search.wide.circuit import Part, Sum, part_of, value_of
from dgls_pydcop.search.wide.forms import OnDemand, widen
from dgls_pydcop.search.wide.kernels import LARGEST

# The partial sums that one factor may go through, which take about a second.
MOST_PARTIAL_SUMS = 10_000_000
_SUMS_PER_OPERATION = 10  # in the time that they take
# Constraints over the same variables, each with the variable on each of its axes.
Factor = Sequence[tuple[Form, Sequence[int]]]


class Replies(NamedTuple):
    costs: Floats
    positions: Ints  # by value of the one variable, and then by other variable


def to_minimise(table: Floats, sign: float) -> Floats:
    return np.where(np.isfinite(table), (sign * table).clip(-LARGEST, LARGEST), math.inf)


def best_replies(factor: Factor, sign: float, asking: int, others: Mapping[int, Floats]) -> Replies | None:
    """`others` has what each value of each other variable costs elsewhere. None if that would take too long."""
    if any(isinstance(form, OnDemand) for form, _ in factor):
        return None
    if not all(isinstance(form, np.ndarray) for form, _ in factor):
        return _by_partial_sums(factor, sign, asking, others)
    order = [asking, *others]
    aligned = [to_minimise(np.asarray(form), sign).transpose([*map(scope.index, order)]) for form, scope in factor]
    costs = functools.reduce(np.add, aligned)
    rows = (costs + functools.reduce(np.add.outer, others.values())).reshape(len(costs), -1)
    best = np.unravel_index(rows.argmin(axis=1), [*map(len, others.values())])
    return Replies(rows.min(axis=1), np.transpose(best))


def _by_partial_sums(factor: Factor, sign: float, asking: int, others: Mapping[int, Floats]) -> Replies | None:
    """Takes in one variable after another, and keeps the cheapest way to each tuple of sums."""
    form, scope = factor[0]
    own_costs = {asking: np.zeros(form.shape[scope.index(asking)])} | dict(others)
    parts = []
    for form, scope in factor:
        part, terms = _as_part(form, sign)
        parts.append((part, scope))
        for axis, numbers in terms.items():
            own_costs[scope[axis]] = own_costs[scope[axis]] + numbers
    listed = [(terms, scope) for part, scope in parts for terms in part.sums]
    steps = {variable: np.zeros((len(costs), len(listed))) for variable, costs in own_costs.items()}
    for number, (summed, scope) in enumerate(listed):
        for axis, numbers in summed:
            steps[scope[axis]][:, number] += numbers

    sums, costs, choices, room = np.zeros((1, len(listed))), np.zeros(1), [], MOST_PARTIAL_SUMS
    values_left = sum(map(len, steps.values()))
    for variable in (*others, asking):
        if sums.size * values_left > room:  # the sums never get fewer
            return None
        room, values_left = room - sums.size * len(steps[variable]), values_left - len(steps[variable])
        sums = (sums[:, None] + steps[variable]).reshape(-1, len(listed))
        costs = np.add.outer(costs, own_costs[variable]).ravel()
        if variable != asking:
            order = np.lexsort((costs, *sums.T))
            kept = order[np.concatenate([[True], (np.diff(sums[order], axis=0) != 0).any(axis=1)])]
            sums, costs = sums[kept], costs[kept]
            choices.append(kept)
    if room < len(sums) * _SUMS_PER_OPERATION * sum(len(part.code) for part, _ in parts):
        return None
    columns = iter(sums.T)
    for part, _ in parts:
        costs = costs + to_minimise(value_of(part, [next(columns) for _ in part.sums]), 1.0)

    by_value = costs.reshape(-1, len(steps[asking]))
    reached, positions = by_value.argmin(axis=0), []
    for kept, earlier in zip(reversed(choices), reversed([*others.values()])):
        reached, position = np.divmod(kept[reached], len(earlier))
        positions.append(position)
    return Replies(by_value.min(axis=0), np.transpose(positions[::-1]))


def _as_part(form: Form, sign: float) -> tuple[Part, dict[int, Floats]]:
    """Beside it are the costs of single variables, which would else be one more sum to keep."""
    if isinstance(form, np.ndarray):
        place: Sum = [
            (axis, np.arange(size) * float(math.prod(form.shape[axis + 1 :]))) for axis, size in enumerate(form.shape)
        ]
        return Part([place], [(op.LOOKUP, 0, 0, 0, to_minimise(form, sign).ravel())]), {}
    root = widen(form, sign).root
    assert root
    soft, requirements = conditions.split(nodes.without_rounding(root), 1.0)
    rest = [soft._replace(terms={}).as_node(), *(requirement.addend for requirement in requirements)]
    return part_of(nodes.fold(op.ADD, rest), form.shape), dict(soft.terms)
