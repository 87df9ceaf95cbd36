"""The default search on the engine: one block with no neighbour, which is the root of every component."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.run.machine import core_count
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.extended.block import ENDS_PER_THREAD, ExtendedBlock
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.operations import Reads
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.protocol import race, ranking
from dgls_pydcop.sim.clocks import Clocks

# The rounds that are judged at once: at most the first, and fewer where their values would be more than the second.
_MOST_ROUNDS, _MOST_VALUES = 512, 2**17


class ExtendedDgls:
    def __init__(
        self, connected: ConnectedProblem, graph: FactorGraph, parameters: Parameters, threads: int | None = None
    ) -> None:
        self.connected, self.cycle, self._piece_of = connected, 0, connected.piece_of
        self._threads = threads or max(min(core_count(), len(graph.end_variable) // ENDS_PER_THREAD), 1)
        self._ring = max(min(_MOST_VALUES // max(len(connected.variables), 1), _MOST_ROUNDS), 1)
        self.block = block = ExtendedBlock(connected, parameters, graph, self._ring, self._threads)
        self._best_values, self.offset = block.first_values(), block.offset
        self._judge = ranking.Judge(len(block.past.values), len(connected.member_start) - 1)
        block.learn_size(slice(None), np.diff(connected.member_start))

    def warm_up(self) -> None:
        if self.connected.variables:
            self.block.meet(())
        ranking.warm_up(has_neighbours=False)

    def messages_by(self, cycle: int) -> int:
        return (2 * cycle + 1) * int(self.connected.neighbour_counts.sum())

    def volume_by(self, cycle: int) -> int:
        return self.block.volume(cycle)

    def clocks(self, seed: int, latency: int) -> Ints:
        clocks, reads = Clocks.of_variables(self.connected, seed, latency), Reads.of(self.connected)
        by_search = np.array([runner.search.operations(reads) for runner in self.block.runners])
        for rounds, is_active in self.block.stretches(self.cycle) if len(by_search) else ():
            clocks.repeat((by_search * is_active[:, None]).sum(axis=0), rounds)
        return clocks.by_round()

    def begin(self) -> tuple[Ints, Floats]:
        return self._enter(0, 1)

    def advance(self, rounds: int) -> tuple[Ints, Floats]:
        self.cycle += rounds
        return self._enter(self.cycle - rounds + 1, self.cycle + 1)

    def _enter(self, first: int, end: int) -> tuple[Ints, Floats]:
        block, judge, curve, cycle = self.block, self._judge, np.zeros((end - first, 2)), first
        with ThreadPoolExecutor(max(self._threads, len(block.runners), 1)) as pool:
            while cycle < end:
                stops = (end - 1, cycle + self._ring - 1, race.race_end(cycle), *race.cuts(cycle))
                rounds = min(stop for stop in stops if stop >= cycle) + 1 - cycle
                block.play(cycle, rounds, pool if max(core_count(), self._threads) > 1 else None)
                block.add_rebates()
                judge.judge(block.past.tallies, range(len(judge.verdicts)), cycle, rounds, curve[cycle - first :])
                ranking.keep_best(self._best_values, self._piece_of, judge.verdicts, cycle, block.past.values)
                block.eliminate(block.cycle, judge.verdicts[:, ranking.ELIMINATED])
                cycle += rounds
        return self.connected.in_users_terms(curve[:, 0].astype(np.int64), curve[:, 1] + block.offset)

    def best_values(self) -> Ints:
        return self._best_values
