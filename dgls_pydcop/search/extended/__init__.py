"""Our additions to DGLS: a schedule, prices for hard constraints, and joint moves. docs/algorithm.md explains them."""
