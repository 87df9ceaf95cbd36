"""This machine's cores, and how to start another interpreter like this one."""

import ctypes
import importlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_NEW_PROCESS_GROUP = 0x200  # only Windows has it in `subprocess`
_POLL_SECONDS = 0.1


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def python_command(module: str, function: str) -> list[str]:
    """Calls a function in a new interpreter that imports from where this one does, and not from the current folder."""
    code = f"import sys; sys.path[:] = {sys.path!r}; import {module} as entry; entry.{function}()"
    return [sys.executable, "-c", code]


def apart_from_terminal() -> dict[str, Any]:
    """Options for `subprocess.Popen` that keep the terminal's Ctrl-C from the child."""
    return {"creationflags": _NEW_PROCESS_GROUP} if sys.platform == "win32" else {"start_new_session": True}


@contextmanager
def children_ignore_ctrl_c() -> Iterator[None]:
    """Processes that are started meanwhile ignore it from their first instant, before they can ask to."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        if sys.platform == "win32":
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        else:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def clean_up_quietly() -> None:
    """Python's helper that removes a pool's semaphores would warn of them after Ctrl-C. It takes these options."""
    if sys.platform != "win32":
        from multiprocessing import resource_tracker

        sys.warnoptions.append("ignore:resource_tracker")  # type: ignore[attr-defined]
        try:
            resource_tracker.ensure_running()
        finally:
            sys.warnoptions.pop()  # type: ignore[attr-defined]


def most_pool_workers(wanted: int) -> int:
    """Windows cannot wait on more processes than this."""
    return min(wanted, 61) if sys.platform == "win32" else wanted


def when_parent_leaves(action: Callable[[], object]) -> None:
    """In such an interpreter: act once the pipe on standard input closes, as it does however the parent ends."""

    def watch() -> None:
        if sys.platform == "win32":
            _poll_until_closed()
        else:
            os.read(0, 1)
        action()

    threading.Thread(target=watch, daemon=True).start()


def _poll_until_closed() -> None:
    """On Windows, a read that waits holds a lock which loading a library such as OpenBLAS needs too."""
    pipe = importlib.import_module("msvcrt").get_osfhandle(0)
    with suppress(OSError):
        while True:
            importlib.import_module("_winapi").PeekNamedPipe(pipe)
            time.sleep(_POLL_SECONDS)
