"""Distributed Guided Local Search for pyDCOP.

Importing this package registers `dgls` and `gdba_anytime` with pyDCOP and repairs pyDCOP in memory.
"""

import importlib
from typing import TYPE_CHECKING

from dgls_pydcop.host import activation
from dgls_pydcop.version import __version__

if TYPE_CHECKING:
    from dgls_pydcop.comparing import Comparison, compare, generate
    from dgls_pydcop.errors import UsageError
    from dgls_pydcop.explanation.explaining import Explanation, explain
    from dgls_pydcop.peers.peer import Peer
    from dgls_pydcop.run.result import Progress, Result, RunError
    from dgls_pydcop.solving import solve

__all__ = [
    "Comparison",
    "Explanation",
    "Peer",
    "Progress",
    "Result",
    "RunError",
    "UsageError",
    "__version__",
    "compare",
    "explain",
    "generate",
    "solve",
]

# Loaded at first use, so that a command can take charge of Ctrl-C before anything slow is imported.
_HOMES = {
    **dict.fromkeys(["Comparison", "compare", "generate"], "comparing"),
    **dict.fromkeys(["Explanation", "explain"], "explanation.explaining"),
    **dict.fromkeys(["Progress", "Result", "RunError"], "run.result"),
    "Peer": "peers.peer",
    "UsageError": "errors",
    "solve": "solving",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


activation.after_import("pydcop", lambda _: importlib.import_module("dgls_pydcop.host.repairs.plan").apply_all())
