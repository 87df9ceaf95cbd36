"""The searches that race, for a run's parameters."""

import numpy as np

from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.guided.search import Guided
from dgls_pydcop.search.extended.guided.tuning import BIG_M, LAGRANGIAN
from dgls_pydcop.search.extended.joint.offers import Offers
from dgls_pydcop.search.extended.lagrangian.pricing import Moves
from dgls_pydcop.search.extended.maxsum.search import SplitMaxSum
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.extended.search import Search, Start, Told
from dgls_pydcop.search.parameters import Parameters


def count_searches(parameters: Parameters) -> tuple[int, int]:
    """The guided ones, which come first, and all."""
    guided = 0 if parameters.lookahead is True else 2
    return guided, guided + bool(parameters.lookahead)


def portfolio(
    presolve: Presolve,
    parameters: Parameters,
    start: Start,
    told: list[Told],
    proposals: list[tuple[Ints, Floats]],
    offers: Offers | None,
    beliefs: Floats,
) -> list[Search]:
    """They all start from the same values, and each has draws of its own. The last four are filled by the searches."""
    keys = draws.combine(start.keys, np.arange(3)[:, None])
    kinds = (LAGRANGIAN, None), (BIG_M, offers)
    searches: list[Search] = [
        Guided(presolve, keys[k], start, told[k], Moves.of(*proposed), parameters, *kinds[k])
        for k, proposed in enumerate(proposals)
    ]
    if parameters.lookahead:
        searches.append(SplitMaxSum(presolve, keys[2], start, told[-1], beliefs))
    return searches
