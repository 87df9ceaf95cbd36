"""What changing some values would do, and which single changes would do most good."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcop_formats import Constraint, FormatError, Table, Variable
from dgls_pydcop.explanation.rules import Positions, Pricer
from dgls_pydcop.run.forms import without_noise

# Rough microseconds: for all trials together, for a table's row or an expression's cell, and for each of its variables.
_PATIENCE, _CALL, _ARGUMENT = 5e6, 4.0, 0.1


def effect(pricer: Pricer, before: Positions, moves: Positions) -> dict[str, Any]:
    after = {**before, **moves}
    found: dict[str, Any] = {"set": {v.name: v.domain.values[position] for v, position in moves.items()}}
    found |= {"breaks": [], "mends": [], "costs": [], "saves": []}
    steps = []
    for term in (term for term in pricer.problem.terms if not moves.keys().isdisjoint(term.scope)):
        old, new = (pricer.cost(term, positions) for positions in (before, after))
        steps.append(step := (new if new < math.inf else 0) - (old if old < math.inf else 0))
        if (old == math.inf) != (new == math.inf):
            found["mends" if old == math.inf else "breaks"].append(pricer.describe(term, after))
        elif step:
            found["costs" if pricer.sign * step > 0 else "saves"].append(
                {"name": term.name, "cost": without_noise(abs(step))}
            )
    for kind in ("costs", "saves"):
        found[kind].sort(key=lambda entry: -entry["cost"])
    return found | {"cost": without_noise(math.fsum(steps)), "violation": len(found["breaks"]) - len(found["mends"])}


def best_changes(
    pricer: Pricer, positions: Positions, dearest_first: Sequence[Constraint], count: int
) -> tuple[list[dict[str, Any]], int]:
    """Those that improve, one for each variable; and how many variables went untried, which are the cheapest."""
    terms_of = defaultdict(list)
    for term in dearest_first:
        for variable in term.scope:
            terms_of[variable].append(term)
    found, patience, untried = [], _PATIENCE, 0
    for variable, terms in terms_of.items():
        size = len(variable.domain)
        work = sum(_CALL if isinstance(t, Table) else size * (_CALL + _ARGUMENT * len(t.scope)) for t in terms)
        if work > patience:
            untried += 1
            continue
        patience -= work
        rows = np.array([_row(term, variable, positions) for term in terms])
        is_broken = np.isinf(rows) | (rows == pricer.infinity)
        broken, costs = is_broken.sum(axis=0), pricer.sign * np.where(is_broken, 0, rows).sum(axis=0)
        best, present = np.lexsort((costs, broken)).item(0), positions[variable]
        step = int(broken[best] - broken[present]), without_noise(float(costs[best] - costs[present]))
        if step < (0, 0):
            found.append((*step, variable.name, variable.domain.values[best]))
    return [
        {"set": {name: value}, "violation": violation, "cost": pricer.sign * cost}
        for violation, cost, name, value in heapq.nsmallest(count, found)
    ], untried


def _row(term: Constraint, variable: Variable, positions: Positions) -> ArrayLike:
    if isinstance(term, Table):
        return term.table()[tuple([slice(None) if each is variable else positions[each] for each in term.scope])]
    cell, axis, row = [positions[each] for each in term.scope], term.scope.index(variable), []
    for cell[axis] in range(len(variable.domain)):
        try:
            row.append(term.cost(tuple(cell)))
        except FormatError:  # undefined there
            row.append(math.inf)
    return row
