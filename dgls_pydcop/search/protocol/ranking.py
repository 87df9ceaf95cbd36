"""How rounds are ranked: by violations, then by cost, then the earlier.

A tally is four numbers: the violations, the cost, what rounding has taken from that cost, and a rebate. With the third,
tallies add up to the same cost however the variables are grouped into blocks. The rebate comes off the cost when that
is reported, and has no say in the ranking.
"""

from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Floats, Ints, Kernel, inlined
from dgls_pydcop.search.protocol import race

# Costs that are equal as decimals may differ by this share.
_SUM_NOISE = 2.0**-43
TALLY, REBATE = 4, 3
BEST_CYCLE, BEST_SEARCH, ELIMINATED = range(3)


@inlined
def is_better(violations: float, cost: float, best_violations: float, best_cost: float) -> bool:
    is_cheaper = cost < best_cost - abs(best_cost) * _SUM_NOISE
    return violations < best_violations or (violations == best_violations and is_cheaper)


@inlined
def two_sum(total: float, cost: float) -> tuple[float, float]:
    """Knuth's: the sum as it is rounded, and the error of that."""
    rounded = total + cost
    taken = rounded - total
    return rounded, (total - (rounded - taken)) + (cost - taken)


class Past(NamedTuple):
    """A block's last rounds, in a ring."""

    values: Ints  # by search, round and own variable
    tallies: Floats  # by search, round and piece

    @classmethod
    def of(cls, searches: int, rounds: int, variables: int, pieces: int) -> "Past":
        return cls(np.zeros((searches, rounds, variables), np.int32), np.zeros((searches, rounds, pieces, TALLY)))


class Judge:
    """Keeps the standings of each component whose root is here. A verdict is a row of three numbers."""

    def __init__(self, searches: int, pieces: int) -> None:
        # The violations, the cost and the rebate of each search's best round, and last those of the best of all.
        self._bests = np.zeros((pieces, searches + 1, 3))
        self._bests[:, :, 0] = np.inf
        self.verdicts = np.zeros((pieces, 3), np.int64)
        self.verdicts[:, BEST_CYCLE] = -1

    def judge(self, tallies: Floats, pieces: range, first: int, rounds: int, curve: Floats) -> None:
        """Adds to `curve`, for each round from `first` on, the best violations and cost of these pieces so far."""
        _JUDGE(tallies, self._bests, self.verdicts, curve, pieces.start, pieces.stop, first, rounds)

    def standing(self, piece: int) -> tuple[float, float]:
        """The violations and the reported cost of its best round."""
        violations, cost, rebate = self._bests[piece, -1].tolist()
        return violations, cost - rebate


def keep_best(best_values: Ints, piece_of: Ints, verdicts: Ints, first: int, values: Ints) -> bool:
    """Takes the values of the pieces whose best round is `first` or later. Returns whether there are any."""
    if verdicts[:, BEST_CYCLE].max(initial=-1) < first:
        return False
    own = np.flatnonzero(verdicts[piece_of, BEST_CYCLE] >= first)
    chosen = verdicts[piece_of[own]]
    best_values[own] = values[chosen[:, BEST_SEARCH], chosen[:, BEST_CYCLE] % values.shape[1], own]
    return True


def _judge(
    tallies: Floats, bests: Floats, verdicts: Ints, curve: Floats, first_piece: int, end: int, first: int, rounds: int
) -> None:
    searches = tallies.shape[0]
    for cycle in range(first, first + rounds):
        slot, starts_race, cuts = cycle % tallies.shape[1], race.starts_race(cycle), race.cuts(cycle)
        for piece in range(first_piece, end):
            eliminated, leader, rival = 0 if starts_race else verdicts[piece, ELIMINATED], -1, -1
            for search in range(searches):
                if not eliminated >> search & 1:
                    leader, rival = (search, rival) if leader < 0 else (leader, search if rival < 0 else rival)
                    violations = tallies[search, slot, piece, 0]
                    cost = tallies[search, slot, piece, 1] + tallies[search, slot, piece, 2]
                    if _improves(bests, piece, search, violations, cost) and _improves(
                        bests, piece, searches, violations, cost
                    ):
                        verdicts[piece, BEST_CYCLE], verdicts[piece, BEST_SEARCH] = cycle, search
                        bests[piece, searches, 2] = tallies[search, slot, piece, REBATE]
            if rival >= 0 and (cycle == cuts[0] or cycle == cuts[1]):
                # Of two searches that are level, the first stays.
                is_overtaken = is_better(
                    bests[piece, rival, 0], bests[piece, rival, 1], bests[piece, leader, 0], bests[piece, leader, 1]
                )
                eliminated |= 1 << (leader if is_overtaken else rival)
            verdicts[piece, ELIMINATED] = eliminated
            curve[cycle - first, 0] += bests[piece, searches, 0]
            curve[cycle - first, 1] += bests[piece, searches, 1] - bests[piece, searches, 2]


@inlined
def _improves(bests: Floats, piece: int, holder: int, violations: float, cost: float) -> bool:
    if not is_better(violations, cost, bests[piece, holder, 0], bests[piece, holder, 1]):
        return False
    bests[piece, holder, 0], bests[piece, holder, 1] = violations, cost
    return True


def _add_tallies(tallies: Floats, piece: int, added: Floats) -> None:
    for search in range(tallies.shape[0]):
        for slot in range(tallies.shape[1]):
            cost, error = two_sum(tallies[search, slot, piece, 1], added[search, slot, 1])
            tallies[search, slot, piece, 0] += added[search, slot, 0]
            tallies[search, slot, piece, 1] = cost
            tallies[search, slot, piece, 2] += error + added[search, slot, 2]
            tallies[search, slot, piece, REBATE] += added[search, slot, REBATE]


_JUDGE, _ADD_TALLIES = Kernel(_judge), Kernel(_add_tallies)


def add_tallies(tallies: Floats, piece: int, added: bytes) -> None:
    """`added` holds another piece's, as `tallies[:, :, piece].tobytes()` gives them."""
    _ADD_TALLIES(tallies, piece, np.frombuffer(added).reshape(*tallies.shape[:2], TALLY))


def warm_up(has_neighbours: bool) -> None:
    tallies = np.zeros((0, 1, 1, TALLY))
    Judge(0, 1).judge(tallies, range(0), 0, 0, np.zeros((0, 2)))
    if has_neighbours:
        add_tallies(tallies, 0, b"")
