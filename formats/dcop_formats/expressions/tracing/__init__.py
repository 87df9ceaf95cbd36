"""Finds the sums in an expression by symbolic execution. `tracer.trace` is the way in."""
