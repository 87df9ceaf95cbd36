"""Searches run side by side, and those whose best round is behind go to sleep.

A race lasts until round 1000, the next until round 10,000, and so on. All searches start each race afresh. Two of them
go on after a fifth of it, and one after half of it.
"""

from collections.abc import Sequence

from dgls_pydcop.search.protocol.ranking import Tally, is_better
from dgls_pydcop.compiling import inlined

_FIRST_RACE = 1000


@inlined
def race_end(cycle: int) -> int:
    """The last round of this round's race."""
    end = _FIRST_RACE
    while end < cycle:
        end *= 10
    return end


def starts_race(cycle: int) -> bool:
    return cycle == 0 or race_end(cycle - 1) < cycle


def cuts(cycle: int) -> dict[int, int]:
    """The rounds of this round's race after which searches go to sleep, and how many stay awake."""
    end = race_end(cycle)
    return {end // 5: 2, end // 2: 1}


def survivors(bests: Sequence[Tally], awake: Sequence[int], count: int) -> list[int]:
    """Of searches that are level, the first listed stays awake."""
    left, kept = list(awake), []
    while left and len(kept) < count:
        leader = left[0]
        for other in left:
            leader = other if is_better(*bests[other], *bests[leader]) else leader
        left.remove(leader)
        kept.append(leader)
    return sorted(kept)
