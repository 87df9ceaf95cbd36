"""Searches run side by side, and one whose best round is behind is eliminated.

A race lasts until round 1000, the next until round 10,000, and so on. All searches start each race afresh. After a
fifth of it, and again after half of it, the first two that are active are compared. So the last search listed, which is
the slowest to show its worth, is compared last.
"""

from dgls_pydcop.compiling import inlined

_FIRST_RACE = 1000


@inlined
def race_end(cycle: int) -> int:
    """The last round of this round's race."""
    end = _FIRST_RACE
    while end < cycle:
        end *= 10
    return end


@inlined
def starts_race(cycle: int) -> bool:
    return cycle == 0 or race_end(cycle - 1) < cycle


@inlined
def cuts(cycle: int) -> tuple[int, int]:
    """The rounds of this round's race after which a search is eliminated."""
    end = race_end(cycle)
    start = end // 10 if end > _FIRST_RACE else 0
    return start + (end - start) // 5, (start + end) // 2
