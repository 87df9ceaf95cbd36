"""How a run ends: its computations finish, it fails, or it is stopped. Then the agents are sent home."""

import logging
import threading
from collections.abc import Callable, Iterable

from pydcop.infrastructure.orchestrator import StopAgentMessage

from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.orchestrator.roster import Roster, listed
from dgls_pydcop.run.result import Status

_logger = logging.getLogger("dgls_pydcop")


class Ending:
    def __init__(self, roster: Roster, on_all_stopped: Callable[[], None]) -> None:
        self._roster, self._on_all_stopped = roster, on_all_stopped
        self.status: Status | None = None
        self.failure: str | None = None
        self.reached = threading.Event()  # the computations have finished, or the run has failed
        self.is_stopping = self.is_complete = False
        self._unfinished: set[str] = set()

    def expect(self, computations: Iterable[str]) -> None:
        self._unfinished = set(computations)

    def was_last(self, finished: str) -> bool:
        self._unfinished.discard(finished)
        return not self._unfinished

    def finish(self) -> None:
        self.status = self.status or "FINISHED"
        self.stop_agents()
        self.reached.set()

    def fail(self, cause: str) -> None:
        if not self.is_stopping:
            self.status, self.failure = "ERROR", cause
            _logger.error("%s", cause)
            self._roster.tell_all(messages.Abort(cause))
            self.finish()

    def lose(self, agents: list[str], cause: str) -> None:
        for agent in agents:
            self._roster.leave(agent)
        self.fail(f"lost {listed(agents)}: {cause}")
        self.on_stopped(None)

    def stop_agents(self) -> None:
        if not self.is_stopping:
            self.is_stopping = True
            self._roster.tell_all(StopAgentMessage())
            self.on_stopped(None)

    def on_stopped(self, agent: str | None) -> None:
        self._roster.leave(agent or "")
        if self.is_stopping and not self._roster.present and not self.is_complete:
            self.is_complete = True
            self._on_all_stopped()
