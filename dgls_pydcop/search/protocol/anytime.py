"""The anytime protocol (Zivan, Okamoto and Peled, 2014): agents find their component's best round by themselves.

Each round's tally is summed up the spanning tree. The root judges it and sends its verdict down. An agent keeps its
values only for the rounds not yet judged, so memory follows the height of the tree and not the length of the run.
Where several searches race, a round has a tally for each, and the verdict also says which of them are eliminated.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol

from dgls_pydcop.search.protocol import race
from dgls_pydcop.search.protocol.notes import SUMS, VERDICT, Note
from dgls_pydcop.search.protocol.ranking import Tally, is_better
from dgls_pydcop.search.protocol.spanning_tree import SpanningTree

# For one search in one round: the agent's value, and its part of the violations and the cost. None if it is eliminated.
Entry = tuple[int, int, float] | None
# A round that beat all before it, with its violations and its cost (negated when maximising).
Improvement = tuple[int, int, float]
_WORST: Tally = (2**62, 0.0)


class Listener(Protocol):
    def on_best(self, cycle: int, value: int) -> None:
        """The component's best round so far is `cycle`, in which this agent held `value`."""

    def on_judged(self, cycle: float, improvements: list[Improvement]) -> None:
        """At the root only: all rounds up to `cycle` are judged."""

    def on_done(self) -> None:
        """The last verdict has arrived and is passed on."""


class Anytime:
    def __init__(self, tree: SpanningTree, listener: Listener) -> None:
        self.tree, self._listener = tree, listener
        self.is_done = False
        self._values: dict[int, Sequence[Entry]] = {}
        # By round: its own, and its children's sums.
        self._tallies: dict[int, list[list[Tally | None]]] = defaultdict(list)
        self._recorded = self._summed = self._judged = -1
        self._last_cycle = math.inf
        self._is_closing = self._sent_last = False
        self._eliminated: list[int] = []
        self._best_cycle = self._best_search = 0
        # At the root:
        self._best = _WORST
        self._best_of: dict[int, Tally] = {}  # each search

    def record(self, cycle: int, entries: Sequence[Entry]) -> None:
        self._values[cycle], self._recorded = entries, cycle
        self._tallies[cycle].append([entry and entry[1:] for entry in entries])

    def eliminated_in(self, cycle: int) -> list[int]:
        """As far as this agent knows. The root ignores what such a search still plays, so late news does no harm."""
        return self._eliminated if self._eliminated and race.race_end(self._judged) == race.race_end(cycle) else []

    def close(self) -> None:
        """No round will follow. The component's last round is the last that every member recorded."""
        self._is_closing = True
        self._last_cycle = min(self._last_cycle, self._recorded)

    def take(self, sender: str, note: Note) -> None:
        if note[0] == SUMS:
            _, first, tallies, is_last = note
            for cycle, tally in enumerate(tallies, first):
                self._tallies[cycle].append(tally)
            if is_last:
                self._last_cycle = min(self._last_cycle, first + len(tallies) - 1)
        elif note[0] == VERDICT:
            self._accept(*note[1:])
        else:
            self.tree.take(sender, note)

    def settle(self) -> None:
        """Pass on every sum that has become complete."""
        if self.tree.size is None or self._sent_last:
            return
        first = end = self._summed + 1
        while len(self._tallies.get(end, ())) > len(self.tree.children):
            end += 1
        is_last = self._is_closing and end > self._last_cycle
        # When closing, notes need messages of their own, so all that is left goes in one.
        if not is_last and (self._is_closing or end == first):
            return
        sums = [list(map(_total, zip(*self._tallies.pop(cycle)))) for cycle in range(first, end)]
        self._summed, self._sent_last = end - 1, is_last
        if self.tree.parent is None:
            self._judge(first, sums, is_last)
        else:
            self.tree.outbox[self.tree.parent].append((SUMS, first, sums, is_last))

    def _judge(self, first: int, sums: list[list[Tally | None]], is_last: bool) -> None:
        improvements, best_cycle, best_search, eliminated = [], self._best_cycle, self._best_search, self._eliminated
        for cycle, tallies in enumerate(sums, first):
            eliminated = [] if race.starts_race(cycle) else eliminated
            active = [search for search in range(len(tallies)) if search not in eliminated]
            for search in active:
                if (tally := tallies[search]) and is_better(*tally, *self._best_of.get(search, _WORST)):
                    self._best_of[search] = tally
                    if is_better(*tally, *self._best):
                        self._best, best_cycle, best_search = tally, cycle, search
            if best_cycle == cycle:
                improvements.append((cycle, self._best[0], self._best[1] + self.tree.offset))
            if len(active) > 1 and cycle in race.cuts(cycle):
                eliminated = [*eliminated, *race.losers(list(self._best_of.values()), active)]
        self._listener.on_judged(self._summed, improvements)
        self._accept(self._summed, best_cycle, best_search, eliminated, is_last)

    def _accept(self, judged: int, best_cycle: int, best_search: int, eliminated: list[int], is_last: bool) -> None:
        if self.is_done:
            return
        if best_cycle > self._best_cycle:
            self._best_cycle, self._best_search = best_cycle, best_search
            self._listener.on_best(best_cycle, self._values[best_cycle][best_search][0])  # type: ignore[index]
        for cycle in range(self._judged + 1, judged + 1):
            del self._values[cycle]
        if judged > self._judged:
            self._judged, self._eliminated = judged, eliminated
        self.is_done = is_last
        if is_last or not self._is_closing:
            for child in self.tree.children:
                self.tree.outbox[child].append((VERDICT, judged, best_cycle, best_search, eliminated, is_last))


def _total(tallies: tuple[Tally | None, ...]) -> Tally | None:
    if len(tallies) == 1 or None in tallies:
        return tallies[0] if all(tallies) else None
    violations, costs = zip(*tallies)  # type: ignore[misc]
    return sum(violations), math.fsum(costs)
