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
# The temperature falls as (1 - t) (1 - COOLING_CURVE t)^2, so more rounds are cool than hot.
COOLING_CURVE = 0.55
# The last temperature, as a share of the first. It only chooses among equal values.
FINAL_TEMPERATURE = 1e-5
# As a big-M cost, a forbidden cell costs this many scales more than the dearest allowed cell of its table.
BIG_M_SCALES = 5.0


@dataclass(frozen=True, eq=False)
class GuidedParams(Bundle):
    """What the two guided searches differ in."""

    # The first temperature is this share of the variable's scale...
    scale_temperature: float
    # ...and this share of the spread of the costs that it shares with its neighbours.
    shared_temperature: float
    # Any other value than the present one counts as this many temperatures cheaper, as a round at rest is wasted.
    move_bonus: float
    # A factor on the penalty weight of every row.
    penalty_weight: float
    # The share of a multiplier that is lost in a round. Where every row is tight, they would else swing for ever.
    multiplier_decay: float


# This search prices hard tables as rows, which is best where all of them can hold.
LAGRANGIAN = GuidedParams(
    scale_temperature=0.02, shared_temperature=0.11, move_bonus=1.1, penalty_weight=0.8, multiplier_decay=0.0
)
# This one takes them for big-M costs, which is best where some must be broken.
BIG_M = GuidedParams(
    scale_temperature=0.005, shared_temperature=0.07, move_bonus=2.4, penalty_weight=0.5, multiplier_decay=0.09
)
