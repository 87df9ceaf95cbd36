"""The default search for all variables at once. A large problem is shared among the cores, which changes no answer."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.compiling import Bools, Floats, Ints, Kernel
from dgls_pydcop.run.machine import core_count
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.extended.portfolio import portfolio
from dgls_pydcop.search.extended.presolve import Presolve
from dgls_pydcop.search.extended.search import SCALING_ROUNDS, Search, Stage, Start, first_values, joined
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.protocol import race
from dgls_pydcop.search.protocol.ranking import is_better
from dgls_pydcop.sim.connected import ConnectedProblem

# With fewer ends, a thread would take longer to wake than to play its part.
_ENDS_PER_THREAD = 25_000
_PAST_ENTRIES = 1024
_INTRODUCTION = 3  # numbers


class _Runner:
    """Takes one search through its rounds."""

    def __init__(self, search: Search, threads: int) -> None:
        self.search = search
        halves = [search.stages() for _ in range(threads)]
        self._opening = [joined(proposing) if threads == 1 else proposing for _, proposing in halves]
        self._round = [joined(first + second) if threads == 1 else first + second for first, second in halves]
        self.is_one_call = len(self._round[0]) == 1

    def warm_up(self) -> None:
        for stage in (stage for stages in (*self._opening, *self._round) for stage in stages):
            if isinstance(stage.run, Kernel):
                stage.run.prepare(0, 0, 0, 0, 0)

    def play(self, cycle: int, rounds: int, pool: ThreadPoolExecutor) -> None:
        """Enter that many rounds, from `cycle` on."""
        end = cycle + rounds
        if race.starts_race(cycle):
            self.search.restart()
            self.search.spread_scales(cycle)
            self._run(self._opening, cycle, pool)
            cycle += 1
        while cycle < end and (cycle <= SCALING_ROUNDS or not self.is_one_call):
            self.search.spread_scales(cycle)
            self._run(self._round, cycle, pool)
            cycle += 1
        for run, phases, _ in self._round[0] if cycle < end else ():
            run(phases, 0, 1, cycle, end - cycle)

    def _run(self, by_thread: list[list[Stage]], cycle: int, pool: ThreadPoolExecutor) -> None:
        if len(by_thread) == 1:
            for run, phases, _ in by_thread[0]:
                run(phases, 0, 1, cycle, 1)
            return
        for own, *others in zip(*by_thread):
            helpers = list(enumerate(others, 1)) if own.is_shared else []
            helping = [pool.submit(each.run, each.phases, number, len(by_thread), cycle, 1) for number, each in helpers]
            own.run(own.phases, 0, len(helpers) + 1, cycle, 1)
            for helper in helping:
                helper.result()


class ExtendedDgls:
    def __init__(
        self, connected: ConnectedProblem, graph: FactorGraph, parameters: Parameters, threads: int | None = None
    ) -> None:
        self._connected, self._graph, self.variables, self.cycle = connected, graph, connected.variables, 0
        keys = draws.variable_key(parameters.seed, graph.variable_keys)
        start = Start(
            first_values(keys, graph.tables.sizes, connected.initial_positions),
            connected.initial_positions,
            parameters.warm,
        )
        self._past_rounds = max(_PAST_ENTRIES // max(len(graph.members), 1), 1)
        presolve = Presolve(graph, bool(parameters.walls)) if self.variables else None
        self.searches = portfolio(presolve, parameters, start, self._past_rounds) if presolve else []
        self._threads = threads or max(min(core_count(), len(graph.end_variable) // _ENDS_PER_THREAD), 1)
        self._runners = [_Runner(search, self._threads) for search in self.searches]
        self._best = np.full(len(graph.members), 2**62), np.zeros(len(graph.members))
        self._cuts: dict[int, Bools] = {}

    def warm_up(self) -> None:
        for runner in self._runners:
            runner.warm_up()

    def messages_by(self, cycle: int) -> int:
        return (2 * cycle + 1) * int(self._connected.neighbour_counts.sum())

    def volume_by(self, cycle: int) -> int:
        """The numbers in the searches' messages, up to a round that has been played."""
        neighbours, tables = self._connected.neighbour_counts, self._graph.tables
        by_search = [
            neighbours * sum(1 if len(a) == len(neighbours) else tables.sizes for a in (*s.announcements, *s.proposals))
            for s in self.searches
        ]
        opening = _INTRODUCTION + min(cycle, SCALING_ROUNDS) * len(self.searches)
        volume = cycle * sum(sent.sum() for sent in by_search) + opening * neighbours.sum()
        for cut, were_eliminated in self._cuts.items():
            saved = sum(sent[lost[tables.components]].sum() for sent, lost in zip(by_search, were_eliminated))
            volume -= saved * max(min(cycle, race.race_end(cut)) - cut, 0)
        return int(volume)

    def begin(self) -> tuple[Ints, Floats]:
        return self._enter(0, 1)

    def advance(self, rounds: int) -> tuple[Ints, Floats]:
        self.cycle += rounds
        return self._enter(self.cycle - rounds + 1, self.cycle + 1)

    def _enter(self, cycle: int, end: int) -> tuple[Ints, Floats]:
        curves = []
        with ThreadPoolExecutor(max(self._threads, len(self.searches), 1)) as pool:
            while cycle < end:
                cuts = race.cuts(cycle)
                last = min(
                    end - 1, cycle + self._past_rounds - 1, race.race_end(cycle), *(k for k in cuts if k >= cycle)
                )
                curves.append(self._play(cycle, last + 1 - cycle, pool))
                if last in cuts:
                    self._cuts[last] = self._cut()
                cycle = last + 1
        violations, costs = map(np.concatenate, zip(*curves))
        return self._connected.in_users_terms(violations, costs + self._graph.offset)

    def _play(self, cycle: int, rounds: int, pool: ThreadPoolExecutor) -> tuple[Ints, Floats]:
        """Returns the best violations and cost after each round."""
        violations, costs = (np.tile(each, (rounds, 1)) for each in self._best)
        slots = np.arange(cycle, cycle + rounds) % self._past_rounds
        active = [
            runner for runner in self._runners if runner.search.trajectory.is_active.any() or race.starts_race(cycle)
        ]
        # A problem that is too small to share may still give its searches a core each, if they need no Python.
        is_worth_it = core_count() > 1 and rounds * len(self._graph.end_variable) >= _ENDS_PER_THREAD
        apart = [runner for runner in active[:-1] if runner.is_one_call and is_worth_it]
        helping = [pool.submit(runner.play, cycle, rounds, pool) for runner in apart]
        for runner in (runner for runner in active if runner not in apart):
            runner.play(cycle, rounds, pool)
        for helper in helping:
            helper.result()
        for trajectory in (runner.search.trajectory for runner in active):
            own = [
                each.reshape(self._past_rounds, -1)[slots]
                for each in (trajectory.past_violations, trajectory.past_costs)
            ]
            leads = (own[0] < violations) | ((own[0] == violations) & (own[1] < costs))
            violations, costs = np.where(leads, own[0], violations), np.where(leads, own[1], costs)
        self._best = violations[-1], costs[-1]
        return violations.sum(axis=1), costs.sum(axis=1)

    def _cut(self) -> Bools:
        """Returns, by search and component, which were eliminated."""
        trajectories = [search.trajectory for search in self.searches]
        lost = np.zeros((len(trajectories), len(self._graph.members)), bool)
        for component in range(len(self._graph.members)):
            bests = [
                (trajectory.best_violations.item(component), trajectory.best_costs.item(component))
                for trajectory in trajectories
            ]
            for loser in race.losers(
                bests, [k for k, trajectory in enumerate(trajectories) if trajectory.is_active[component]]
            ):
                trajectories[loser].is_active[component], lost[loser, component] = False, True
        return lost

    def best_assignment(self) -> dict[str, Value]:
        """Of searches that are level, the one that got there first."""
        trajectories = [search.trajectory for search in self.searches]
        values: list[int] = []
        for component, members in enumerate(self._graph.members.tolist()):
            first, *others = sorted(trajectories, key=lambda trajectory: trajectory.best_cycles[component])
            for trajectory in others:
                tallies = (
                    (each.best_violations[component], each.best_costs[component]) for each in (trajectory, first)
                )
                first = trajectory if is_better(*next(tallies), *next(tallies)) else first
            values += first.best_values[len(values) : len(values) + members].tolist()
        return self._connected.assignment(values)
