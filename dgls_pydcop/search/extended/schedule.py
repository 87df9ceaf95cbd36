"""The cooling schedule. A run is cut into epochs, and a search is reheated at the start of each.

Every second epoch is harsh: penalties last longer, and hard constraints weigh more. That finds a way out where all
constraints can hold, and misleads where some must be broken.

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
# The last temperature, as a share of the first. It only chooses among equal values.
_FINAL_HEAT = 1e-5
# A small component settles much sooner. With n variables, its epochs are split into restarts of at most
# _SHORTEST_RESTART + n^2 / _SIZE_DIVISOR rounds.
_SHORTEST_RESTART, _SIZE_DIVISOR = 60, 5
# An agent learns its component's size within 1.5 rounds per member. A component that is still unaware of its size is
# therefore too large for restarts, and this size gives it the same epochs as its true one.
UNKNOWN_SIZE = 2**24


@inlined
def epoch(cycle: int, component_size: int) -> tuple[int, int, bool, bool]:
    """The first round of this round's epoch, the first after it, whether it is harsh, and whether a restart."""
    start, end, decade, earlier = 0, FIRST_EPOCH, 2 * FIRST_EPOCH, 0
    while cycle >= end:
        start, end = end, decade if end < decade else 2 * decade if end == decade else 5 * decade
        decade, earlier = decade * (10 if end == 5 * decade else 1), earlier + 1
    longest = _SHORTEST_RESTART + component_size * component_size // _SIZE_DIVISOR
    count = (end - start + longest - 1) // longest
    length = (end - start) // count
    number = min((cycle - start) // length, count - 1)
    first = start + number * length
    return first, end if number == count - 1 else first + length, (earlier + number) % 2 == 1, count > 1


@inlined
def warm_epoch(cycle: int) -> tuple[int, float]:
    """For a warm start's first rounds: the start of their epoch, and the progress through it."""
    played = cycle % _WARM_EPOCH
    return cycle - played, _WARM_PROGRESS + (1.0 - _WARM_PROGRESS) * played / _WARM_EPOCH


@inlined
def cooled(progress: float) -> float:
    """The share of the cooling that is over."""
    return min(progress / _COOLING_SHARE, 1.0)


@inlined
def heat(progress: float) -> float:
    """The temperature, as a share of that at the start of the epoch."""
    return max(1.0 - cooled(progress), _FINAL_HEAT)


@inlined
def proximity_bonus(scale: float, cycle: int) -> float:
    """How much cheaper its initial value counts for a variable, so that a warm start repairs an answer."""
    return _PROXIMITY_BONUS * scale if cycle < FIRST_EPOCH else 0.0
