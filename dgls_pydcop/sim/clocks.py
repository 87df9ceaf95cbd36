"""The logical clocks that computations would have after the engine's rounds. They are worked out afterwards.

In each phase of a round, a computation waits for a message from each neighbour, does its work, and sends.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dgls_pydcop.compiling import Bundle, Ints, Kernel, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.operations import latency_of

# In place of a computation's work: it has no part in this phase; or, less a neighbour's number, it awaits that one.
RESTS, AWAITS = -1, -2
_FIRST_STRETCH = 8  # rounds


@dataclass(frozen=True, eq=False)
class _Network(Bundle):
    latency: int
    # The members of a scope are neighbours of each other.
    scope_start: Ints
    members: Ints
    # Of a computation:
    keys: Ints
    clocks: Ints
    arrivals: Ints
    heard: Ints  # how many messages it has had from each neighbour


class Clocks:
    def __init__(self, names: Sequence[str], scope_start: Ints, members: Ints, seed: int, latency: int) -> None:
        keys = draws.variable_key(seed, np.fromiter(map(draws.name_key, names), np.int64))
        self._network = _Network(latency, scope_start, members, keys, *np.zeros((3, len(names)), np.int64))
        self._play, self._highest = Kernel(_play, self._network), [np.zeros(1, np.int64)]

    @classmethod
    def of_variables(cls, connected: ConnectedProblem, seed: int, latency: int) -> "Clocks":
        return cls(connected.variables, connected.end_start, connected.end_variable, seed, latency)

    def play(self, work: ArrayLike) -> None:
        """By round, phase and computation."""
        work = np.asarray(work, np.int64)
        self._run(work, len(work))

    def repeat(self, phases: ArrayLike, rounds: int) -> "Clocks":
        """The same work in each round. Without latency, the clocks of a component soon all run at one pace."""
        work, network, stretch = np.asarray(phases, np.int64)[None], self._network, _FIRST_STRETCH
        while rounds > stretch and not network.latency:
            self._run(work, stretch - 1)
            before = network.clocks.copy()
            self._run(work, 1)
            paces, rounds, stretch = network.clocks - before, rounds - stretch, 2 * stretch
            leaders = np.repeat(network.members[network.scope_start[:-1]], np.diff(network.scope_start))
            if (paces[network.members] == paces[leaders]).all():
                steps, highest = np.arange(1, rounds + 1), np.zeros(rounds, np.int64)
                for pace in np.unique(paces):
                    highest = np.maximum(highest, network.clocks[paces == pace].max() + pace * steps)
                network.clocks[:], rounds = network.clocks + paces * rounds, 0
                self._highest.append(highest)
        self._run(work, rounds)
        return self

    def _run(self, work: Ints, rounds: int) -> None:
        self._highest.append(highest := np.zeros(rounds, np.int64))
        self._play(work.ravel(), len(work), work.shape[1], highest)

    def by_round(self) -> Ints:
        """The highest clock, from round 0 on."""
        return np.concatenate(self._highest)


def _play(network: _Network, work: Ints, listed_rounds: int, phases: int, highest: Ints) -> None:
    clocks, count = network.clocks, len(network.clocks)
    for entry in range(len(highest)):
        for phase in range(phases):
            doing = work[(entry % listed_rounds * phases + phase) * count :]
            for scope in range(len(network.scope_start) - 1):
                _deliver(network, network.scope_start[scope], network.scope_start[scope + 1], doing)
            for each in range(count):
                if doing[each] <= AWAITS:
                    network.arrivals[each] = _arrival(network, AWAITS - doing[each], each)
            for each in range(count):
                if doing[each] != RESTS:
                    clocks[each] = max(clocks[each], network.arrivals[each]) + max(doing[each], 0)
                    network.heard[each] += 1
                    highest[entry] = max(highest[entry], clocks[each])


@inlined
def _arrival(network: _Network, sender: int, receiver: int) -> int:
    latency = latency_of(network.keys[sender], network.keys[receiver], network.heard[receiver], network.latency)
    return network.clocks[sender] + latency


@inlined
def _deliver(network: _Network, first: int, end: int, work: Ints) -> None:
    clocks, arrivals, members, latest = network.clocks, network.arrivals, network.members, 0
    for slot in range(first, end):
        latest = max(latest, clocks[members[slot]])
    for slot in range(first, end):
        receiver = members[slot]
        if work[receiver] >= 0:
            arrival = max(arrivals[receiver], 0 if network.latency else latest)
            for other in range(first, end):
                if arrival >= latest + network.latency:  # a scope may be thousands wide, and nothing can come later
                    break
                if other != slot:
                    arrival = max(arrival, _arrival(network, members[other], receiver))
            arrivals[receiver] = arrival
