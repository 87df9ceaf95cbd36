"""Plays a scenario. When agents leave, their computations move, and all resume from the last agreed assignment.

A round waits for every neighbour, and the anytime tree for every member, so neither can be patched around a gap.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping

from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.orchestrator import AgentRemovedMessage

from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.model.rehosting import rehost
from dgls_pydcop.host.orchestrator.deployment import Deployment
from dgls_pydcop.host.orchestrator.ending import Ending
from dgls_pydcop.host.orchestrator.roster import Roster, listed
from dgls_pydcop.run.result import RunError
from dgls_pydcop.run.scenario import Event


class Events:
    """`request` runs a function on the orchestrator's thread."""

    def __init__(
        self,
        roster: Roster,
        deployment: Deployment,
        ending: Ending,
        agents: Mapping[str, AgentDef],
        replica_hosts: Mapping[str, list[str]],
        request: Callable[[Callable[[], None]], None],
    ) -> None:
        self._roster, self._deployment, self._ending = roster, deployment, ending
        self._agents, self._replica_hosts, self._request = agents, replica_hosts, request
        # Told of each event with actions once it is carried out, and of who hosts what after it.
        self.on_event: Callable[[Event, Mapping[str, list[str]]], None] = lambda *_: None
        self.pending: deque[Event] = deque()
        self._timer: threading.Timer | None = None
        self._stage, self._runs_again = 0, True

    def play(self, events: Iterable[Event], runs_again: bool = True) -> None:
        self.pending.extend(events)
        self._runs_again = runs_again
        self._next()

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _next(self) -> None:
        while self.pending and self._ending.status is None:
            event = self.pending[0]
            if event.delay:
                self._timer = threading.Timer(event.delay, self._request, [self._complete])
                self._timer.daemon = True
                self._timer.start()
                return
            if self._remove(event):
                return
            self._close_event()

    def _complete(self) -> None:
        self._close_event()
        self._next()

    def _close_event(self) -> None:
        if (event := self.pending.popleft()).removed or event.added:
            self.on_event(event, self._deployment.hosted)

    def _remove(self, event: Event) -> bool:
        """Returns whether computations have to move."""
        roster, deployment = self._roster, self._deployment
        leaving = [agent for agent in event.removed if agent in roster.present]
        orphans = [name for agent in leaving for name in deployment.hosted.get(agent, ())]
        unavailable = {*leaving, *(agent for later in list(self.pending)[1:] for agent in later.added)}
        unavailable -= {agent for agent, names in deployment.hosted.items() if names and agent not in leaving}
        staying = {agent: deployment.hosted.get(agent, []) for agent in roster.present if agent not in unavailable}
        try:
            deployment.hosted = rehost(
                orphans, staying, deployment.nodes, self._agents, deployment.algo.algo, self._replica_hosts
            )
        except RunError as error:
            raise RunError(f"event {event.name!r} removes {listed(leaving)}, and {error}") from None
        for agent in leaving:
            roster.tell(agent, AgentRemovedMessage())
            roster.leave(agent)
        if orphans:
            self._stage, deployment.is_running = self._stage + 1, False
            roster.ask_all(messages.Reset(self._stage), self._resume, also_awaited=leaving)
        return bool(orphans)

    def _resume(self) -> None:
        if self._ending.status is None:
            self._deployment.resume(self._run)

    def _run(self) -> None:
        if self._ending.status is None:
            if self._runs_again:
                self._deployment.run()
            self._complete()
