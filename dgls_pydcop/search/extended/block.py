"""The default search for one agent's variables. The engine's block holds all of them, and has no neighbour."""

import functools
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Bools, Ints
from dgls_pydcop.compiling.vectors import aligned_zeros
from dgls_pydcop.search import draws
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.extended.joint.offers import Offers
from dgls_pydcop.search.extended.portfolio import count_searches, portfolio
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.extended.runner import Runner
from dgls_pydcop.search.extended.search import SCALING_ROUNDS, Search, Start, Told, first_values
from dgls_pydcop.search.extended.trees.peeling import Peeling, leaves_of
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.protocol import race
from dgls_pydcop.search.protocol.block import BATCH, Block
from dgls_pydcop.search.protocol.border import Content, Exchange
from dgls_pydcop.search.protocol.packets import SearchNote

# With fewer ends in all its rounds, a thread would take longer to wake than to play its part.
ENDS_PER_THREAD = 25_000
_INTRODUCTION = 3  # numbers
_OFFERED = len(Offers._fields) - 2  # beside two positions


class _Contents(NamedTuple):
    introduction: Content
    announcement: Content
    proposal: Content
    scaling_proposal: Content


@functools.cache
def _contents(guided: int, searches: int) -> _Contents:
    """The rows of positions are each search's values, the intents, the wishes, and each guided search's responses.

    Those of numbers are the rest of `Offers`, each guided search's gains, each search's scales, and then the soft
    scales and the degrees.
    """
    joint = int(guided > 0)
    proposed, scales = (searches + joint, searches + 2 * joint + guided, joint), _OFFERED * joint + guided
    return _Contents(
        Content(0, 1, scales + searches, scales + searches + 2),
        Content(0, searches + joint, 0, joint, has_lists=searches - guided),
        Content(*proposed, scales),
        Content(*proposed, scales + searches),
    )


