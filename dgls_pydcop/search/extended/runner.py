"""Takes one search through its rounds. A large problem is shared among threads, which changes no answer."""

from collections.abc import Callable
from concurrent.futures import Executor

from dgls_pydcop.compiling import Kernel
from dgls_pydcop.search.extended.search import SCALING_ROUNDS, Search, Stage, joined
from dgls_pydcop.search.protocol import race


class Runner:
    """Its kernels are compiled or loaded as it is made."""

    __slots__ = ("_halves", "_round", "deciding", "proposing", "search")

    def __init__(self, search: Search, threads: int) -> None:
        self.search, self._halves = search, [search.stages(thread) for thread in range(threads)]
        self.deciding, self.proposing = (_prepared(joined(half)) for half in self._halves[0])
        self._round: list[list[Stage]] = []

    @property
    def whole_round(self) -> list[list[Stage]]:
        """By thread."""
        if not self._round:
            whole = [first + second for first, second in self._halves]
            self._round = [*map(_prepared, whole if len(whole) > 1 else [joined(whole[0])])]
        return self._round

    @property
    def is_one_call(self) -> bool:
        """Whether its rounds need no Python."""
        return len(self.whole_round[0]) == 1

    def play_with(self, cycle: int, between: Callable[[Search], None], pool: Executor | None) -> None:
        """One round, with a call between its halves. A race's first round has only the second."""
        if race.starts_race(cycle):
            self.search.restart()
        else:
            self.search.spread_scales(cycle)
            _run([deciding for deciding, _ in self._halves], cycle, pool)
        between(self.search)
        _run([proposing for _, proposing in self._halves], cycle, pool)

    def play(self, cycle: int, rounds: int, pool: Executor | None) -> None:
        """With no neighbour to wait for: enter that many rounds, from `cycle` on."""
        end, is_one_call, whole = cycle + rounds, self.is_one_call, self.whole_round
        while cycle < end and (cycle <= SCALING_ROUNDS or not is_one_call):
            self.search.spread_scales(cycle)
            _run(whole, cycle, pool)
            cycle += 1
        for run, phases, _ in whole[0] if cycle < end else ():
            run(phases, 0, 1, cycle, end - cycle)


def _prepared(stages: list[Stage]) -> list[Stage]:
    return [
        Stage(each.run.prepare(0, 0, 0, 0, 0), *each[1:]) if isinstance(each.run, Kernel) else each for each in stages
    ]


def _run(by_thread: list[list[Stage]], cycle: int, pool: Executor | None) -> None:
    if len(by_thread) == 1 or not pool:
        for run, phases, _ in by_thread[0]:
            run(phases, 0, 1, cycle, 1)
        return
    for own, *others in zip(*by_thread):
        helpers = list(enumerate(others, 1)) if own.is_shared else []
        helping = [pool.submit(each.run, each.phases, number, len(by_thread), cycle, 1) for number, each in helpers]
        own.run(own.phases, 0, len(helpers) + 1, cycle, 1)
        for helper in helping:
            helper.result()
