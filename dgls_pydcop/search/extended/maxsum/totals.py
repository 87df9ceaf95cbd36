"""Finds the parts that are a function of one sum, and rounds that sum to a short range of whole steps."""

import math
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.compiling.vectors import LANES
from dgls_pydcop.search.extended.lagrangian.parts import Decomposition, PricedPart
from dgls_pydcop.search.extended.maxsum.tuning import FEWEST_STEPS, MOST_TOTALS
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, HIGHEST
from dgls_pydcop.search.wide.circuit import Sum, value_of

# The most vectors that a variable may take in a pass, and the most partial sums of one part.
_MOST_VECTORS, _MOST_CELLS = 128, 2_000_000


class Total(NamedTuple):
    """`costs` has an entry for each total. The last one stands for all from there on."""

    steps: dict[int, Ints]  # by axis, for each value
    costs: Floats


def split(decomposition: Decomposition) -> tuple[list[Total], Decomposition]:
    """The parts that Max-sum can search, and the others."""
    if Total not in decomposition.derived:
        found = [_total(priced) for priced in decomposition.listed]
        rest = Decomposition([priced for priced, total in zip(decomposition.listed, found) if total is None])
        decomposition.derived[Total] = [total for total in found if total], rest
    return decomposition.derived[Total]


def _total(priced: PricedPart) -> Total | None:
    part = priced.part
    sums = [_by_axis(listed) for listed in part.sums]
    terms = {axis: numbers - numbers.min() for axis, numbers in sums[0].items() if np.ptp(numbers)}
    if not terms or not (priced.is_row or part.code):
        return None
    images = [_image(terms, each) for each in sums]
    if None in images:
        return None
    base, reach = images[0][0], math.fsum(numbers.max() for numbers in terms.values())  # type: ignore[index]
    if not part.code:
        reach = min(reach, max((priced.high if priced.high < math.inf else priced.low) - base, 0.0))
    sizes = np.concatenate([numbers[numbers > 0] for numbers in terms.values()])
    unit = _common_unit(sizes)
    if reach > unit * (MOST_TOTALS - 2):
        unit = reach / (MOST_TOTALS - 2)
        if not unit * FEWEST_STEPS <= np.median(sizes):
            return None
    totals = unit * np.arange(math.floor(reach / unit + 0.5) + 2 - bool(part.code))
    with np.errstate(all="ignore"):
        values = value_of(part, [a + b * totals for a, b in images])  # type: ignore[misc]
        if priced.is_row:
            slack = 1e-9 * unit
            values = np.where((priced.low - slack <= values) & (values <= priced.high + slack), 0.0, priced.cap)
        is_finite = np.isfinite(values)
        costs = np.where(
            is_finite, np.minimum(values - values.min(where=is_finite, initial=math.inf), HIGHEST), FORBIDDEN
        )
    costs = costs[: np.flatnonzero(costs != costs[-1]).max(initial=-1) + 2]
    steps = {
        axis: np.minimum(np.rint(numbers / unit), len(costs) - 1).astype(np.int64) for axis, numbers in terms.items()
    }
    vectors = -(-(len(costs) + max(each.max() for each in steps.values())) // LANES)
    choices = sum(len(each) - np.bincount(each).max() + 1 for each in steps.values())
    is_cheap = choices * vectors <= _MOST_VECTORS * len(steps) and len(steps) * vectors * LANES <= _MOST_CELLS
    return Total(steps, costs) if is_cheap else None


def _by_axis(listed: Sum) -> dict[int, Floats]:
    terms: dict[int, Floats] = {}
    for axis, numbers in listed:
        terms[axis] = terms[axis] + numbers if axis in terms else numbers
    return terms


def _image(terms: dict[int, Floats], other: dict[int, Floats]) -> tuple[float, float] | None:
    """`a` and `b`, if the other sum is a + b times the total of `terms`."""
    axis, numbers = next(iter(terms.items()))
    if not terms.keys() <= other.keys():
        return None
    factor, base = (other[axis][numbers.argmax()] - other[axis][numbers.argmin()]) / numbers.max(), 0.0
    for axis, numbers in other.items():
        rest = numbers - factor * terms.get(axis, 0.0)
        if np.ptp(rest) > 1e-9 * np.abs(numbers).max():
            return None
        base += rest.item(terms[axis].argmin() if axis in terms else 0)
    return base, float(factor)


def _common_unit(sizes: Floats) -> float:
    """What all are whole multiples of, with up to three decimals; or next to nothing."""
    for scale in (1, 10, 100, 1000):
        whole = np.rint(sizes * scale)
        if 0 < whole.min() <= whole.max() < 2**53 and np.abs(whole - sizes * scale).max() < 1e-6:
            return int(np.gcd.reduce(whole.astype(np.int64))) / scale
    return float(sizes.min()) * 1e-9
