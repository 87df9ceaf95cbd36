"""pyDCOP's HTTP layer, repaired, and the agents that run behind it."""

# The repairs import this package's modules, so they must run before any of those is half loaded.
import pydcop  # noqa: F401
