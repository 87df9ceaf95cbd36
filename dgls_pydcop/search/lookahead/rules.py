"""The constants and the small decisions that agents and engine share."""

from typing import Any, NamedTuple

import numpy as np

from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw


class Tuning(NamedTuple):
    """An agent takes one set or the other, by what most of its tables are like."""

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


GENERAL = Tuning(0.62, 1.25, 0.35, 0.24, 0.74, 0.92, -0.08, 0.085, 1.0, 0.5)
STRUCTURED = Tuning(0.91, 0.6, 0.75, 0.5, 0.54, 1.08, 0.02, 0.57, 4.5, 1.0)
TUNINGS = (GENERAL, STRUCTURED)


def step_weight(degree: Any) -> Any:
    """The penalties on an agent add up like noise, as the square root of their number. This evens that out."""
    return np.sqrt(8 / degree)


def dares(key: int, cycle: int, caution: float, rivals: int, degree: int) -> bool:
    """Whether an agent that can improve moves, though `rivals` of its neighbours gain more."""
    return draw(key, cycle, draws.MOVE) * (degree + caution * rivals) < degree
