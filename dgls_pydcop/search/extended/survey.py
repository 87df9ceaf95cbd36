"""What agents work out before the first round: which costs are hard, how to price them, and the scale of the rest.

Each end of a constraint reaches the same verdict, from the constraint and from the `soft_scale` of its variables.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dgls_pydcop.search.extended import plateaus, table_rows, walls
from dgls_pydcop.search.extended.parts import Pieces
from dgls_pydcop.search.extended.sum_rows import sum_rows
from dgls_pydcop.search.extended.walls import Levels
from dgls_pydcop.search.terms import Term, derived


class Verdict(NamedTuple):
    """A constraint's priced parts, if it has any. A table also counts as it is, up to `ceiling`."""

    pieces: Pieces | None = None
    cap: float = math.inf
    ceiling: float = math.inf


def levels(term: Term, sees_walls: bool) -> Levels:
    profile = term.profile
    if term.is_of_sums:
        return sum_rows(term.costs).levels
    if term.is_wide or not sees_walls:
        return Levels(profile.spread, math.inf)
    return derived(term.costs, "levels", lambda: walls.table_levels(term.costs, profile.low, profile.spread))


def survey_variable(terms: Sequence[Term], found: Sequence[Levels]) -> tuple[float, list[bool]]:
    """The widest spread of a variable's costs that are surely soft, and which of its terms are walls of its own."""
    shared = walls.highest_step(each for term, each in zip(terms, found) if len(term.scope) > 1)
    own_walls = [len(term.scope) == 1 and walls.is_unary_wall(each, shared) for term, each in zip(terms, found)]
    spreads = (
        term.profile.spread if len(term.scope) == 1 and not is_wall else each.soft
        for term, each, is_wall in zip(terms, found, own_walls)
    )
    return max(spreads, default=0.0), own_walls


def judge(term: Term, found: Levels, soft_scale: float, is_own_wall: bool) -> Verdict:
    """`soft_scale` is the widest among the constraint's variables."""
    low, high = term.profile[:2]
    if term.is_wide:
        return Verdict(sum_rows(term.costs).pieces(soft_scale)) if term.is_of_sums else Verdict(ceiling=plateaus.FAR)
    if math.isinf(low):
        return Verdict(ceiling=0.0)
    is_wall = is_own_wall if len(term.scope) == 1 else found.step < math.inf and walls.is_wall(found.step, soft_scale)
    if not is_wall and high < math.inf:
        return Verdict()
    limit = low + (found.soft + found.step) / 2 if is_wall else math.inf

    def rows() -> tuple[Pieces, float]:
        is_soft = term.costs < limit
        return table_rows.rows_of(~is_soft), float(term.costs.max(where=is_soft, initial=low))

    pieces, ceiling = derived(term.costs, limit, rows)
    return Verdict(pieces, found.step if high < math.inf else math.inf, ceiling)


def scales(size: int, ends: Iterable[tuple[Term, Verdict, int]]) -> tuple[float, float]:
    """How much a variable's soft costs vary: those that it bears alone, and those that it shares.

    Each end is one of its terms, the verdict on it, and the variable's axis there.
    """
    alone = shared = 0.0
    for term, verdict, axis in ends:
        if term.is_of_sums and verdict.pieces:
            own, others = verdict.pieces.spreads[axis]
        elif term.is_wide and plateaus.wall_of(term.costs) < math.inf:
            own = others = 0.0
        else:
            spread = max(min(term.profile.spread, verdict.ceiling - term.profile.low), 0.0)
            own, others = (spread, 0.0) if len(term.scope) == 1 else (0.0, spread)
        alone, shared = alone + own * own, shared + others * others
    # Among many values, the best few lie closer together than the whole range.
    return math.sqrt(alone) * 2 / max(size, 2), math.sqrt(shared)
