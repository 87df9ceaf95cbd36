"""The price of a run's answer, which is the problem's own, whatever the search made of it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from dcop_formats import Problem
from dcop_formats.expressions.syntax import Value
from dcop_formats.model import cached_costs


class Price(NamedTuple):
    cost: float
    violated: tuple[str, ...]
    doubts: list[str]  # the constraints that the search priced otherwise


def final_price(
    problem: Problem, assignment: Mapping[str, Value], infinity: float, claimed: tuple[float | None, int | None] | None
) -> Price:
    """`claimed` is the search's own cost and violations, if it has any."""
    true = problem.evaluate(assignment, infinity)
    is_true = not claimed or (claimed[1] == true.violation and math.isclose(claimed[0] or 0, true.cost, rel_tol=1e-13))
    return Price(true.cost, true.violated, [] if is_true else cached_costs.mispriced(problem, assignment))
