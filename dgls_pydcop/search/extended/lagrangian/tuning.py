"""The tuned constants of the augmented Lagrangian. docs/performance.md says what each mechanism is worth."""

# A row's penalty weight at the start of an epoch, as a share of the scale of its variables' soft costs.
FIRST_WEIGHT = 0.063
# With the share t of the cooling that is over, that weight is multiplied by (1 + WEIGHT_RISE t)^8: in all by 27.
WEIGHT_RISE = 0.51
# A row of n variables, with n above this, has many ways to hold. Its weight is multiplied by (NARROW_ROW / n)^(1/4).
NARROW_ROW = 2
# Each row multiplies its weight by a boost of its own. While it is broken, that grows in a round by this share...
BOOST_RISE = 0.005
# ...and by this share times t.
LATE_BOOST_RISE = 0.12
# While the row holds, the part of its boost above 1 shrinks by this share in a round.
BOOST_FALL = 0.035
# The largest of several sums is searched as a norm of those within this many typical moves of it.
SMOOTHING_WIDTH = 10.0
# The norm's power is 2 to this power.
SMOOTHING_SQUARINGS = 3
