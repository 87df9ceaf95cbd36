"""The tuned constants of joint moves, as shares of a variable's scale."""

# A wish costs more than the present value by at least a random share of this, as a cheaper one needs no partner.
BLOCKED = 1.5
# The temperature at which a wish is drawn, and at which a reply is at the start of an epoch.
TEMPERATURE = 0.1
