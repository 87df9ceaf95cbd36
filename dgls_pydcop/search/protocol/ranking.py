"""How rounds are ranked: by violations, then by cost, then the earlier."""

from dgls_pydcop.compiling import inlined

# Two sums of the same costs differ by less than this share, whatever order they were added in.
_SUM_NOISE = 2.0**-43
# The violations and the cost of an assignment.
Tally = tuple[int, float]


@inlined
def is_better(violations: int, cost: float, best_violations: int, best_cost: float) -> bool:
    is_cheaper = cost < best_cost - abs(best_cost) * _SUM_NOISE
    return violations < best_violations or (violations == best_violations and is_cheaper)
