"""The searches that race, for a run's parameters."""

from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.guided.search import Guided
from dgls_pydcop.search.extended.guided.tuning import BIG_M, LAGRANGIAN
from dgls_pydcop.search.extended.maxsum.search import SplitMaxSum
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.extended.search import Search, Start
from dgls_pydcop.search.parameters import Parameters


def portfolio(presolve: Presolve, parameters: Parameters, start: Start, past_rounds: int = 0) -> list[Search]:
    """They all start from the same values, and each has draws of its own."""
    keys = draws.variable_key(parameters.seed, presolve.graph.variable_keys)
    first, second, third = ((presolve, draws.combine(keys, k), start, past_rounds) for k in range(3))
    searches: list[Search] = []
    if parameters.lookahead is not True:
        searches.append(Guided(*first, parameters, LAGRANGIAN, prices_tables=True))
        searches.append(Guided(*second, parameters, BIG_M, prices_tables=parameters.walls is True))
    if parameters.lookahead:
        searches.append(SplitMaxSum(*third))
    return searches
