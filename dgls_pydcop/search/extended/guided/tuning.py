"""The tuned constants of guided search. docs/performance.md says what each mechanism is worth."""

from dataclasses import dataclass

from dgls_pydcop.compiling import Bundle

# The share of a modifier that is left after a round: the paper's gamma.
GAMMA = 0.5
# The chance that a variable which cannot improve penalises its violated constraints.
PENALTY_CHANCE = 0.5
# What a penalty adds to a modifier at the start of an epoch, and at its end.
FIRST_PENALTY, LAST_PENALTY = 2.0, 0.15
# A variable's penalties add up like noise, as the root of their number. So each is multiplied by the root of this
# number over the mean degree of its table's variables.
TYPICAL_DEGREE = 8
# In a harsh epoch, the big-M search has this gamma, and penalties that are this many times as large.
HARSH_GAMMA, HARSH_PENALTY = 0.92, 2.5
# The first temperature is this share of the variable's scale, plus the search's `shared_temperature`.
SCALE_TEMPERATURE = 0.01


@dataclass(frozen=True, eq=False)
class GuidedParams(Bundle):
    """What the two guided searches differ in."""

    is_big_m: bool
    # As a share of the spread of the costs that a variable shares with its neighbours.
    shared_temperature: float
    # Any other value than the present one counts as this many temperatures cheaper, as a round at rest is wasted.
    move_bonus: float
    # A factor on the penalty weight of every hard constraint.
    penalty_weight: float


# This search passes through infeasible answers, and lets multipliers lead it back.
LAGRANGIAN = GuidedParams(is_big_m=False, shared_temperature=0.08, move_bonus=1.1, penalty_weight=0.8)
# This one pays a price for each broken constraint, and gets round them by joint moves.
BIG_M = GuidedParams(is_big_m=True, shared_temperature=0.05, move_bonus=2.4, penalty_weight=2.5)
