"""Paired tests between algorithms."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Numbers = NDArray[np.float64]
# With fewer, no two-sided p is below 0.05.
FEWEST_PAIRS = 6
_MOST_COUNTED = 1000
_ROUNDING = 1e-12


class Contest(NamedTuple):
    """The first algorithm against another. A win is an instance, or a run, on which the first did better."""

    other: str
    wins: int
    ties: int
    losses: int
    p_value: float
    adjusted_p_value: float


def contest(label: str, others: Numbers, firsts: Numbers) -> Contest:
    """From rows of violations and cost. A difference in violations outranks every difference in cost."""
    violations, costs = map(_signed_levels, others.T, firsts.T)
    margins = np.where(violations == 0, costs, violations + np.sign(violations) * len(costs))
    wins, ties, losses = (int(count.sum()) for count in (margins > 0, margins == 0, margins < 0))
    return Contest(label, wins, ties, losses, signed_rank_p(margins), 1.0)


def _signed_levels(others: Numbers, firsts: Numbers) -> Numbers:
    """The differences as 0, 1, 2 and so on by their size, with their signs. Those within rounding are level."""
    order = np.argsort(sizes := np.abs(others - firsts))
    noise = (_ROUNDING * np.maximum(np.abs(others), np.abs(firsts)))[order]
    is_real = sizes[order] > noise
    order, noise = order[is_real], noise[is_real]
    levels = np.zeros(len(sizes))
    levels[order] = 1 + np.cumsum(
        np.diff(sizes[order], prepend=sizes[order][:1]) > np.maximum(noise, np.roll(noise, 1))
    )
    return levels * np.sign(others - firsts)


def signed_rank_p(margins: Numbers) -> float:
    """Wilcoxon's two-sided p, counted over every choice of signs. scipy approximates as soon as two margins tie."""
    margins = margins[margins != 0]
    ranks = np.rint(2 * stats.rankdata(np.abs(margins))).astype(np.int64)  # doubled, so that midranks are whole
    lesser = int(min(ranks[margins > 0].sum(), ranks[margins < 0].sum()))
    if len(ranks) > _MOST_COUNTED:
        return math.erfc((ranks.sum() / 2 - lesser) / math.sqrt((ranks.astype(float) ** 2).sum() / 2))
    chances = np.zeros(lesser + 1)
    chances[0] = 1.0
    for rank in ranks:
        chances[rank:] += chances[: max(len(chances) - rank, 0)].copy()
        chances /= 2
    return min(1.0, 2 * float(chances.sum()))


def with_holm_adjustment(contests: list[Contest]) -> list[Contest]:
    adjusted, highest = {}, 0.0
    for rank, each in enumerate(sorted(contests, key=lambda each: each.p_value)):
        adjusted[each.other] = highest = min(1.0, max(highest, (len(contests) - rank) * each.p_value))
    return [each._replace(adjusted_p_value=adjusted[each.other]) for each in contests]
