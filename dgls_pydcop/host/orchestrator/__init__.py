"""The orchestrator's side of a run, from its launch to its result."""

# The repairs import this package's modules, so they must run before any of those is half loaded.
import pydcop  # noqa: F401
