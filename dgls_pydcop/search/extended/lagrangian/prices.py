"""The price of a part: an augmented Lagrangian, whose multiplier does for a row what a modifier does for a table.

Every variable of a row sees all its values, so all update its price alike, with no message.
"""

import math
from dataclasses import dataclass

from dgls_pydcop.compiling import Bools, Bundle, Floats, Ints, inlined
from dgls_pydcop.search.extended.lagrangian import tuning

_LARGEST_BOOST = 1e9
# Less than these is dropped, so that a row which holds costs no more work.
_NEGLIGIBLE_MULTIPLIER, _NEGLIGIBLE_BOOST = 1e-3, 1.01
# Where a part is undefined or infinite, it counts as this many units.
_UNDEFINED = 1e6


@dataclass(frozen=True, eq=False)
class Prices(Bundle):
    """An entry for each part. The first fields are those of `PricedPart`."""

    is_row: Bools
    lows: Floats
    highs: Floats
    units: Floats
    reaches: Floats
    caps: Floats
    components: Ints
    width_factors: Floats  # on the weight of a wide row
    scales: Floats  # of the soft costs that it competes with
    multipliers: Floats
    boosts: Floats
    # What the rest comes to in this round.
    shifts: Floats
    weights: Floats
    can_bind: Bools  # false if no single move can make it cost anything
    is_big_m: bool  # a row has no multiplier then, and breaking it by however little costs as much as a typical move


@inlined
def price(prices: Prices, part: int, value: float) -> float:
    if not prices.is_row[part]:
        return value if abs(value) < math.inf else _UNDEFINED * prices.scales[part]
    low, high = prices.lows[part], prices.highs[part]
    if not abs(value) < math.inf:
        value = low - _UNDEFINED if high == math.inf else high + _UNDEFINED
    gap = _beyond(value + prices.shifts[part], low, high)
    step = prices.units[part] * prices.units[part] if prices.is_big_m and gap else 0.0
    return prices.weights[part] * (gap * gap + step)


@inlined
def _beyond(value: float, low: float, high: float) -> float:
    return max(value - high, 0.0) + min(value - low, 0.0)


@inlined
def base_weight(cooled: float) -> float:
    square = (1.0 + tuning.WEIGHT_RISE * cooled) * (1.0 + tuning.WEIGHT_RISE * cooled)
    return tuning.FIRST_WEIGHT * (square * square) * (square * square)  # `pow` could round otherwise elsewhere


@inlined
def update_row(prices: Prices, part: int, value: float, cooled: float) -> None:
    """One step of the method of multipliers. `cooled` is the share of the cooling that is over."""
    low, high, unit = prices.lows[part], prices.highs[part], prices.units[part]
    scale = prices.scales[part] * prices.width_factors[part]
    multiplier, boost = prices.multipliers[part], prices.boosts[part]
    base = base_weight(cooled)
    cap = 2.0 * prices.caps[part] / scale if scale > 0 else 1.0  # a big-M cost bounds its own price
    is_broken = not low <= value <= high
    if is_broken or multiplier != 0 or boost != 1:
        weight = min(base * boost, cap)
        gap = _beyond(value / unit + multiplier / weight, low / unit, high / unit) if abs(value) < math.inf else 0.0
        multiplier = 0.0 if prices.is_big_m else max(min(weight * gap, cap), -cap)
        if is_broken:
            boost = min(boost * (1.0 + tuning.BOOST_RISE + tuning.LATE_BOOST_RISE * cooled), _LARGEST_BOOST)
        elif cooled < 1:
            boost = 1.0 + (boost - 1.0) * (1.0 - tuning.BOOST_FALL) if boost > _NEGLIGIBLE_BOOST else 1.0
        multiplier = multiplier if is_broken or abs(multiplier) > _NEGLIGIBLE_MULTIPLIER else 0.0
    prices.multipliers[part], prices.boosts[part] = multiplier, boost
    weight, reach = min(base * boost, cap), prices.reaches[part]
    prices.shifts[part] = unit * multiplier / weight if multiplier != 0 else 0.0
    prices.weights[part] = 0.5 * scale * weight / (unit * unit)
    prices.can_bind[part] = multiplier != 0 or not low <= value - reach <= value + reach <= high
