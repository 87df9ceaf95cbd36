"""Where both commands begin. It imports little, so that Ctrl-C is clean from the first instant."""

import importlib
import os
import signal
import sys
from types import FrameType
from typing import NoReturn

INTERRUPTED = 130


def main() -> int:
    """The program's name chooses the command, so a copy of the `dgls` script serves as `pydcop`."""
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupt)
    signal.signal(signal.SIGTERM, _interrupt)
    sys.unraisablehook = _leave_if_interrupted
    program = "pydcop" if os.path.basename(sys.argv[0]).lower().startswith("pydcop") else "dgls"
    try:
        return importlib.import_module(f"dgls_pydcop.cli.{program}_main").main()
    except KeyboardInterrupt:
        _leave()
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # all is said, and the interpreter's exit has no guard


def _interrupt(number: int, frame: FrameType | None) -> None:
    # A library that is being imported may swallow the exception, or turn it into another.
    while frame is not None:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            _leave()
        frame = frame.f_back
    raise KeyboardInterrupt


def _leave_if_interrupted(unraisable: "sys.UnraisableHookArgs") -> None:
    """An exception in a finaliser or a compiler's callback is only printed, and the program would go on."""
    if unraisable.exc_type is KeyboardInterrupt:
        _leave()
    sys.__unraisablehook__(unraisable)


def _leave() -> NoReturn:
    os.write(2, b"interrupted\n")
    os._exit(INTERRUPTED)
