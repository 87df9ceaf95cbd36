"""The agent's side of a run: its mailbox, its management computation, and the threads that agents share."""

# The repairs import this package's modules, so they must run before any of those is half loaded.
import pydcop  # noqa: F401
