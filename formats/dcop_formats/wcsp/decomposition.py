"""A wide constraint as what `.wcsp` can say: small tables, and bounds on sums."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from dcop_formats import limits
from dcop_formats.errors import FormatError
from dcop_formats.expressions.sums import conditions, nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.conditions import Bound
from dcop_formats.expressions.sums.function import tabulate
from dcop_formats.model import Constraint, Costs, Table, Variable
from dcop_formats.text.tuples import whole_multiples

_SMALL_TABLE, _LARGEST_PIECE = 4096, 100_000  # cells
_FEW_TERMS = 3
# Gives a table or a function of sums with more of its costs forbidden.
Harden = Callable[[Any], Any]


class AtLeast(NamedTuple):
    """A hard constraint: the weights of the chosen values add up to the capacity or more."""

    name: str
    scope: list[Variable]
    weights: list[list[int]]
    capacity: int


def decompose(term: Constraint, sign: float, harden: Harden) -> list[Constraint | AtLeast]:
    """`sign` is that of the objective. Tables keep the sign of the constraint."""
    if not isinstance(term, Table) and not limits.fits_a_table(term.shape, _SMALL_TABLE):
        if pieces := _split(term, sign, harden):
            return pieces
        if not limits.fits_a_table(term.shape):
            raise FormatError(
                f"{term.place}: .wcsp cannot hold it: too large for a table, and not made of hard bounds on whole sums "
                "and of costs that read a few variables each"
            )
    return [term]


def _split(term: Constraint, sign: float, harden: Harden) -> list[Constraint | AtLeast] | None:
    if (sums := term.sums()) is None:
        return None
    soft, requirements = conditions.split(_rounded_only_in_tests(harden(sums).root), sign)
    bounds, small = [], [nodes.term(axis, numbers) for axis, numbers in soft.terms.items()]
    small += [nodes.scale(node, weight) for weight, node in soft.others]
    small += [nodes.constant(soft.constant)] * bool(soft.constant)
    for requirement in requirements:
        if requirement.cost < math.inf:
            small.append(requirement.addend)
            continue
        if any(map(_is_wide_and_rounded, nodes.in_order(requirement.condition))):
            return None
        for clause in conditions.clauses(requirement.condition):
            form = clause.form
            if isinstance(form, Bound) and not form.body.others and len(form.body.terms) > _FEW_TERMS:
                bounds.append(form)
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


def _rounded_only_in_tests(root: nodes.Node) -> nodes.Node:
    """A cost's last digits do not matter, but on which side of a bound a sum falls does."""
    addends = nodes.addends(root)
    if all(node.op != op.EXACTLY for _, node in addends):
        return root
    plain = (nodes.scale(_rounded_only_in_tests(n.args[0]) if n.op == op.EXACTLY else n, w) for w, n in addends)
    return nodes.fold(op.ADD, plain)


def _is_wide_and_rounded(node: nodes.Node) -> bool:
    """Python rounds sums of decimals in ways that no bound on whole numbers repeats: 1.1 * 50 is above 55."""
    is_wide = node.op in (op.LESS, op.AT_MOST, op.EQUAL) and (node.axes is None or len(node.axes) > _FEW_TERMS)
    return is_wide and not all(side.is_exact or side.op == op.CONSTANT for side in node.args)


def _at_least(term: Constraint, bound: Bound, side: int, end: float) -> AtLeast | None:
    weights: list[Costs] = [side * numbers for numbers in bound.body.terms.values()]
    if whole_multiples(np.concatenate(weights), 1) is None:
        return None
    scope = [term.scope[axis] for axis in bound.body.terms]
    capacity = math.ceil(side * (Fraction(end) - Fraction(bound.body.constant)))
    return AtLeast(term.name, scope, [numbers.astype(np.int64).tolist() for numbers in weights], capacity)
