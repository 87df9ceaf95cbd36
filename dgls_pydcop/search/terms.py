"""A constraint as the search sees it: non-negative costs to minimise, with infinity for forbidden cells."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgls_pydcop.search import auto
from dgls_pydcop.search.ceilings import WALL_RATIO

Costs = NDArray[np.float64]
# Finite costs are cut to this, so that no sum of penalised costs overflows.
_LARGEST = 1e150


class Profile(NamedTuple):
    """What every end of a constraint works out from its table, alike and with no message."""

    low: float
    high: float  # infinite if a cell is forbidden
    spread: float  # of the finite costs
    soft_spread: float  # the same, without a top cost that towers over the rest
    is_structured: bool
    # A round is ranked by the sum of `lift` + cost, or of `forbidden_rank` on a forbidden cell. Neither is negative.
    # With `offset` added, that is the user's own cost, negated when maximising.
    lift: float
    forbidden_rank: float
    offset: float


class Term(NamedTuple):
    name: str
    scope: tuple[str, ...]
    costs: Costs
    profile: Profile


def normalise(table: Costs, maximise: bool, shift: bool) -> tuple[Costs, Profile]:
    """`shift` takes the table's minimum off; without it only a negative minimum comes off."""
    costs = -table if maximise else table
    lowest, highest = float(costs.min()), float(costs.max())
    finite, has_forbidden = costs, math.isinf(lowest) or math.isinf(highest)
    if max(-lowest, highest) > _LARGEST:
        costs = np.where(np.isinf(costs), np.inf, costs.clip(-_LARGEST, _LARGEST))
        finite = costs[np.isfinite(costs)]
        if not finite.size:
            return costs, Profile(math.inf, math.inf, 0.0, 0.0, True, 0.0, 0.0, 0.0)
        lowest, highest = float(finite.min()), float(finite.max())

    spread = soft_spread = highest - lowest
    if not has_forbidden and table.ndim > 1:
        runner_up = float(finite.max(where=finite < highest, initial=lowest)) - lowest
        soft_spread = runner_up if spread >= WALL_RATIO * runner_up else spread
    is_structured = has_forbidden or np.count_nonzero(costs == lowest) > auto.STRUCTURED_SHARE * costs.size
    base = lowest if shift else min(lowest, 0.0)
    lift, forbidden_rank = (max(base, 0.0), max(-base, 0.0)) if has_forbidden else (0.0, 0.0)
    high = math.inf if has_forbidden else highest - base
    profile = Profile(lowest - base, high, spread, soft_spread, bool(is_structured), lift, forbidden_rank, base - lift)
    return (costs - base if base else costs), profile


def make_term(name: str, scope: Sequence[str], table: Costs, maximise: bool, shift: bool) -> Term:
    return Term(name, tuple(scope), *normalise(table, maximise, shift))


def own_cost_name(variable: str) -> str:
    """The name of a variable's `cost_function` among its terms."""
    return f"{variable}\0cost"


def axis_last(costs: Costs, axis: int) -> Costs:
    """A view with one variable's axis last and the others in order, so that a row prices each of its values."""
    return costs.transpose([*range(axis), *range(axis + 1, costs.ndim), axis])


def best_alone(size: int, initial: int | None, terms: Sequence[Term]) -> tuple[int, int, float]:
    """The optimal value of a variable with no neighbour, with its violations and its signed cost."""
    violations: Any = np.zeros(size, int)
    totals = np.zeros(size)
    for term in terms:
        forbidden, profile = np.isinf(term.costs), term.profile
        violations += forbidden
        totals += np.where(forbidden, profile.forbidden_rank, term.costs + profile.lift)
    best = int(np.lexsort((np.arange(size) != initial, totals, violations))[0])
    return best, int(violations[best]), float(totals[best]) + sum(term.profile.offset for term in terms)
