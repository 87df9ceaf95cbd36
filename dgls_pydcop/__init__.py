"""Distributed Guided Local Search for pyDCOP.

Importing this package registers `dgls` and `gdba_anytime` with pyDCOP and repairs pyDCOP in memory.
"""

from dgls_pydcop.comparing import Comparison, compare, generate
from dgls_pydcop.errors import RunError, UsageError
from dgls_pydcop.host import activation
from dgls_pydcop.result import Progress, Result
from dgls_pydcop.solving import solve
from dgls_pydcop.version import __version__

__all__ = ["Comparison", "Progress", "Result", "RunError", "UsageError", "__version__", "compare", "generate", "solve"]

activation.activate()
