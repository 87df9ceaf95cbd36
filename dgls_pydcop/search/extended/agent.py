"""One agent of the default search. Each of its two messages in a round has a part for each search that is active."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from dgls_pydcop.compiling import Array
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.extended.portfolio import portfolio
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.extended.search import SCALING_ROUNDS, Start, first_values, joined
from dgls_pydcop.search.indexing import checked, places, starts
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.protocol import race
from dgls_pydcop.search.protocol.anytime import Entry
from dgls_pydcop.search.terms import Factor

# For each search, the sender's entries of its arrays; or None if it is eliminated.
Entries = list[float | list[float]]
Body = list[Entries | None]


class ExtendedAgent:
    def __init__(
        self, name: str, initial: int | None, factors: Sequence[Factor], maximises: bool, parameters: Parameters
    ) -> None:
        self.name, self.parameters, self.cycle = name, parameters, 0
        factors = sorted(factors, key=lambda factor: factor.name)
        sizes = {member: size for factor in factors for member, size in zip(factor.scope, factor.form.shape)}
        numbers = {member: number for number, member in enumerate(sorted(sizes))}
        self._own, self.neighbours = numbers[name], [member for member in numbers if member != name]
        graph = FactorGraph(
            list(numbers),
            np.array([sizes[member] for member in numbers]),
            [factor.name for factor in factors],
            [factor.form for factor in factors],
            starts([len(factor.scope) for factor in factors]),
            np.array([numbers[member] for factor in factors for member in factor.scope]),
            maximises,
            np.array([len(numbers)]),
            self._own,
        )
        self._presolve, self.offset = Presolve(graph, bool(parameters.walls)), graph.offset
        key = draws.variable_key(parameters.seed, draws.name_key(name))
        self._initial = -1 if initial is None else initial
        self.value = int(first_values(np.array(key), np.array(sizes[name]), np.array(self._initial)))
        self._sizes, value_start = graph.tables.sizes.astype(np.uint64), graph.tables.value_start
        self._others = others = np.flatnonzero(~graph.tables.is_own)
        theirs = graph.tables.sizes[others]
        self._own_values = slice(value_start[self._own], value_start[self._own] + sizes[name])
        self._their_values = np.repeat(value_start[others], theirs) + places(starts(theirs))

    def introduce(self) -> Entries:
        return [self.value, self._presolve.soft_scales.item(self._own), self._presolve.degrees.item(self._own)]

    def meet(self, introductions: Mapping[str, Entries]) -> None:
        values = np.full(len(self._sizes), self.value)
        self._take((values, self._presolve.soft_scales, self._presolve.degrees), list(introductions.values()))
        self.searches = portfolio(
            self._presolve, self.parameters, Start(values, np.full(len(values), self._initial), self.parameters.warm)
        )
        self._stages = [[joined(half) for half in search.stages()] for search in self.searches]
        self.active = list(range(len(self.searches)))
        self.learn(schedule.UNKNOWN_SIZE, ())
        for search in self.searches:
            search.spread_scales(0)

    def learn(self, component_size: int, eliminated: Sequence[int]) -> None:
        for search in self.searches:
            search.trajectory.members[0] = component_size
        self.active = [number for number in self.active if number not in eliminated]

    def announce(self) -> Body:
        return self._say([search.announcements for search in self.searches]) if self.cycle else []

    def observe(self, bodies: list[Body], flags: object) -> None:
        if self.cycle:
            self._hear([search.announcements for search in self.searches], bodies)
        self._play(1)

    def tallies(self) -> list[Entry]:
        entries: list[Entry] = [None] * len(self.searches)
        for number in self.active:
            trajectory = self.searches[number].trajectory
            entries[number] = trajectory.values.item(self._own), trajectory.violations.item(), trajectory.costs.item()
        return entries

    def propose(self) -> Body:
        return self._say(self._proposals())

    def decide(self, bodies: list[Body]) -> dict[str, list[str]]:
        self._hear(self._proposals(), bodies)
        self.cycle += 1
        for search in self.searches if self.cycle <= SCALING_ROUNDS else ():
            search.spread_scales(self.cycle)
        if race.starts_race(self.cycle):
            self.active = list(range(len(self.searches)))
            for search in self.searches:
                search.restart()
        else:
            self._play(0)
        return {}

    def _play(self, half: int) -> None:
        for number in self.active:
            for run, phases, _ in self._stages[number][half]:
                run(phases, 0, 1, self.cycle, 1)

    def _proposals(self) -> list[tuple[Array, ...]]:
        if self.cycle < SCALING_ROUNDS:
            return [(*search.proposals, search.scales) for search in self.searches]
        return [search.proposals for search in self.searches]

    def _say(self, arrays: list[tuple[Array, ...]]) -> Body:
        body: Body = [None] * len(arrays)
        for number in self.active:
            body[number] = [
                array.item(self._own) if len(array) == len(self._sizes) else array[self._own_values].tolist()
                for array in arrays[number]
            ]
        return body

    def _hear(self, arrays: list[tuple[Array, ...]], bodies: list[Body]) -> None:
        """A neighbour may be the first to know that a search is eliminated."""
        parts = list(zip(*bodies))
        self.active = [number for number in self.active if None not in parts[number]]
        for number in self.active:
            self._take(arrays[number], parts[number])

    def _take(self, arrays: tuple[Array, ...], parts: Sequence[Entries]) -> None:
        for array, column in zip(arrays, zip(*parts)):
            if len(array) == len(self._sizes):
                array[self._others] = column
            else:
                array[self._their_values] = list(itertools.chain.from_iterable(column))
        if arrays and arrays[0].dtype == np.int64:
            checked(arrays[0], self._sizes)
