"""The price of a part: an augmented Lagrangian, whose multiplier does for a row what a modifier does for a table.

Every variable of a row sees all its values, so all update its price alike, with no message.
"""

import math
from dataclasses import dataclass

from dgls_pydcop.compiling import Array, Bundle, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.lagrangian.parts import COST, ROW
from dgls_pydcop.search.extended.trajectory import Track
from dgls_pydcop.search.wide.circuit import Circuit
from dgls_pydcop.search.wide.kernels import add_up, present_value

# A row's stiffness at the start of an epoch, in units of its scale. It rises 27-fold as the search cools.
_FIRST_STIFFNESS, _STIFFENING = 0.063, 0.51
# During a repair, the multiplier of a row that holds falls only this share of the way in a round.
_REPAIRED_RATE = 0.1
# A row's own factor grows while it is broken, by more as the epoch passes, and shrinks back while it holds.
_FIRST_GROWTH, _LAST_GROWTH, _SHRINK = 0.005, 0.12, 0.035
_LARGEST_FACTOR, _FACTOR_KEPT = 1e9, 8.0
_COOLING_SHARE = 0.92
# What any breach costs, however slight, as a share of the stiffness: at first, and more with the factor.
_JUMP, _JUMP_GROWTH = 0.22, 0.2
_NEGLIGIBLE = 1e-3
# A step is rounded off over this many units, and sharpens again, once in each period.
_STEP_WIDTH, _STEP_PERIOD, _STEP_JITTER = 3.9, 35, 0.7
# Where a part is undefined or infinite, it counts as this many units.
_UNDEFINED = 1e6


@dataclass(frozen=True, eq=False)
class Prices(Bundle):
    """An entry for each part. The first fields are those of `Priced`."""

    roles: Array
    lows: Array
    highs: Array
    units: Array
    reaches: Array
    caps: Array
    keys: Array
    components: Array
    softness: Array  # a row of many variables has many ways to hold, and is best left softer
    scales: Array  # of the soft costs that it competes with
    multipliers: Array
    factors: Array
    # What the rest comes to in this round.
    shifts: Array
    weights: Array
    jumps: Array
    is_awake: Array  # false if no single move can make it cost anything
    # Where every row is tight, multipliers can swing for ever, unless they lose this share in a round.
    leak: float


@inlined
def price(prices: Prices, part: int, value: float) -> float:
    if prices.roles[part] == COST:
        return value if abs(value) < math.inf else _UNDEFINED * prices.scales[part]
    low, high = prices.lows[part], prices.highs[part]
    if not abs(value) < math.inf:
        value = low - _UNDEFINED if high == math.inf else high + _UNDEFINED
    if prices.roles[part] == ROW:
        gap = beyond(value + prices.shifts[part], low, high)
        return prices.weights[part] * gap * gap + (prices.jumps[part] if value > high or value < low else 0.0)
    gap = abs(beyond(value, low, high))
    return prices.weights[part] * gap / (gap + prices.shifts[part])


@inlined
def beyond(value: float, low: float, high: float) -> float:
    return max(value - high, 0.0) + min(value - low, 0.0)


@inlined
def update(circuit: Circuit, prices: Prices, track: Track, sums: Array, part: int, cycle: int) -> None:
    add_up(circuit, track.values, sums, part)
    if prices.roles[part] == ROW:
        update_row(prices, part, present_value(circuit, sums, part), cooled(track.passed[prices.components[part]]))
    elif prices.roles[part] != COST:
        blur = max(1.0 - 1.5 * (cycle % _STEP_PERIOD) / _STEP_PERIOD, 0.0)
        luck = draws.draw(prices.keys[part], cycle // _STEP_PERIOD, draws.NOISE)
        prices.shifts[part] = prices.units[part] * (_NEGLIGIBLE + _STEP_WIDTH * blur)
        prices.weights[part] = prices.caps[part] * (1.0 + _STEP_JITTER * blur * luck)


@inlined
def cooled(passed: float) -> float:
    """From 0 at the start of an epoch to 1 at the start of its last twelfth, in which rows are repaired."""
    return min(passed / _COOLING_SHARE, 1.0)


@inlined
def update_row(prices: Prices, part: int, value: float, passed: float) -> None:
    """`passed` is the share of the cooling that is over. From 1 on, the search repairs."""
    low, high, unit, scale = (
        prices.lows[part],
        prices.highs[part],
        prices.units[part],
        prices.scales[part] * prices.softness[part],
    )
    multiplier, factor = prices.multipliers[part], prices.factors[part]
    root = (1.0 + _STIFFENING * passed) * (1.0 + _STIFFENING * passed)
    base = _FIRST_STIFFNESS * (root * root) * (root * root)  # near a geometric rise, in bits that no library decides
    is_broken = not low <= value <= high
    cap = 2.0 * prices.caps[part] / scale if scale > 0 else 1.0
    if passed == 0 and factor > _FACTOR_KEPT:
        multiplier, factor = multiplier * _FACTOR_KEPT / factor, _FACTOR_KEPT
    if is_broken or multiplier != 0 or factor != 1:
        multiplier *= 1.0 - prices.leak * (1.0 + passed)
        stiffness = min(base * factor, cap)
        gap = beyond(value / unit + multiplier / stiffness, low / unit, high / unit) if abs(value) < math.inf else 0.0
        rate = 1.0 if passed < 1 or is_broken else _REPAIRED_RATE
        multiplier = max(min(multiplier + rate * (stiffness * gap - multiplier), cap), -cap)
        if is_broken:
            factor = min(factor * (1.0 + _FIRST_GROWTH + _LAST_GROWTH * passed), _LARGEST_FACTOR)
        else:
            factor = factor if passed == 1 else 1.0 + (factor - 1.0) * (1.0 - _SHRINK) if factor > 1.01 else 1.0
            multiplier = multiplier if abs(multiplier) > _NEGLIGIBLE else 0.0
    prices.multipliers[part], prices.factors[part] = multiplier, factor
    stiffness, reach = min(base * factor, cap), prices.reaches[part]
    prices.shifts[part] = unit * multiplier / stiffness if multiplier != 0 else 0.0
    prices.weights[part] = 0.5 * scale * stiffness / (unit * unit)
    prices.jumps[part] = scale * stiffness * (_JUMP + _JUMP_GROWTH - _JUMP_GROWTH / factor)
    prices.is_awake[part] = multiplier != 0 or not low <= value - reach <= value + reach <= high
