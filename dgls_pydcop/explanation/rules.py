"""A constraint at an assignment: its cost, its variables' values, and the sums that miss their bounds."""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from dcop_formats import Constraint, FormatError, Problem, Variable
from dcop_formats.expressions.sums import conditions, nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.function import Sums, evaluate
from dcop_formats.expressions.sums.nodes import Node
from dgls_pydcop.run.forms import hardened, without_noise

Positions = Mapping[Variable, int]
_MOST_SUMS = 3
# For a comparison that should hold, and for one that should not: what its left side should be, and what its right.
_WANTED = {
    (op.AT_MOST, True): ("at most", "at least"),
    (op.AT_MOST, False): ("above", "below"),
    (op.LESS, True): ("below", "above"),
    (op.LESS, False): ("at least", "at most"),
    (op.EQUAL, True): ("exactly", "exactly"),
    (op.EQUAL, False): ("not", "not"),
}


class Pricer:
    def __init__(self, problem: Problem, infinity: float) -> None:
        self.problem, self.infinity, self.sign = problem, infinity, 1 if problem.objective == "min" else -1

    def cost(self, term: Constraint, positions: Positions) -> float:
        """Infinite and positive where the term is broken."""
        cost = term.cost(tuple([positions[variable] for variable in term.scope]))
        return math.inf if math.isinf(cost) or cost == self.infinity else cost

    def describe(self, term: Constraint, positions: Positions) -> dict[str, Any]:
        values = {variable.name: variable.domain.values[positions[variable]] for variable in term.scope}
        return {"name": term.name, "origin": term.origin, "values": values, "sums": self._missed(term, positions)}

    def _missed(self, term: Constraint, positions: Positions) -> list[dict[str, Any]]:
        with suppress(FormatError):  # it fails at other values
            if len(term.scope) > 1 and (sums := term.sums()):
                form: Any = hardened(Sums(nodes.without_rounding(sums.root), sums.shape), self.infinity, math.inf)
                cell = [positions[variable] for variable in term.scope]
                requirements = sorted(
                    conditions.split(form.root, self.sign)[1], key=lambda requirement: -requirement.cost
                )
                missed = (each for requirement in requirements for each in _missed_bounds(requirement.condition, cell))
                return list(itertools.islice(missed, _MOST_SUMS))
        return []


def _missed_bounds(condition: Node, cell: list[int]) -> Iterator[dict[str, Any]]:
    value = _values(condition, cell)
    waiting = [(condition, True)]
    while waiting:
        node, should_hold = waiting.pop()
        if bool(value[node]) == should_hold:
            continue
        if node.op in (op.NOT, op.AND, op.OR):
            waiting += [(arg, should_hold != (node.op == op.NOT)) for arg in reversed(node.args)]
        elif (node.op, should_hold) in _WANTED:
            # The side with more variables is the sum. Of two alike, it is the one that is too large.
            left, right = (sum(each.op == op.TERM for each in nodes.in_order(side)) for side in node.args)
            is_turned = left < right or (left == right and node.op != op.EQUAL and not should_hold)
            total, bound = node.args[::-1] if is_turned else node.args
            # As in `max(0, load - cap)`, which is a bound on the load.
            shift = conditions.linear([(1.0, total)]).constant if bound.op == op.CONSTANT and not bound.numbers else 0
            if math.isfinite(value[total] - value[bound]):
                found, limit = (without_noise(value[side] - shift, shift) for side in (total, bound))
                yield {"sum": found, "wanted": _WANTED[node.op, should_hold][is_turned], "bound": limit}


def _values(root: Node, cell: list[int]) -> dict[Node, float]:
    results: dict[Node, float] = {}
    evaluate(nodes.in_order(root), cell, results)
    return results
