"""A wide constraint as what `.wcsp` can say: small tables, and bounds on sums."""

import math
from typing import NamedTuple

import numpy as np

from dcop_formats import limits
from dcop_formats.constraints import Constraint, Costs, Table
from dcop_formats.errors import FormatError
from dcop_formats.sums import conditions, nodes
from dcop_formats.sums import operations as op
from dcop_formats.sums.conditions import Bound
from dcop_formats.sums.function import tabulate
from dcop_formats.tuples import whole_multiples
from dcop_formats.variables import Variable

_SMALL_TABLE, _LARGEST_PIECE = 4096, 100_000  # cells


class AtLeast(NamedTuple):
    """A hard constraint: the weights of the chosen values add up to the capacity or more."""

    name: str
    scope: list[Variable]
    weights: list[list[int]]
    capacity: int


def pieces_of(term: Constraint, sign: float) -> list[Constraint | AtLeast]:
    """`sign` is that of the objective. Tables keep the sign of the constraint."""
    if not isinstance(term, Table) and not limits.fits_a_table(term.shape, _SMALL_TABLE):
        if pieces := _split(term, sign):
            return pieces
        if not limits.fits_a_table(term.shape):
            raise FormatError(
                f"{term.place}: .wcsp cannot hold it: too large for a table, and not made of hard bounds on sums and "
                "of costs that read a few variables each"
            )
    return [term]


def _split(term: Constraint, sign: float) -> list[Constraint | AtLeast] | None:
    if (sums := term.sums()) is None:
        return None
    soft, demands = conditions.split(sums.root, sign)
    bounds, small = [], [nodes.term(axis, numbers) for axis, numbers in soft.terms.items()]
    small += [nodes.scale(node, weight) for weight, node in soft.others]
    small += [nodes.constant(soft.constant)] * bool(soft.constant)
    for demand in demands:
        if demand.cost < math.inf:
            small.append(demand.addend)
            continue
        for clause in conditions.clauses(demand.condition):
            if isinstance(clause.form, Bound) and not clause.form.body.others and len(clause.form.body.terms) > 3:
                bounds.append(clause.form)
            else:
                costs = (nodes.constant(0), nodes.constant(math.inf))
                small.append(nodes.make(op.SELECT, clause.source, *costs[:: 1 if clause.holds else -1]))
    pieces: list[Constraint | AtLeast] = []
    for node in small:
        axes = sorted(node.axes or ())
        if node.axes is None or math.prod(sums.shape[axis] for axis in axes) > _LARGEST_PIECE:
            return None
        table = np.nan_to_num(sign * tabulate(node, axes, sums.shape), nan=math.inf, posinf=math.inf, neginf=-math.inf)
        pieces.append(Table(term.name, [term.scope[axis] for axis in axes], table, term.origin))
    for bound in bounds:
        for side, end in ((1, bound.low), (-1, bound.high)):
            if math.isfinite(end):
                if (at_least := _at_least(term, bound, side, end)) is None:
                    return None
                pieces.append(at_least)
    return pieces or [Table(term.name, [], 0.0, term.origin)]


def _at_least(term: Constraint, bound: Bound, side: int, end: float) -> AtLeast | None:
    """Whole weights only: Python rounds sums of decimals in ways that no bound on whole numbers repeats."""
    weights: list[Costs] = [side * numbers for numbers in bound.body.terms.values()]
    if whole_multiples(np.concatenate(weights), 1) is None:
        return None
    scope = [term.scope[axis] for axis in bound.body.terms]
    capacity = math.ceil(side * (end - bound.body.constant))
    return AtLeast(term.name, scope, [numbers.astype(np.int64).tolist() for numbers in weights], capacity)
