"""Takes one search through its rounds. A large problem is shared among threads, which changes no answer."""

from concurrent.futures import Executor

from dgls_pydcop.compiling import Kernel
from dgls_pydcop.search.extended.search import SCALING_ROUNDS, Search, Stage, joined
from dgls_pydcop.search.protocol import race


class Runner:
    def __init__(self, search: Search, threads: int) -> None:
        self.search = search
        self._halves = [search.stages() for _ in range(threads)]
        self.deciding, self.proposing = map(joined, self._halves[0])

    def warm_up(self) -> None:
        for stage in (stage for halves in self._halves for half in halves for stage in half):
            if isinstance(stage.run, Kernel):
                stage.run.prepare(0, 0, 0, 0, 0)

    @property
    def is_one_call(self) -> bool:
        """Whether its rounds need no Python."""
        return len(self._halves) == 1 and len(joined(self.deciding + self.proposing)) == 1

    def play(self, cycle: int, rounds: int, pool: Executor | None) -> None:
        """With no neighbour to wait for: enter that many rounds, from `cycle` on."""
        end, is_one_call = cycle + rounds, self.is_one_call
        whole = [first + second for first, second in self._halves]
        whole = whole if len(whole) > 1 else [joined(whole[0])]
        if race.starts_race(cycle):
            self.search.restart()
            _run([proposing for _, proposing in self._halves], cycle, pool)
            cycle += 1
        while cycle < end and (cycle <= SCALING_ROUNDS or not is_one_call):
            self.search.spread_scales(cycle)
            _run(whole, cycle, pool)
            cycle += 1
        for run, phases, _ in whole[0] if cycle < end else ():
            run(phases, 0, 1, cycle, end - cycle)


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
