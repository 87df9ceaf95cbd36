"""A constraint as the search sees it: non-negative costs to minimise, with infinity for forbidden cells."""

import math
import weakref
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from dgls_pydcop.compiling import Array
from dgls_pydcop.search.wide.forms import Function, Wide, widen
from dgls_pydcop.search.wide.kernels import LARGEST

Costs = NDArray[np.float64]
Form = Costs | Function
# A table is structured if more than this share of its cells are at its minimum.
STRUCTURED_SHARE = 0.25
# A table's top cost is a big-M cost if it is this many times as far from the minimum as any other.
BIG_M_RATIO = 10.0
_WORTH_SHARING = 4096  # cells
_derived: dict[tuple[int, object], Any] = {}
Derived = TypeVar("Derived")


class Profile(NamedTuple):
    """What every end of a constraint works out from its table, alike and with no message."""

    low: float
    high: float  # infinite if a cell is forbidden
    spread: float  # of the finite costs
    soft_spread: float  # the same, without a big-M top cost
    is_structured: bool
    # A round is ranked by the sum of `lift` + cost, or of `forbidden_rank` on a forbidden cell. Neither is negative.
    # With `offset` added, that is the user's own cost, negated when maximising.
    lift: float
    forbidden_rank: float
    offset: float


class Factor(NamedTuple):
    """A constraint in the user's own terms."""

    name: str
    scope: tuple[str, ...]
    form: Form
    is_dense: bool = True


class Term(NamedTuple):
    """A term that is not dense has one modifier for all its cells. A wide one is searched less its `profile.lift`."""

    name: str
    scope: tuple[str, ...]
    costs: Costs | Wide
    profile: Profile
    is_dense: bool

    @property
    def table(self) -> Costs:
        assert not isinstance(self.costs, Wide)
        return self.costs

    @property
    def wide(self) -> Wide:
        assert isinstance(self.costs, Wide)
        return self.costs

    @property
    def is_of_sums(self) -> bool:
        return isinstance(self.costs, Wide) and self.costs.root is not None


def normalise(form: Form, maximise: bool, shift: bool) -> tuple[Costs | Wide, Profile]:
    """`shift` takes the minimum off; without it only a negative minimum comes off."""
    if not isinstance(form, np.ndarray):
        wide = widen(form, -1.0 if maximise else 1.0)
        lowest, highest = wide.span
        base = lowest if shift else min(lowest, 0.0)
        high = highest - base if wide.root and not wide.root.may_be_nonfinite else math.inf
        return wide, Profile(lowest - base, high, highest - lowest, highest - lowest, True, base, 0.0, 0.0)

    def changed() -> tuple[Costs | None, Profile]:
        costs, profile = _normalise_table(form, maximise, shift)
        return None if costs is form else costs, profile

    costs, profile = derived(form, (maximise, shift), changed)
    return form if costs is None else costs, profile


def derived(table: Costs, key: object, work_out: Callable[[], Derived]) -> Derived:
    """Something worked out once for a large table, while the table lives. It must not refer to the table."""
    if table.size < _WORTH_SHARING:
        return work_out()
    if (found := _derived.get((id(table), key))) is None:
        found = _derived[id(table), key] = work_out()
        weakref.finalize(table, _derived.pop, (id(table), key), None)
    return found


def forget_derived() -> None:
    """Between runs, a user may write into a table."""
    _derived.clear()


def _normalise_table(table: Costs, maximise: bool, shift: bool) -> tuple[Costs, Profile]:
    costs = -table if maximise else table
    lowest, highest = float(costs.min()), float(costs.max())
    finite, has_forbidden = costs, math.isinf(lowest) or math.isinf(highest)
    if max(-lowest, highest) > LARGEST:
        costs = np.where(np.isinf(costs), np.inf, costs.clip(-LARGEST, LARGEST))
        finite = costs[np.isfinite(costs)]
        if not finite.size:
            return costs, Profile(math.inf, math.inf, 0.0, 0.0, True, 0.0, 0.0, 0.0)
        lowest, highest = float(finite.min()), float(finite.max())

    spread = soft_spread = highest - lowest
    if not has_forbidden and table.ndim > 1:
        runner_up = float(finite.max(where=finite < highest, initial=lowest)) - lowest
        soft_spread = runner_up if spread >= BIG_M_RATIO * runner_up else spread
    is_structured = has_forbidden or np.count_nonzero(costs == lowest) > STRUCTURED_SHARE * costs.size
    base = lowest if shift else min(lowest, 0.0)
    lift, forbidden_rank = (max(base, 0.0), max(-base, 0.0)) if has_forbidden else (0.0, 0.0)
    high = math.inf if has_forbidden else highest - base
    profile = Profile(lowest - base, high, spread, soft_spread, bool(is_structured), lift, forbidden_rank, base - lift)
    return (costs - base if base else costs), profile


def make_term(factor: Factor, maximise: bool, shift: bool) -> Term:
    name, scope, form, is_dense = factor
    return Term(name, scope, *normalise(form, maximise, shift), is_dense and isinstance(form, np.ndarray))


def own_cost_name(variable: str) -> str:
    """The name of a variable's `cost_function` among its terms."""
    return f"{variable}\0cost"


def axis_last(costs: Array, axis: int) -> Array:
    """A view with one variable's axis last and the others in order, so that a row prices each of its values."""
    return costs.transpose([*range(axis), *range(axis + 1, costs.ndim), axis])


def best_alone(size: int, initial: int | None, terms: Sequence[Term]) -> tuple[int, int, float]:
    """The optimal value of a variable with no neighbour, with its violations and its signed cost."""
    if not terms:
        return initial or 0, 0, 0.0
    violations, totals = np.zeros(size, int), np.zeros(size)
    for term in terms:
        forbidden, profile = np.isinf(term.table), term.profile
        violations += forbidden
        totals += np.where(forbidden, profile.forbidden_rank, term.table + profile.lift)
    best = int(np.lexsort((np.arange(size) != initial, totals, violations))[0])
    return best, int(violations[best]), float(totals[best]) + sum(term.profile.offset for term in terms)
