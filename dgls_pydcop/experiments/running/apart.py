"""Calls a function in a process of its own, so that a crash, a hang or whatever it imports stays there."""

import logging
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from dgls_pydcop.run.machine import apart_from_terminal, python_command, when_parent_leaves

Answer = TypeVar("Answer")


def call_apart(function: Callable[..., Answer], *arguments: Any, seconds: float | None = None) -> Answer:
    """Raises `TimeoutError` if the process has to be killed, and `ChildProcessError` if it gives no answer."""
    # pyDCOP's algorithms draw from sets, whose order follows the hash seed.
    environment = os.environ | {"PYTHONHASHSEED": "0"}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(python_command(__name__, "main"), env=environment, **apart_from_terminal(), **pipes) as child:
        assert child.stdin and child.stdout
        killer = threading.Timer(seconds or threading.TIMEOUT_MAX, child.kill)
        killer.daemon = True
        killer.start()
        try:
            with suppress(BrokenPipeError):
                pickle.dump((function, arguments), child.stdin)
                child.stdin.flush()
            answer = child.stdout.read()
            was_killed = killer.finished.is_set()
        finally:
            killer.cancel()
    if answer:
        return pickle.loads(answer)
    if was_killed:
        raise TimeoutError("it did not stop, and was killed")
    raise ChildProcessError(f"its process ended with code {child.returncode}")


def main() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    when_parent_leaves(lambda: os._exit(1))
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a user's code prints must not mix with the answer
    warnings.simplefilter("ignore")
    logging.disable()
    pickle.dump(function(*arguments), answers)
    answers.close()
    os._exit(0)
