"""How the search cools, and how often it departs from the paper's rules for moving and penalising.

The run is cut into epochs, and within each the penalty step shrinks, much as a temperature would. Nothing depends on
`stop_cycle`, so a longer run continues a shorter one. docs/algorithm.md gives the reasons and how it was tuned.
"""

from typing import Any

import numpy as np

from dgls_pydcop.search import draws

FIRST_STEP, LAST_STEP = 1.7, 0.1
# For an agent that cannot improve while a neighbour can, the chance to penalise all the same.
PENALTY_CHANCE = 0.4
# For an agent that cannot improve, the chance to pick again among its equally good values.
SIDESTEP_CHANCE = 0.5
_RESTART_CHANCE = 0.5
UNKNOWN_SIZE = 2**24
_FIRST_EPOCH = 50
_SHORT_EPOCH = 64
_COOLING_SHARE = 0.92


def epoch(cycle: int, component_size: int) -> tuple[int, int, bool]:
    """The first round of this round's epoch, the first round after it, and whether it begins with a restart.

    Epochs end at rounds 50, 100, 200, 500, 1000 and so on. A small component settles much sooner, so it splits these
    into several restarts. An agent learns its component's size within 1.5 rounds per member. A component still
    unaware of its size is therefore too large to split, and UNKNOWN_SIZE gives the same epochs as its true size.
    """
    if cycle < _FIRST_EPOCH:
        return 0, _FIRST_EPOCH, False
    start, decade = _FIRST_EPOCH, 100
    while cycle >= 5 * decade:
        start, decade = 5 * decade, 10 * decade
    end = decade
    if cycle >= 2 * decade:
        start, end = 2 * decade, 5 * decade
    elif cycle >= decade:
        start, end = decade, 2 * decade
    longest = 20 + component_size * component_size // 10
    pieces = (end - start + longest - 1) // longest
    length = (end - start) // pieces
    piece = min((cycle - start) // length, pieces - 1)
    first = start + piece * length
    return first, (end if piece == pieces - 1 else first + length), pieces > 1


def share_passed(cycle: int, component_size: int) -> float:
    """Of this round's epoch."""
    start, end, _ = epoch(cycle, component_size)
    return (cycle - start) / (end - start)


def heat(cycle: int, component_size: int) -> float:
    """The penalty step of this round, before a constraint's weight."""
    return FIRST_STEP + (LAST_STEP - FIRST_STEP) * share_passed(cycle, component_size)


def cooling(cycle: int, component_size: int) -> float:
    """For priced parts: from 0 at the start of an epoch to 1 at the start of its last twelfth, in which they repair."""
    start, end, _ = epoch(cycle, component_size)
    return min((cycle - start) / ((end - start) * _COOLING_SHARE), 1.0)


def wildness(cycle: int, component_size: int) -> float:
    """A factor on the noise. Short epochs are many, and under the same noise most would end at the same answer."""
    start, end, is_restart = epoch(cycle, component_size)
    if not is_restart or end - start > _SHORT_EPOCH:
        return 1.0
    return float(1 << 2 * (start // (end - start) % 4))


def restarts_after(cycle: int, component_size: int) -> bool:
    start, _, is_restart = epoch(cycle + 1, component_size)
    return is_restart and start == cycle + 1


def restarted(key: int, cycle: int, size: int, value: int) -> int:
    """A variable's value after a restart."""
    luck = draws.draw(key, cycle, draws.RESTART)
    return int(luck / _RESTART_CHANCE * size) if luck < _RESTART_CHANCE else value


def step_weight(total_degree: Any, arity: Any) -> Any:
    """The penalties on an agent add up like noise, as the square root of their number. This evens that out."""
    return np.sqrt(8 * arity / total_degree)


def move_chance(rivals: int) -> float:
    """An improving agent may move even though `rivals` neighbours gain more."""
    return 1 / (1 + rivals)
