"""Our problems and algorithms as pyDCOP's objects and back, and who hosts what."""

# The repairs import this package's modules, so they must run before any of those is half loaded.
import pydcop  # noqa: F401
