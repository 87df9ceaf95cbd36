"""The tuned constants of split Max-sum. docs/performance.md says what each mechanism is worth."""

# A split of 1 gives plain Max-sum, and one far above 1 a greedy search. This is the split at the start of an epoch.
FIRST_SPLIT = 0.99
# With the progress t through the epoch it rises by SPLIT_RISE t, and by LATE_SPLIT_RISE t^8 to force convergence.
SPLIT_RISE, LATE_SPLIT_RISE = 0.3, 2.0
# The range of a variable's damping: the share of its last message that each factor keeps.
LEAST_DAMPING, MOST_DAMPING = 0.3, 0.95
# When a variable returns to the value that it just left, its damping goes this share of the way to the most.
DAMPING_RISE = 0.22
# In every round it comes this share of the way back to the least.
DAMPING_FALL = 0.03
# The noise that tells equal values apart, as a share of the variable's scale.
TIE_BREAKING_NOISE = 0.002
# In a restart it is this many times as strong, or most restarts would end at the same answer.
RESTART_NOISE = 8.0
# A broken hard constraint counts as this many scales more than all its soft costs; in a harsh epoch, times the round.
BIG_M_SCALES = 60.0
# A sum is searched over at most this many totals. One that has more is rounded to them...
MOST_TOTALS = 256
# ...unless its median term would then take fewer steps than this.
FEWEST_STEPS = 4