class ExtendedBlock(Block):
    def __init__(
        self,
        connected: ConnectedProblem,
        parameters: Parameters,
        graph: FactorGraph | None = None,
        remembered: int = BATCH,
        threads: int = 1,
    ) -> None:
        self._guided, count = count_searches(parameters)
        super().__init__(connected, count, remembered)
        self._parameters, self._threads, self._contents = parameters, threads, _contents(self._guided, count)
        self.graph = graph = graph or FactorGraph(connected)
        self._presolve, self.offsets, tables = Presolve(graph, bool(parameters.walls)), graph.offsets, graph.tables
        self._positions = np.zeros((self._contents.proposal.end_position, len(tables.sizes)), np.int64)
        self._numbers = np.zeros((self._contents.introduction.end_number, len(tables.sizes)))
        self._beliefs = aligned_zeros(tables.value_start[-1] * (count - self._guided))
        self._keys = keys = draws.variable_key(parameters.seed, graph.variable_keys)
        self._positions[0] = first_values(keys, tables.sizes, connected.initial)
        self._numbers[-2:] = self._presolve.soft_scales, self._presolve.degrees
        self._sizes = np.full(len(connected.member_start) - 1, schedule.UNKNOWN_SIZE)
        self._is_active = np.ones((count, len(self._sizes)), bool)
        self._cuts: dict[int, Bools] = {}  # by search and piece, which were eliminated after that round
        self._peeling = Peeling(connected, leaves, self.outbox) if (leaves := leaves_of(graph)) else None
        self.runners: list[Runner] = []
        self._active = self.runners
        arrays = tables.sizes, self._positions, self._numbers, self._beliefs, tables.value_start
        self._exchange = Exchange(self.border, *arrays) if self.border.sent else None

    def first_values(self) -> Ints:
        return self._positions[0, self.graph.tables.is_own]

    def introduce(self) -> Sequence[bytes]:
        return self._exchange.pack(self._contents.introduction) if self._exchange else ()

    def meet(self, introductions: Sequence[bytes]) -> None:
        if self._exchange:
            self._exchange.unpack(self._contents.introduction, introductions)
            self._exchange.warm_up()
        presolve, count, guided = self._presolve, len(self._is_active), self._guided
        presolve.soft_scales, presolve.degrees = self._numbers[-2:]
        start = Start(self._keys, self._positions[0].copy(), self.connected.initial, self._parameters.warm, self._sizes)
        positions, numbers, first_scales = self._positions, self._numbers, self._contents.proposal.end_number
        told = [
            Told(positions[k], numbers[first_scales + k], self._is_active[k], *(each[k] for each in self.past))
            for k in range(count)
        ]
        moves = zip(positions[count + 2 :], numbers[first_scales - guided :])
        offers = Offers(positions[count], numbers[0], positions[count + 1], *numbers[1:_OFFERED]) if guided else None
        searches = portfolio(presolve, self._parameters, start, told, list(moves), offers, self._beliefs)
        self.runners += [Runner(search, self._threads) for search in searches]
        for runner in self.runners:
            runner.search.spread_scales(0)

    def propose(self, announced: Sequence[bytes]) -> Sequence[bytes]:
        exchange, cycle, contents = self._exchange, self.cycle, self._contents
        if exchange and cycle:
            exchange.unpack(contents.announcement, announced)
        if self._peeling:
            self._peeling.advance(2 * cycle)
        for runner in self._active:
            for run, phases, _ in runner.proposing:
                run(phases, 0, 1, cycle, 1)
        return (
            exchange.pack(contents.proposal if cycle >= SCALING_ROUNDS else contents.scaling_proposal)
            if exchange
            else ()
        )

    def decide(self, proposed: Sequence[bytes]) -> Sequence[bytes]:
        exchange, contents = self._exchange, self._contents
        self.cycle = cycle = self.cycle + 1
        if exchange:
            exchange.unpack(contents.proposal if cycle > SCALING_ROUNDS else contents.scaling_proposal, proposed)
        for runner in self.runners if cycle <= SCALING_ROUNDS else ():
            runner.search.spread_scales(cycle)
        if race.starts_race(cycle):
            self._active = self.runners
            for runner in self.runners:
                runner.search.restart()
        else:
            for runner in self._active:
                for run, phases, _ in runner.deciding:
                    run(phases, 0, 1, cycle, 1)
        if self._peeling:
            self._peeling.advance(2 * cycle - 1)
            for runner in self._active if cycle in self._peeling.solved else ():
                self._take_optimum(cycle, runner.search)
        return exchange.pack(contents.announcement) if exchange else ()

    def take(self, note: SearchNote) -> None:
        self._peeling = self._peeling or Peeling(self.connected, [], self.outbox)
        self._peeling.take(note)

    def _take_optimum(self, cycle: int, search: Search) -> None:
        solved = self._peeling.solved.get(cycle, {}) if self._peeling else {}
        search.trajectory.values[[*solved]] = [*solved.values()]

    def play(self, cycle: int, rounds: int, pool: Executor | None) -> None:
        """With no neighbour: enter that many rounds of one race. Without a pool, one thread plays them."""
        end, breaks = cycle + rounds, {cycle} if race.starts_race(cycle) else set()
        self._active = self.runners if breaks else self._active
        if peeling := self._peeling:
            for step in range(max(2 * cycle - 1, 0), 2 * end - 1):
                if peeling.is_idle:
                    break
                peeling.advance(step)
            breaks |= {each for each in peeling.solved if cycle <= each < end}
        for each in sorted(breaks):
            self._play_through(cycle, each - cycle, pool)
            for runner in self._active:
                runner.play_with(each, functools.partial(self._take_optimum, each), pool)
            cycle = each + 1
        self._play_through(cycle, end - cycle, pool)
        self.cycle = end - 1

    def _play_through(self, cycle: int, rounds: int, pool: Executor | None) -> None:
        # A problem that is too small to share may still give its searches a core each, if they need no Python.
        is_worth_it = rounds * len(self.graph.end_variable) >= ENDS_PER_THREAD
        apart = [runner for runner in self._active[:-1] if is_worth_it and runner.is_one_call] if pool else []
        helping = [pool.submit(runner.play, cycle, rounds, pool) for runner in apart] if pool else []
        for runner in (runner for runner in self._active if runner not in apart):
            runner.play(cycle, rounds, pool)
        for helper in helping:
            helper.result()

    def learn_size(self, piece: int | slice, component_size: int | Ints) -> None:
        self._sizes[piece] = component_size

    def eliminate(self, judged: int, eliminated: Ints) -> None:
        """The root ignores what such a search still plays, so late news does no harm."""
        cut = max((cut for cut in race.cuts(judged) if cut <= judged), default=None)
        if cut is not None and cut not in self._cuts:
            is_out = (eliminated >> np.arange(len(self._is_active))[:, None] & 1).astype(bool)
            earlier = self._cuts.get(race.cuts(judged)[0], np.zeros_like(is_out))
            self._cuts[cut] = is_out & ~earlier
            if race.race_end(judged) == race.race_end(self.cycle):
                self._is_active[:] = ~is_out
                self._active = [runner for runner, is_active in zip(self.runners, self._is_active) if is_active.any()]

    def stretches(self, cycle: int) -> Iterator[tuple[int, Bools]]:
        """Up to a round that has been played: so many rounds, and by search and variable which was active in them."""
        cuts = {cut: is_out for cut, is_out in self._cuts.items() if cut < cycle}
        ends, start = {cycle, *cuts, *(min(race.race_end(cut), cycle) for cut in cuts)}, 0
        for end in sorted(ends):
            are_out = [is_out for cut, is_out in cuts.items() if cut < end <= race.race_end(cut)]
            yield end - start, ~np.any([np.zeros_like(self._is_active), *are_out], 0)[:, self.connected.piece_of]
            start = end

    def volume(self, cycle: int | None = None) -> int:
        """Up to a round that has been played. A search counts until it is eliminated."""
        cycle, count = self.cycle if cycle is None else cycle, len(self.runners)
        neighbours = self.connected.neighbour_counts * self.graph.tables.is_own
        by_search = np.array([neighbours * runner.search.volume for runner in self.runners])
        volume = (_INTRODUCTION + min(cycle, SCALING_ROUNDS) * count) * neighbours.sum()
        volume += sum(rounds * by_search[is_active].sum() for rounds, is_active in self.stretches(cycle) if count)
        peeled = self._peeling.volumes.items() if self._peeling else ()
        return int(volume) + sum(numbers for step, numbers in peeled if step <= 2 * cycle)
