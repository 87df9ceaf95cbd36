"""Termination detection by counting messages: two waves of equal counts, with every message handled.

Timers never fall silent. So once the round limit has ended a computation, a run with timers ends when its rounds stall.
"""

import time
from collections.abc import Container

from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.orchestrator.roster import Roster

_STALLED_SECONDS, _STALLED_WAVES = 3.0, 10


class TerminationDetector:
    def __init__(self, roster: Roster, computations: Container[str]) -> None:
        self._roster, self._computations = roster, computations
        self.is_cut_short = False
        self.forget()

    def forget(self) -> None:
        self.has_terminated = False
        self._awaited: set[str] = set()
        self._wave: dict[str, messages.Traffic] = {}
        self._counts: dict[str, tuple[int, int]] = {}
        self._cycles: dict[str, dict[str, int]] = {}
        self._stalled_since, self._stalled_waves = time.monotonic(), 0

    def probe(self) -> None:
        if not self._awaited:
            self._awaited = set(self._roster.present)
            self._roster.tell_all(messages.Probe())

    def completes_wave(self, traffic: messages.Traffic) -> bool:
        if traffic.agent not in self._awaited:
            return False
        self._awaited.remove(traffic.agent)
        self._wave[traffic.agent] = traffic
        if self._awaited:
            return False
        wave, self._wave = list(self._wave.values()), {}
        has_timers = any(each.has_timers for each in wave)
        self.has_terminated = self._has_stalled(wave) and self.is_cut_short if has_timers else self._is_drained(wave)
        return True

    def _is_drained(self, wave: list[messages.Traffic]) -> bool:
        """A message to no computation, as from a root to its parent, is held for ever."""
        before, self._counts = self._counts, {each.agent: (each.sent, each.handled) for each in wave}
        is_busy = any(each.queued or any(name in self._computations for name in each.addressees) for each in wave)
        return self._counts == before and sum(each.sent - each.handled for each in wave) == 0 and not is_busy

    def _has_stalled(self, wave: list[messages.Traffic]) -> bool:
        before, self._cycles = self._cycles, {each.agent: each.metrics["cycles"] for each in wave}
        if self._cycles != before:
            self._stalled_since, self._stalled_waves = time.monotonic(), 0
        self._stalled_waves += 1
        return self._stalled_waves > _STALLED_WAVES and time.monotonic() - self._stalled_since > _STALLED_SECONDS
