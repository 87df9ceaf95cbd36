"""The constants and the small decisions that agents and engine share."""

from typing import Any, NamedTuple

import numpy as np

from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.extended import schedule


class Tuning(NamedTuple):
    """An agent takes one set, by what most of its tables are like, how many they are, and its number of values."""

    gamma: float
    step: float  # a penalty at the start of an epoch, for an agent with 8 neighbours
    penalty_chance: float
    memory: float  # the share of the last round's effective costs that carries over
    regret_weight: float  # in the price of an alternative
    echo_weight: float  # for the part of that regret that comes from the neighbour who is told the price
    first_markup: float  # on the price, as a share of the table's span
    last_markup: float
    caution: float  # towards neighbours that gain more
    sidestep_chance: float
    own_step: float  # a factor on the step, for the variable's own costs


FEW_NEIGHBOURS = Tuning(0.67, 0.51, 0.75, 0.0, 0.845, 1.06, -0.08, 0.145, 1.2, 0.5, 0.5)
SOME_NEIGHBOURS = Tuning(0.5, 0.42, 0.77, 0.18, 0.58, 0.96, -0.25, 0.26, 1.25, 0.5, 0.5)
MANY_NEIGHBOURS = Tuning(0.36, 1.13, 0.3, 0.325, 0.67, 0.93, -0.14, 0.18, 0.5, 0.5, 0.5)
FEW_VALUES = Tuning(0.91, 0.6, 0.75, 0.5, 0.54, 1.08, 0.02, 0.57, 4.5, 1.0, 2.5)
MANY_VALUES = Tuning(0.89, 0.34, 1.0, 0.03, 0.31, 1.18, 0.08, 1.0, 9.3, 0.62, 6.0)
_GENERAL, _MOST_NEIGHBOURS = (FEW_NEIGHBOURS, SOME_NEIGHBOURS, MANY_NEIGHBOURS), (5, 24)
_STRUCTURED, _MOST_VALUES = (FEW_VALUES, MANY_VALUES), (7,)
TUNINGS = _GENERAL + _STRUCTURED
_OPENING = ((0, 10, 1.0), (10, 20, 0.6), (20, 50, 0.4))  # first round, end, share passed at the start


def tuning_number(degree: Any, structured_tables: Any, size: Any) -> Any:
    """A place in TUNINGS, for one agent or an array of them."""
    general, structured = np.searchsorted(_MOST_NEIGHBOURS, degree), np.searchsorted(_MOST_VALUES, size)
    return np.where(2 * structured_tables > degree, len(_GENERAL) + structured, general)


def share_passed(cycle: int, component_size: int) -> float:
    """Counting on replies pays only later, so the first epoch is three short ones that each begin part of the way."""
    for start, end, head_start in _OPENING:
        if cycle < end:
            return head_start + (1 - head_start) * (cycle - start) / (end - start)
    return schedule.share_passed(cycle, component_size)


def step_weight(degree: Any) -> Any:
    """The penalties on an agent add up like noise, as the square root of their number. This evens that out."""
    return np.sqrt(8 / degree)


def dares(key: int, cycle: int, caution: float, rivals: int, degree: int) -> bool:
    """Whether an agent that can improve moves, though `rivals` of its neighbours gain more."""
    return draw(key, cycle, draws.MOVE) * (degree + caution * rivals) < degree
