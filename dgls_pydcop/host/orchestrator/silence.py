"""Notices that a run has fallen silent: two waves of equal counts, with every message handled."""

from typing import Any

from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.orchestrator.roster import Roster


class Silence:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self.forget()

    def forget(self) -> None:
        self.is_silent = False
        self._awaited: set[str] = set()
        self._wave: dict[str, tuple[int, int, bool]] = {}
        self._last_wave: dict[str, tuple[int, int, bool]] = {}

    def probe(self) -> None:
        if not self._awaited:
            self._awaited = set(self._roster.present)
            self._roster.tell_all(messages.Probe())

    def completes_wave(self, traffic: Any) -> bool:
        if traffic.agent not in self._awaited:
            return False
        self._awaited.remove(traffic.agent)
        self._wave[traffic.agent] = (traffic.sent, traffic.handled, traffic.is_busy)
        if self._awaited:
            return False
        sent, handled, busy = map(sum, zip(*self._wave.values()))
        self.is_silent = self._wave == self._last_wave and sent == handled and not busy
        self._wave, self._last_wave = {}, self._wave
        return True
