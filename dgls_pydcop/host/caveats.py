"""Where pyDCOP's own algorithms are known to give wrong or weak answers. docs/pydcop.md explains each."""

import math
from collections import defaultdict
from collections.abc import Mapping

from dcop_formats import Constraint, Problem, Variable
from dcop_formats.expressions.syntax import Value
from dcop_formats.limits import fits_a_table
from dgls_pydcop.host.version import is_master
from dgls_pydcop.search.parameters import Params

# These end by themselves and have no answer before they do, so a round budget does not apply to them.
COMPLETE_ALGORITHMS = ("dpop", "syncbb")
_SMALL_TABLE = 100_000  # cells
_MOST_TRIALS = 200_000


def only_minimises(algo: str) -> bool:
    return algo in ("dpop", "maxsum") and not is_master()


def caveats(algo: str, params: Params, problem: Problem) -> list[str]:
    """Those that are known before a run."""
    maximises = problem.objective == "max"
    blind_to_variable_costs = ("gdba", "mgm", "dsa", "mgm2", "syncbb", "dba")
    known = {
        "is known to stall when maximising: it picks the smallest gain": maximises and algo in ("gdba", "mgm", "mgm2"),
        "only minimises in this pyDCOP, so it is given negated costs": maximises and only_minimises(algo),
        "is known to report cost_function without optimising it": (
            bool(problem.variable_costs) and algo in blind_to_variable_costs
        ),
        "is known to ignore break_mode:random": algo == "mgm" and params.get("break_mode") == "random",
    }
    return [f"pyDCOP's {algo} {caveat}" for caveat, applies in known.items() if applies]


def caveats_of_answer(algo: str, params: Params, problem: Problem, answer: Mapping[str, Value]) -> list[str]:
    """Faults that any run can have, where the answer shows their mark."""
    if len(answer) < len(problem.variables):
        return []
    stops_short = {
        "mgm": "is known to judge gains by a stale cost",
        "mgm2": "is known to count a shared constraint twice in a joint move",
    }
    stays_stuck = {
        "gdba": params.get("increase_mode") != "T"
        and "is known not to read its own penalties in modes E, R and C, so it never breaks out; use increase_mode:T",
        "dba": "counts only hard constraints, and ignores soft costs",
        "amaxsum": params.get("start_messages") != "all"
        and "is known to keep its first values unless given start_messages:all",
    }
    if algo in stops_short and _is_improvable(problem, problem.positions(answer)):
        return [f"pyDCOP's {algo} {stops_short[algo]}, and one move would improve its answer"]
    if stays_stuck.get(algo) and not _is_at_floor(problem, problem.positions(answer)):
        return [f"pyDCOP's {algo} {stays_stuck[algo]}"]
    return []


def _is_improvable(problem: Problem, positions: dict[Variable, int]) -> bool:
    """By one move, as far as a bounded search shows."""
    terms_of: dict[Variable, list[Constraint]] = defaultdict(list)
    for term in problem.constraints:
        for variable in term.scope:
            terms_of[variable].append(term)
    sign, trials = 1 if problem.objective == "min" else -1, 0
    for variable, terms in terms_of.items():
        if (trials := trials + len(variable.domain) * sum(len(term.scope) for term in terms)) > _MOST_TRIALS:
            break
        totals = [
            sign * sum(term.cost(tuple(own if v is variable else positions[v] for v in term.scope)) for term in terms)
            for own in range(len(variable.domain))
        ]
        if min(totals) < totals[positions[variable]] and not math.isclose(min(totals), totals[positions[variable]]):
            return True
    return False


def _is_at_floor(problem: Problem, positions: dict[Variable, int]) -> bool:
    """Whether every constraint is known to be at its best."""
    return all(
        fits_a_table(term.shape, _SMALL_TABLE)
        and term.cost(tuple(map(positions.__getitem__, term.scope))) == getattr(term.table(), problem.objective)()
        for term in problem.constraints
        if term.scope
    )
