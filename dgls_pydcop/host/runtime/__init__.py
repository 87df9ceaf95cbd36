"""Runs algorithms on pyDCOP's orchestrator and agents."""

# The repairs import this package's modules, so they must run before any of those is half loaded.
import pydcop  # noqa: F401
