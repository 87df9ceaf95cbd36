"""The logical clocks that computations would have after the engine's rounds. They are worked out afterwards.

In each phase of a round, a computation waits for a message from each neighbour, does its work, and sends.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Bundle, Ints, Kernel, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.operations import latency_of

# In place of a computation's work: it has no part in this phase.
RESTS = -1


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

    def play(self, phases: Sequence[Ints], rounds: int) -> "Clocks":
        """Each phase has the work of each computation."""
        self._highest.append(highest := np.zeros(rounds, np.int64))
        self._play(np.array(phases, np.int64).ravel(), len(phases), highest)
        return self

    def answer(self, senders: Ints, receivers: Ints, cycle: int) -> None:
        """A phase in which each of these receivers waits for one message alone."""
        network = self._network
        keys = draws.mix(network.keys[senders]) ^ network.keys[receivers]
        latencies = (draws.draw(keys, cycle, draws.PARTNER) * (network.latency + 1)).astype(np.int64)
        network.clocks[receivers] = np.maximum(network.clocks[receivers], network.clocks[senders] + latencies)

    def by_round(self) -> Ints:
        """The highest clock, from round 0 on."""
        return np.concatenate(self._highest)


def _play(network: _Network, work: Ints, phases: int, highest: Ints) -> None:
    clocks, count = network.clocks, len(network.clocks)
    for entry in range(len(highest)):
        for phase in range(phases):
            for scope in range(len(network.scope_start) - 1):
                _deliver(network, network.scope_start[scope], network.scope_start[scope + 1], work[phase * count :])
            for each in range(count):
                if work[phase * count + each] != RESTS:
                    clocks[each] = max(clocks[each], network.arrivals[each]) + work[phase * count + each]
                    network.heard[each] += 1
                    highest[entry] = max(highest[entry], clocks[each])


@inlined
def _deliver(network: _Network, first: int, end: int, work: Ints) -> None:
    clocks, arrivals, members, latest = network.clocks, network.arrivals, network.members, 0
    for slot in range(first, end):
        latest = max(latest, clocks[members[slot]])
    for slot in range(first, end):
        receiver = members[slot]
        if work[receiver] != RESTS:
            arrival = max(arrivals[receiver], 0 if network.latency else latest)
            for other in range(first, end):
                if arrival >= latest + network.latency:  # a scope may be thousands wide, and nothing can come later
                    break
                if other != slot:
                    sender, number = members[other], network.heard[receiver]
                    latency = latency_of(network.keys[sender], network.keys[receiver], number, network.latency)
                    arrival = max(arrival, clocks[sender] + latency)
            arrivals[receiver] = arrival
