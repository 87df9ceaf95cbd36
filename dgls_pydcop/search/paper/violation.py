"""IsViolated: which constraints an agent penalises.

A rule sees the constraint's present cost, the lowest and the highest of its table, and a uniform draw. It is never
asked about a constant table. To add one, write it here and list it in RULES.
"""

from collections.abc import Callable

Rule = Callable[[float, float, float, float], bool]


def adaptive(cost: float, low: float, high: float, draw: float) -> bool:
    """Algorithm 3: violated with probability eta = (cost - low) / (high - low)."""
    return draw * (high - low) < cost - low


def non_zero(cost: float, low: float, high: float, draw: float) -> bool:
    return cost > 0


def non_minimum(cost: float, low: float, high: float, draw: float) -> bool:
    return cost > low


def maximum(cost: float, low: float, high: float, draw: float) -> bool:
    return cost >= high


RULES: dict[str, Rule] = {"adaptive": adaptive, "NZ": non_zero, "NM": non_minimum, "MX": maximum}
