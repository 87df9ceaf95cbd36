"""Shares variables among a few agents by greedy graph growing, so that each has a like share and few ties are cut."""

import heapq
import itertools
from collections.abc import Sequence

import numpy as np

from dgls_pydcop.compiling import Ints
from dgls_pydcop.search.ragged import starts

FREE = -1


def grow_blocks(hosts: Ints, weights: Ints, arities: Ints, ends: Ints, count: int) -> Ints:
    """Gives each item that is `FREE` in `hosts` one of `count` agents. `ends` lists the items of each constraint.

    The agents take their turns in order. Each takes the item whose ties to it most outweigh those to others, until it
    has its share of the weight.
    """
    ends, arities = ends[np.repeat(arities > 1, arities)], arities[arities > 1]
    ties = _Ties(arities, ends, len(hosts))
    placed, weight_of, seeds = hosts.tolist(), weights.tolist(), _from_the_rim(arities, ends, len(hosts))
    loads = np.bincount(hosts[hosts != FREE], weights[hosts != FREE], count)
    free_weight, free, unemployed = float(weights[hosts == FREE].sum()), placed.count(FREE), int((loads == 0).sum())
    for agent in range(count):
        room, is_idle = _level(loads[agent:], free_weight) - loads[agent], loads[agent] == 0
        unemployed -= is_idle
        frontier = _Frontier(ties, placed)
        for item in np.flatnonzero(hosts == agent).tolist() if loads[agent] else ():
            frontier.surround(item)
        while free > unemployed or (is_idle and free):
            item = frontier.best(seeds)
            if room < weight_of[item] / 2 and not is_idle and agent < count - 1:
                break
            placed[item], is_idle = agent, False
            room, free_weight, free = room - weight_of[item], free_weight - weight_of[item], free - 1
            frontier.surround(item)
    return np.array(placed)


def _level(loads: Ints, poured: float) -> float:
    """Up to which the least loaded are filled, once all this weight is shared."""
    return float(((poured + np.sort(loads).cumsum()) / np.arange(1, len(loads) + 1)).min())


class _Ties:
    def __init__(self, arities: Ints, ends: Ints, count: int) -> None:
        self.members, self.member_start = ends.tolist(), starts(arities).tolist()
        self.constraints = np.repeat(np.arange(len(arities)), arities)[ends.argsort(kind="stable")].tolist()
        self.constraint_start = starts(np.bincount(ends, minlength=count)).tolist()


class _Frontier:
    """The free items around one agent's, by how many fewer constraints each would add to it than it has there."""

    def __init__(self, ties: _Ties, placed: Sequence[int]) -> None:
        self._ties, self._placed, self._order = ties, placed, itertools.count()
        self._entered: set[int] = set()
        self._scores: dict[int, int] = {}
        self._heap: list[tuple[int, int, int]] = []

    def surround(self, item: int) -> None:
        ties, scores, start = self._ties, self._scores, self._ties.constraint_start
        for constraint in ties.constraints[start[item] : start[item + 1]]:
            if constraint not in self._entered:
                self._entered.add(constraint)
                for other in ties.members[ties.member_start[constraint] : ties.member_start[constraint + 1]]:
                    if self._placed[other] == FREE:
                        scores[other] = score = scores.get(other, start[other + 1] - start[other]) - 2
                        heapq.heappush(self._heap, (score, next(self._order), other))

    def best(self, seeds: list[int]) -> int:
        """With none around, the last of `seeds` that is free."""
        heap, placed = self._heap, self._placed
        while heap and placed[heap[0][2]] != FREE:
            heapq.heappop(heap)
        while not heap and placed[seeds[-1]] != FREE:
            seeds.pop()
        return heap[0][2] if heap else seeds[-1]


def _from_the_rim(arities: Ints, ends: Ints, count: int) -> list[int]:
    """The items, to be taken from the end: breadth first from a far corner of each component, one after another."""
    from scipy.sparse import coo_matrix, csgraph  # slow to import

    firsts = np.repeat(ends[starts(arities)[:-1]], arities)
    joins = coo_matrix((np.ones(2 * len(ends)), (np.append(ends, firsts), np.append(firsts, ends))), (count, count))
    return csgraph.reverse_cuthill_mckee(joins.tocsr(), symmetric_mode=True).tolist()
