"""The states of a run, and every change from one to another.

    GATHERING -> DEPLOYING -> READY -> RUNNING -> STOPPING -> OVER
                     ^  |       |         |
                     |  v       |         |        Any state leads to STOPPING: when the computations finish, the
                   RESETTING <--+---------+        time is up, the user stops the run, or something fails.

A round waits for every neighbour, and the anytime tree for every member, so neither can be patched around a change.
When an agent leaves or is lost, or an external variable changes, all agents therefore drop their computations. They are
then deployed again, from the last agreed assignment. Each such restart begins a stage, and what belongs to an earlier
stage is ignored, so that one restart may interrupt another.

All of this runs on the orchestrator's thread. Other threads only wait on `reached`, and set `status`.
"""

import logging
import threading
from collections.abc import Callable, Collection
from enum import Enum

from pydcop.infrastructure.orchestrator import AgentRemovedMessage, StopAgentMessage

from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.orchestrator.deployment import Deployment
from dgls_pydcop.host.orchestrator.roster import Roster, listed
from dgls_pydcop.run.result import RunError, Status

_logger = logging.getLogger("dgls_pydcop")
State = Enum("State", "GATHERING DEPLOYING READY RUNNING RESETTING STOPPING OVER")
Then = Callable[[], None]


class Lifecycle:
    def __init__(self, roster: Roster, deployment: Deployment, on_over: Then) -> None:
        self._roster, self._deployment, self._on_over = roster, deployment, on_over
        self.state = State.GATHERING
        self.status: Status | None = None
        self.failure: str | None = None
        self.reached = threading.Event()  # the computations have finished, or the run has failed
        self.survives_loss = False
        self.lost: list[str] = []  # the agents that it went on without
        self.on_loss: Callable[[str], None] = lambda warning: None
        self.is_started = False
        self._has_run = False  # in this stage
        self._when_ready: list[Then] = []

    @property
    def is_running(self) -> bool:
        return self.state is State.RUNNING

    @property
    def is_stopping(self) -> bool:
        return self.state in (State.STOPPING, State.OVER)

    def deploy(self, then: Then) -> None:
        self._when_ready.append(then)
        if self.state is State.GATHERING:
            self._deploy()

    def run(self) -> None:
        """At once, or as soon as the agents are ready."""
        self.is_started = True
        if self.state is State.READY:
            self.state, self._has_run = State.RUNNING, True
            self._deployment.run()

    def restart(self, then: Then = lambda: None, leaving: Collection[str] = ()) -> None:
        """With the problem and the hosts as they are by the time that all have dropped their computations."""
        if self.state is State.GATHERING or self.is_stopping:
            then()
        else:
            self._when_ready.append(then)
            self.state, self._roster.stage = State.RESETTING, self._roster.stage + 1
            self._roster.ask_all(messages.Reset(self._roster.stage), self._deploy, also_awaited=leaving)

    def remove(self, agents: Collection[str]) -> bool:
        """Returns whether computations have moved. Raises `RunError`, and changes nothing, if they fit nowhere."""
        have_moved = self._deployment.rehost(agents)
        for agent in agents:
            if agent in self._roster.present:
                self._roster.tell(agent, AgentRemovedMessage())
            self._roster.leave(agent)
        return have_moved

    def lose(self, agents: list[str], cause: str) -> None:
        if not (agents := [agent for agent in agents if agent in self._roster.expected]):
            return
        loss = f"lost {listed(agents)}: {cause}"
        try:
            if self.survives_loss and self.status is None and not self.is_stopping:
                self.remove(agents)
                self.lost += agents
                self.on_loss(f"{loss}; going on without {'them' if len(agents) > 1 else 'it'}")
                self.restart()
                return
        except RunError as error:
            loss += f", and {error}"
        for agent in agents:
            self._roster.leave(agent)
        self.fail(loss)
        self.on_stopped(None)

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

    def stop_agents(self) -> None:
        if not self.is_stopping:
            self.state = State.STOPPING
            self._roster.tell_all(StopAgentMessage())
            self.on_stopped(None)

    def on_stopped(self, agent: str | None) -> None:
        self._roster.leave(agent or "")
        if self.state is State.STOPPING and not self._roster.present:
            self.state = State.OVER
            self._on_over()

    def _deploy(self) -> None:
        if self.status is None and not self.is_stopping:
            self.state, has_run, self._has_run = State.DEPLOYING, self._has_run, False
            self._deployment.deploy(has_run, self._on_ready)

    def _on_ready(self) -> None:
        if self.status is None and not self.is_stopping:
            self.state = State.READY
            if self.is_started:
                self.run()
            waiting, self._when_ready = self._when_ready, []
            for then in waiting:
                then()
