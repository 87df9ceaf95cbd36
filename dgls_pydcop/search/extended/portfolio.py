"""The searches that race, for a run's parameters."""

from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.guided import search as guided
from dgls_pydcop.search.extended.maxsum.search import Lookahead
from dgls_pydcop.search.extended.presolve import Survey
from dgls_pydcop.search.extended.search import Search, Start
from dgls_pydcop.search.parameters import Parameters


def entrants(survey: Survey, parameters: Parameters, start: Start, past_rounds: int = 0) -> list[Search]:
    """They all start from the same values, and each has draws of its own."""
    keys = draws.variable_key(parameters.seed, survey.graph.variable_keys)
    pricing, penalising, lookahead = ((survey, draws.combine(keys, k), start, past_rounds) for k in range(3))
    searches: list[Search] = []
    if parameters.lookahead is not True:
        searches.append(guided.Guided(*pricing, parameters, guided.PRICING, prices_tables=True))
        searches.append(
            guided.Guided(*penalising, parameters, guided.PENALISING, prices_tables=parameters.walls is True)
        )
    if parameters.lookahead:
        searches.append(Lookahead(*lookahead))
    return searches
