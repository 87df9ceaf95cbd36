"""One run. A large problem's variables are shared among the cores, which changes no answer."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from dgls_pydcop.machine import core_count
from dgls_pydcop.search import draws
from dgls_pydcop.search.lookahead import rules
from dgls_pydcop.sim.arcs import Array
from dgls_pydcop.sim.lookahead.kernel import ALTERNATIVE, DECIDE, JUDGE, PROPOSE, VALUE, WORDS, PairState, play
from dgls_pydcop.sim.lookahead.layout import PairLayout
from dgls_pydcop.sim.vectors import aligned_zeros

# With fewer arcs, a thread would take longer to wake than to play its part.
_ARCS_PER_THREAD = 50_000


class Lookahead:
    def __init__(self, layout: PairLayout, params: Mapping[str, Any], threads: int | None = None) -> None:
        self.layout, self.cycle, graph = layout, 0, layout.graph
        count, self._arcs = len(graph.sizes), len(graph.neighbours)
        keys = draws.variable_key(params["seed"], layout.variable_keys)
        drawn = draws.draw(keys, 0, draws.START) * graph.sizes
        values = np.where(layout.initial_positions < 0, drawn, layout.initial_positions).astype(np.uint32)
        inbox = aligned_zeros(WORDS * self._arcs, np.uint32)
        inbox[VALUE::WORDS] = inbox[ALTERNATIVE::WORDS] = values[graph.neighbours]
        weights = aligned_zeros(graph.weight_start[-1], np.float32)
        weights.fill(1)
        effective = aligned_zeros(len(graph.own_costs), np.float32)
        self.state = PairState(
            np.array(rules.TUNINGS),
            keys,
            values,
            last_values=values.copy(),
            responses=values.copy(),
            gains=np.zeros(count),
            steps=np.zeros(count, np.float32),
            tallies=np.zeros(count),
            best_values=values.copy(),
            effective=effective,
            effective_bits=effective.view(np.int32),
            own_penalised=graph.own_rounded.copy(),
            table_keys=draws.combine(keys[layout.owners], layout.variable_keys[graph.neighbours]).astype(np.uint32),
            inbox=inbox,
            inbox_numbers=inbox.view(np.float32),
            regrets=np.zeros(self._arcs, np.float32),
            present=np.zeros(self._arcs, np.float32),
            weights=weights,
            best_costs=np.full(len(graph.member_start) - 1, -1.0),
        )
        threads = threads or max(min(core_count(), self._arcs // _ARCS_PER_THREAD), 1)
        bounds = np.searchsorted(graph.arc_start, np.linspace(0, self._arcs, threads + 1)).astype(np.uint64)
        widest = np.diff(graph.weight_start).max(initial=0)
        self._parts = [(bounds[part : part + 2], aligned_zeros(widest, np.float32)) for part in range(threads)]

    def warm_up(self) -> None:
        play(self.layout.graph, self.state, 0, *self._parts[0], 0, np.zeros(0))

    def messages_by(self, cycle: int) -> int:
        return (2 * cycle + 1) * self._arcs

    def volume_by(self, cycle: int) -> int:
        """A value travels with an alternative and its price."""
        return (4 * cycle + 1) * self._arcs

    def begin(self) -> tuple[Array, Array]:
        return self._play(PROPOSE | JUDGE, -1, 1)

    def advance(self, rounds: int) -> tuple[Array, Array]:
        self.cycle += rounds
        return self._play(DECIDE | PROPOSE | JUDGE, self.cycle - rounds, rounds)

    def best_assignment(self) -> dict[str, Any]:
        return self.layout.assignment(self.state.best_values.tolist())

    def _play(self, phases: int, cycle: int, rounds: int) -> tuple[Array, Array]:
        graph, state, (own, *others), costs = self.layout.graph, self.state, self._parts, np.zeros(rounds)
        if not others:
            play(graph, state, phases, *own, cycle, costs)
        else:
            with ThreadPoolExecutor(len(others)) as pool:
                for entry in range(rounds):
                    when = cycle + entry, costs[entry : entry + 1]
                    for phase in (phases & DECIDE, phases & PROPOSE):
                        helping = [pool.submit(play, graph, state, phase, *part, *when) for part in others]
                        play(graph, state, phase, *own, *when)
                        for helper in helping:
                            helper.result()
                    play(graph, state, JUDGE, *own, *when)
        return np.zeros(rounds, np.int64), self.layout.sign * (costs + self.layout.fixed_cost)
