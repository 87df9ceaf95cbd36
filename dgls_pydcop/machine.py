"""This machine's cores, and how to start another interpreter like this one."""

import os
import sys
import threading
from collections.abc import Callable


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def python_command(module: str, function: str) -> list[str]:
    """Calls a function in a new interpreter that imports from where this one does, and not from the current folder."""
    code = f"import sys; sys.path[:] = {sys.path!r}; import {module} as entry; entry.{function}()"
    return [sys.executable, "-c", code]


def when_parent_leaves(action: Callable[[], object]) -> None:
    """In such an interpreter: act once the pipe on standard input closes, as it does however the parent ends."""

    def watch() -> None:
        os.read(0, 1)
        action()

    threading.Thread(target=watch, daemon=True).start()
