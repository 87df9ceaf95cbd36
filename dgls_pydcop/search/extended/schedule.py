"""The cooling schedule. A run is cut into epochs, and a search is reheated at the start of each.

Nothing depends on `stop_cycle`, so a longer run continues a shorter one.
"""

from dgls_pydcop.compiling import inlined

# Epochs end at this round, and then at rounds 100, 200, 500, 1000, 2000 and so on.
FIRST_EPOCH = 50
# In place of the first epoch, a warm start plays two of this length.
_WARM_EPOCH = 25
# Each of those begins this far along the cooling curve.
_WARM_PROGRESS = 0.85
# Meanwhile a variable's initial value counts as cheaper by this share of its cost scale.
_PROXIMITY_BONUS = 0.2
# After this share of an epoch the temperature is at its lowest, and the rest is left for becoming feasible.
_COOLING_SHARE = 0.92


@inlined
def epoch(cycle: int, is_warm: bool) -> tuple[int, float]:
    """The first round of this round's epoch, and the progress through the epoch, from 0 to below 1."""
    if cycle < FIRST_EPOCH and is_warm:
        played = cycle % _WARM_EPOCH
        return cycle - played, _WARM_PROGRESS + (1.0 - _WARM_PROGRESS) * played / _WARM_EPOCH
    start, end, decade = 0, FIRST_EPOCH, 2 * FIRST_EPOCH
    while cycle >= end:
        start, end = end, decade if end < decade else 2 * decade if end == decade else 5 * decade
        decade *= 10 if end == 5 * decade else 1
    return start, (cycle - start) / (end - start)


@inlined
def cooled(progress: float) -> float:
    """The share of the cooling that is over."""
    return min(progress / _COOLING_SHARE, 1.0)


@inlined
def proximity_bonus(scale: float, cycle: int) -> float:
    """How much cheaper its initial value counts for a variable, so that a warm start repairs an answer."""
    return _PROXIMITY_BONUS * (scale if scale > 0 else 1.0) if cycle < FIRST_EPOCH else 0.0
