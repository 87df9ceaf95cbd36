"""Plays a scenario, and takes up the changes that a program makes to external variables."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.host.orchestrator.deployment import Deployment
from dgls_pydcop.host.orchestrator.lifecycle import Lifecycle
from dgls_pydcop.host.orchestrator.roster import Roster, listed
from dgls_pydcop.run.result import RunError
from dgls_pydcop.run.scenario import Event

_RECHECK_SECONDS = 0.02


class Events:
    """`request` runs a function on the orchestrator's thread. `set_externals` gives the deployment a new problem."""

    def __init__(
        self,
        roster: Roster,
        deployment: Deployment,
        lifecycle: Lifecycle,
        set_externals: Callable[[Mapping[str, Value]], None],
        request: Callable[[Callable[[], None]], None],
    ) -> None:
        self._roster, self._deployment, self._lifecycle, self._request = roster, deployment, lifecycle, request
        self.set_externals = set_externals
        # Told of each event with actions once it is carried out, and of who hosts what after it.
        self.on_event: Callable[[Event, Mapping[str, list[str]]], None] = lambda *_: None
        self.pending: deque[Event] = deque()
        self.is_outdated = False  # a program has changed an external variable, and the agents do not have that yet
        self._timers: dict[Callable[[], None], threading.Timer] = {}
        self._rests_until = 0.0

    @property
    def will_change_problem(self) -> bool:
        return any(event.externals for event in self.pending)

    def play(self, events: Iterable[Event]) -> None:
        self.pending.extend(events)
        self._deployment.not_yet_added = {agent for event in self.pending for agent in event.added}
        self._next()

    def cancel(self) -> None:
        for timer in self._timers.values():
            timer.cancel()

    def on_external_changed(self, value: object) -> None:
        """From any thread."""
        if not self.is_outdated:
            self.is_outdated = True
            self._request(self._catch_up_in_time)

    def catch_up(self) -> None:
        began, self.is_outdated = time.monotonic(), False
        self.set_externals({})
        self._lifecycle.restart(lambda: setattr(self, "_rests_until", 2 * time.monotonic() - began))

    def _catch_up_in_time(self) -> None:
        """Changes are gathered until the search has had its say on the last, so that they cannot starve it."""
        if self.is_outdated and not self._lifecycle.is_stopping:
            has_searched = self._deployment.has_progressed and time.monotonic() >= self._rests_until
            if not self._lifecycle.is_started or (self._lifecycle.is_running and has_searched):
                self.catch_up()
            else:
                self._later(_RECHECK_SECONDS, self._catch_up_in_time)

    def _later(self, seconds: float, action: Callable[[], None]) -> None:
        self._timers[action] = timer = threading.Timer(seconds, self._request, [action])
        timer.daemon = True
        timer.start()

    def _next(self) -> None:
        while self.pending and self._lifecycle.status is None:
            if (event := self.pending[0]).delay:
                self._later(event.delay, self._complete)
                return
            self._deployment.not_yet_added -= {*event.added}
            leaving = [agent for agent in event.removed if agent in self._roster.present]
            try:
                have_moved = bool(leaving) and self._lifecycle.remove(leaving)
            except RunError as error:
                raise RunError(f"event {event.name!r} removes {listed(leaving)}, and {error}") from None
            if event.externals:
                self.set_externals(dict(event.externals))
                self.is_outdated = False
            if have_moved or event.externals:
                self._lifecycle.restart(self._complete, leaving)
                return
            self._close_event()

    def _complete(self) -> None:
        self._close_event()
        self._next()

    def _close_event(self) -> None:
        if (event := self.pending.popleft()).has_actions:
            self.on_event(event, self._deployment.hosted)
