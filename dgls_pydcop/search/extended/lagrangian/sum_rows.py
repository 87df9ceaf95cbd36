"""A function of sums as priced parts: rows for its hard conditions, and its soft costs one by one."""

import functools
import math
from collections.abc import Callable

import numpy as np

from dcop_formats.expressions.sums import conditions, nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.conditions import Bound, Choice, Clause, Linear
from dcop_formats.expressions.sums.function import evaluate, tabulate
from dcop_formats.expressions.sums.nodes import Node
from dgls_pydcop.search.extended import big_m
from dgls_pydcop.search.extended.lagrangian import smoothing, table_rows, tuning
from dgls_pydcop.search.extended.lagrangian.parts import Decomposition, PricedPart, row
from dgls_pydcop.search.wide.circuit import Part, part_of
from dgls_pydcop.search.wide.forms import Wide, samples

# A condition on few variables is tabulated, up to these numbers of cells for each and for a whole constraint.
_LARGEST_TABULATED, _MOST_TABULATED = 2500, 2_000_000
# Parts that share a sum each add it up again. Past this many times the work of the whole, the whole is kept.
_MOST_REPEATED = 4


class SumRows:
    def __init__(self, wide: Wide) -> None:
        assert wide.root
        self._shape = wide.shape
        self._soft, self._requirements = conditions.split(nodes.without_rounding(wide.root), 1.0)
        self.decomposition = functools.cache(self._decompose)
        spreads = [float(np.ptp(numbers)) for numbers in self._soft.terms.values()]
        steps = [requirement.cost for requirement in self._requirements if requirement.cost < math.inf]
        rest = self._typical_change(self._soft._replace(terms={}).as_node())
        self.levels = big_m.Levels(max([rest, *spreads]), max(steps, default=math.inf))

    def _decompose(self, scale: float) -> Decomposition:
        """`scale` is that of the soft costs around the constraint."""
        listed: list[PricedPart] = []
        soft = [self._sloped(weight, node) for weight, node in self._soft.others]
        self._tabulated = 0
        for requirement in self._requirements:
            if big_m.is_big_m(requirement.cost, scale) or requirement.cost == math.inf:
                clauses = conditions.clauses(requirement.condition)
                listed += [each._replace(cap=requirement.cost) for clause in clauses for each in self._rows(clause)]
            else:
                soft.append(requirement.addend)
        spreads = np.zeros(len(self._shape))
        if soft:
            whole = nodes.fold(op.ADD, soft)
            spreads[_axes(whole)] = 2 * self._typical_change(whole, power=2) or whole.high - whole.low
        if soft and sum(map(nodes.work, soft)) > _MOST_REPEATED * nodes.work(joined := nodes.fold(op.ADD, soft)):
            soft = [joined]
        listed += [PricedPart(part_of(node, self._shape)) for node in soft]
        if self._soft.terms:
            listed.append(PricedPart(Part([[*self._soft.terms.items()]])))
        own = [float(np.ptp(self._soft.terms.get(axis, 0.0))) for axis in range(len(self._shape))]
        return Decomposition(listed, [*zip(own, np.nan_to_num(spreads, nan=0, posinf=0, neginf=0).tolist())])

    def _sloped(self, weight: float, node: Node) -> Node:
        if rivals := smoothing.maximised_operands(weight, node):
            move = math.fsum(self._unit(conditions.linear([(1.0, each)])) for each in rivals) / len(rivals)
            return smoothing.soft_maximum(rivals, tuning.SMOOTHING_WIDTH * move)
        return nodes.scale(node, weight)

    def _rows(self, clause: Clause) -> list[PricedPart]:
        form, axes = clause.form, sorted(clause.source.axes or ())
        is_linear = isinstance(form, Bound) and not form.body.others
        cells = math.prod(self._shape[axis] for axis in axes)
        if axes and not (is_linear and len(axes) > 2) and cells <= _LARGEST_TABULATED:
            self._tabulated += cells
            if self._tabulated <= _MOST_TABULATED:
                forbidden = tabulate(clause.source, axes, self._shape) != clause.holds
                return [_on_axes(each, axes.__getitem__) for each in table_rows.rows_of(forbidden).listed]
        if not _axes(clause.source):
            return []
        if isinstance(form, Bound):
            least, most = form.body.span
            is_idle = (
                form.low <= least and most <= form.high and not any(n.may_be_nonfinite for _, n in form.body.others)
            )
            return [] if is_idle or least == most else [self._bounded(form)]
        return [row(part_of(self._excess(form), self._shape), -math.inf, 0.0, 1.0)]

    def _bounded(self, bound: Bound) -> PricedPart:
        body = bound.body._replace(constant=0.0)
        part = part_of(body.as_node(), self._shape) if body.others else Part([[*body.terms.items()]])
        return row(part, bound.low - bound.body.constant, bound.high - bound.body.constant, self._unit(body))

    def _excess(self, form: Bound | Choice) -> Node:
        """How many typical moves it is from holding; 0 or less where it holds."""
        if isinstance(form, Choice):
            options = ([self._excess(clause.form) for clause in option] for option in form.options)
            return nodes.fold(op.MINIMUM, (nodes.fold(op.MAXIMUM, each or [nodes.constant(0)]) for each in options))
        body, ends = form.body.as_node(), ((form.high, 1), (form.low, -1))
        sides = [nodes.scale(nodes.add(body, nodes.constant(-end)), sign) for end, sign in ends if math.isfinite(end)]
        return nodes.make(op.DIVIDE, nodes.fold(op.MAXIMUM, sides), nodes.constant(self._unit(form.body)))

    def _unit(self, body: Linear) -> float:
        if body.others:
            return self._typical_change(body.as_node()) or 1.0
        ranges = [np.ptp(numbers) / math.sqrt(max(len(np.unique(numbers)) - 1, 1)) for numbers in body.terms.values()]
        return math.fsum(ranges) / (np.count_nonzero(ranges) or 1) or 1.0

    def _typical_change(self, node: Node, power: int = 1) -> float:
        """Over random moves: the mean of the changes that there are, or the root of the mean square of all."""
        if not (axes := _axes(node)):
            return 0.0
        order = nodes.in_order(node)
        changes = [abs(evaluate(order, a) - evaluate(order, b)) for a, b in samples(self._shape, axes)]
        changes = [change for change in changes if change < 1e100 and (change or power == 2)] or [0.0]
        if power == 2:
            return math.sqrt(math.fsum(change * change for change in changes) / len(changes))
        return math.fsum(changes) / len(changes)


def _axes(root: Node) -> list[int]:
    if root.axes is not None:
        return sorted(root.axes)
    return sorted({node.axis for node in nodes.in_order(root) if node.op == op.TERM})


def _on_axes(priced: PricedPart, axis_of: Callable[[int], int]) -> PricedPart:
    sums = [[(axis_of(axis), numbers) for axis, numbers in terms] for terms in priced.part.sums]
    return priced._replace(part=priced.part._replace(sums=sums))


def sum_rows(wide: Wide) -> SumRows:
    return wide.derived.get(SumRows) or wide.derived.setdefault(SumRows, SumRows(wide))
