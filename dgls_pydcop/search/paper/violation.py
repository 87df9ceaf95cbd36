"""IsViolated: which constraints an agent penalises.

A rule sees the constraint's present cost, the lowest and the highest of its table, and a uniform draw. It is never
asked about a constant table. To add one, write it here and list it in RULES.
"""

from collections.abc import Callable, Sequence

from dgls_pydcop.compiling import inlined

Rule = Callable[[float, float, float, float], bool]


@inlined
def adaptive(cost: float, low: float, high: float, draw: float) -> bool:
    """Algorithm 3: violated with probability eta = (cost - low) / (high - low)."""
    return draw * (high - low) < cost - low


@inlined
def non_zero(cost: float, low: float, high: float, draw: float) -> bool:
    return cost > 0


@inlined
def non_minimum(cost: float, low: float, high: float, draw: float) -> bool:
    return cost > low


@inlined
def maximum(cost: float, low: float, high: float, draw: float) -> bool:
    return cost >= high


RULES: dict[str, Rule] = {"adaptive": adaptive, "NZ": non_zero, "NM": non_minimum, "MX": maximum}


def _by_number(listed: Sequence[Rule]) -> Callable[[int, float, float, float, float], bool]:
    first, others = listed[0], _by_number(listed[1:]) if listed[1:] else None

    def choose(number: int, cost: float, low: float, high: float, draw: float) -> bool:
        return first(cost, low, high, draw) if number == 0 else others(number - 1, cost, low, high, draw)  # type: ignore[misc]

    def last(number: int, cost: float, low: float, high: float, draw: float) -> bool:
        return first(cost, low, high, draw)

    return inlined(choose if others else last)


# For kernels: takes a rule's position in RULES, then the rule's own arguments.
is_violated = _by_number(list(RULES.values()))
