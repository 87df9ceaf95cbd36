"""Runs a kernel as plain Python until this process has done enough work to be worth compiling it.

Both give the same bits, so the switch changes no answer, and a small problem never waits for a compiler.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

# About half a second of plain Python, in terms and instructions.
PLAIN_WORK = 150_000
_work_done = 0


def compile_from_now() -> None:
    global _work_done
    _work_done = PLAIN_WORK


def prepare(kernel: Callable[..., None], *arguments: Any) -> None:
    """Compile it now for such arguments, and run all kernels compiled from here on."""
    from dgls_pydcop import compiling

    compile_from_now()
    compiling.prepare(kernel, arguments)


def run(kernel: Callable[..., None], work: int, *arguments: Any) -> None:
    global _work_done
    if _work_done + work < PLAIN_WORK:
        _work_done += work
        with np.errstate(all="ignore"):
            kernel(*arguments)
    else:
        from dgls_pydcop import compiling

        compiling.kernel(kernel)(*arguments)
