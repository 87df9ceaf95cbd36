"""`--strict_timeout`: ends the command on time, whatever it is doing."""

import faulthandler
import os
import threading
import time
from collections.abc import Callable

# For a command that is asked to stop, to settle its answer and send its agents home.
_GRACE_SECONDS = 3.0
_FAILED = 1


class Deadline:
    def __init__(self) -> None:
        self._due, self._lifted = 0.0, threading.Event()
        # Asks the command to stop, and says whether it can. One that cannot yet is ended at once.
        self.ask_to_stop: Callable[[], bool] = lambda: True

    @property
    def seconds_left(self) -> float:
        return self._due - time.monotonic()

    def start(self, seconds: float | None) -> None:
        if seconds:
            self._due, self._lifted = time.monotonic() + seconds, threading.Event()
            seconds = min(seconds, threading.TIMEOUT_MAX / 2)
            threading.Thread(target=self._watch, args=(seconds, self._lifted), daemon=True).start()
            # This timer needs no interpreter lock, which a user's function may hold for ever.
            silent = os.open(os.devnull, os.O_WRONLY)
            faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS + 1, file=silent, exit=True)

    def lift(self) -> None:
        """Writing an answer is never cut short."""
        if self._due:
            self._lifted.set()
            self._due, self.ask_to_stop = 0.0, lambda: True
            faulthandler.cancel_dump_traceback_later()

    def _watch(self, seconds: float, lifted: threading.Event) -> None:
        if not lifted.wait(seconds) and not (self.ask_to_stop() and lifted.wait(_GRACE_SECONDS)):
            os.write(2, f"error: the --strict_timeout of {seconds:g} s ran out before there was an answer\n".encode())
            os._exit(_FAILED)


deadline = Deadline()
