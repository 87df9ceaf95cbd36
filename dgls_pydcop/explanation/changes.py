"""What changing some values would do, and which single changes would do most good."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcop_formats import Constraint, FormatError, Table, Variable
from dgls_pydcop.compiling import Floats
from dgls_pydcop.explanation.rules import Positions, Pricer
from dgls_pydcop.run.forms import without_noise
from dgls_pydcop.search.paper.wide_rows import WideRows
from dgls_pydcop.search.ragged import starts
from dgls_pydcop.search.terms import Factor, make_term

# Rough microseconds: for all trials together, for a table's row or an expression's cell, and for each of its variables.
_PATIENCE, _CALL, _ARGUMENT = 5e6, 4.0, 0.4
_NARROW = 8  # variables, up to which an expression is simply called


def effect(pricer: Pricer, before: Positions, moves: Positions) -> dict[str, Any]:
    after = {**before, **moves}
    found: dict[str, Any] = {"set": {v.name: v.domain.values[position] for v, position in moves.items()}}
    found |= {"breaks": [], "mends": [], "costs": [], "saves": []}
    steps, sources = [], []
    for term in (term for term in pricer.problem.terms if not moves.keys().isdisjoint(term.scope)):
        old, new = (pricer.cost(term, positions) for positions in (before, after))
        sources += [cost if cost < math.inf else 0 for cost in (old, new)]
        steps.append(sources[-1] - sources[-2])
        step = without_noise(steps[-1], *sources[-2:])
        if (old == math.inf) != (new == math.inf):
            found["mends" if old == math.inf else "breaks"].append(pricer.describe(term, after))
        elif step:
            found["costs" if pricer.sign * step > 0 else "saves"].append({"name": term.name, "cost": abs(step)})
    for kind in ("costs", "saves"):
        found[kind].sort(key=lambda entry: -entry["cost"])
    return found | {
        "cost": without_noise(math.fsum(steps), *sources),
        "violation": len(found["breaks"]) - len(found["mends"]),
    }


def best_changes(
    pricer: Pricer, positions: Positions, dearest_first: Sequence[Constraint], count: int
) -> tuple[list[dict[str, Any]], int]:
    """Those that improve, one for each variable; and how many variables went untried, which are the cheapest."""
    terms_of = defaultdict(list)
    for term in dearest_first:
        for variable in term.scope:
            terms_of[variable].append(term)
    quick = {
        term: listed
        for term in dearest_first
        if len(term.scope) > _NARROW and (listed := _rows_by_sums(term, positions))
    }
    found, patience, untried = [], _PATIENCE, 0
    for variable, terms in terms_of.items():
        size, slow = len(variable.domain), [term for term in terms if term not in quick]
        work = sum(_CALL if isinstance(t, Table) else size * (_CALL + _ARGUMENT * len(t.scope)) for t in slow)
        if work > patience:
            untried += 1
            continue
        patience -= work
        rows = [quick[term][variable] if term in quick else _row(term, variable, positions) for term in terms]
        found.append((*_best_move(pricer, np.array(rows), positions[variable]), variable.name, variable))
    shown = []
    for *_, name, variable in heapq.nsmallest(count, found, key=lambda each: (*each[:2], each[3])):
        # Sums that are mended may round otherwise than the expression does.
        rows = [_row(term, variable, positions) for term in terms_of[variable]]
        shown.append((*_best_move(pricer, np.array(rows), positions[variable]), name, variable))
    return [
        {"set": {name: variable.domain.values[best]}, "violation": violation, "cost": pricer.sign * cost}
        for violation, cost, best, name, variable in shown
        if (violation, cost) < (0, 0)
    ], untried


def _best_move(pricer: Pricer, rows: Floats, present: int) -> tuple[int, float, int]:
    """What it does to the violations and to the cost that is minimised, and the position that it goes to."""
    is_broken = np.isinf(rows) | (rows == pricer.infinity)
    finite = np.where(is_broken, 0, rows)
    broken, costs = is_broken.sum(axis=0), pricer.sign * finite.sum(axis=0)
    best = np.lexsort((costs, broken)).item(0)
    step = without_noise(float(costs[best] - costs[present]), float(np.abs(finite[:, [best, present]]).max()))
    return int(broken[best] - broken[present]), step, best


def _rows_by_sums(term: Constraint, positions: Positions) -> dict[Variable, Floats]:
    """The rows of all its variables for the work of a few calls, if it is a function of sums."""
    with suppress(FormatError):  # it fails at other values
        if sums := term.sums():
            names, start = tuple(variable.name for variable in term.scope), starts(term.shape)
            wide, cells = make_term(Factor("", names, sums), maximise=False, shift=False), np.zeros(start[-1])
            numbers = {name: number for number, name in enumerate(names)}
            wide = wide._replace(profile=wide.profile._replace(lift=0.0))
            rows = WideRows([wide], numbers, {("", name): start[number] for name, number in numbers.items()}, cells)
            rows.refresh(np.array([positions[variable] for variable in term.scope]))
            return dict(zip(term.scope, np.split(cells, start[1:-1])))
    return {}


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
