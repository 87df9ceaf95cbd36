"""Choosing a value from the effective cost of each."""

from collections.abc import Sequence

from dgls_pydcop.compiling import Floats, inlined

# A gain below this share of the present cost is rounding noise.
_NOISE = 2.0**-40


@inlined
def best_response(costs: Sequence[float] | Floats, size: int, present: int) -> tuple[int, float]:
    """The first of the cheapest values and its gain; or the present value and 0."""
    best, lowest = 0, costs[0]
    for value in range(1, size):
        if costs[value] < lowest:
            best, lowest = value, costs[value]
    gain = costs[present] - lowest
    return (best, gain) if is_gain(gain, costs[present]) else (present, 0.0)


@inlined
def is_gain(gain: float, present_cost: float) -> bool:
    return gain > _NOISE * present_cost


@inlined
def sidestep(costs: Sequence[float] | Floats, size: int, present: int, draw: float) -> int:
    """One of the values that cost no more than the present one, itself included."""
    equals = 0
    for value in range(size):
        equals += costs[value] <= costs[present]
    if equals > 1:
        skip = int(draw * equals)
        for value in range(size):
            skip -= costs[value] <= costs[present]
            if skip < 0:
                return value
    return present
