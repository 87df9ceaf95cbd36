"""How rounds are ranked: by violations, then by cost, then the earlier."""

# Two sums of the same costs differ by less than this share, whatever order they were added in.
_SUM_NOISE = 2.0**-43


def is_better(violations: int, cost: float, best_violations: int, best_cost: float) -> bool:
    """Costs here are sums of non-negative terms."""
    return violations < best_violations or (violations == best_violations and cost < best_cost * (1 - _SUM_NOISE))
