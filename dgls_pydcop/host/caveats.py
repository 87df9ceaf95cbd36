"""Where pyDCOP's own algorithms are known to give wrong or weak answers. docs/pydcop.md explains each."""

from collections.abc import Mapping
from typing import Any

from dcop_formats import Problem
from dgls_pydcop.host.version import is_master

# These end by themselves and have no answer before they do, so a round budget does not apply to them.
COMPLETE_ALGORITHMS = ("dpop", "syncbb")


def only_minimises(algo: str) -> bool:
    return algo in ("dpop", "maxsum") and not is_master()


def caveats(algo: str, params: Mapping[str, Any], problem: Problem) -> list[str]:
    maximises = problem.objective == "max"
    blind_to_variable_costs = ("gdba", "mgm", "dsa", "mgm2", "syncbb", "dba")
    known = {
        "is known to stall when maximising: it picks the smallest gain": maximises and algo in ("gdba", "mgm", "mgm2"),
        "only minimises in this pyDCOP, so it is given negated costs": maximises and only_minimises(algo),
        "is known to count a shared constraint twice in a joint move, so its cost can rise": algo == "mgm2",
        "is known not to read its own penalties in modes E, R and C, so it never breaks out; use increase_mode:T": (
            algo == "gdba" and params.get("increase_mode") != "T"
        ),
        "is known to report cost_function without optimising it": (
            bool(problem.variable_costs) and algo in blind_to_variable_costs
        ),
        "counts only hard constraints, and ignores soft costs": algo == "dba",
        "is known to judge gains by a stale cost, so it can stop one move short of a local optimum": algo == "mgm",
        "is known to ignore break_mode:random": algo == "mgm" and params.get("break_mode") == "random",
        "is known to keep its first values unless given start_messages:all": (
            algo == "amaxsum" and params.get("start_messages") != "all"
        ),
    }
    return [f"pyDCOP's {algo} {caveat}" for caveat, applies in known.items() if applies]
