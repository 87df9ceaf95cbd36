"""The anytime protocol (Zivan, Okamoto and Peled, 2014): agents find their component's best round by themselves.

Each round's tally is summed up the spanning tree. The root judges it and sends its verdict down. An agent keeps its
values only for the rounds not yet judged, so memory follows the height of the tree and not the length of the run.
"""

import math
from collections import defaultdict
from typing import Protocol

from dgls_pydcop.search.protocol.ranking import is_better
from dgls_pydcop.search.protocol.spanning_tree import Note, SpanningTree

Tally = tuple[int, float]
# A round that beat all before it, with its violations and its cost (negated when maximising).
Improvement = tuple[int, int, float]
SUMS, VERDICT = "sums", "verdict"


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
        self._values: dict[int, int] = {}
        self._tallies: dict[int, list[Tally]] = defaultdict(list)  # by round: its own, and its children's sums
        self._recorded = self._summed = self._judged = -1
        self._last_cycle = math.inf
        self._is_closing = self._sent_last = False
        self._best_cycle = 0
        self._best: Tally = (2**62, 0.0)

    def record(self, cycle: int, value: int, tally: Tally) -> None:
        self._values[cycle], self._recorded = value, cycle
        self._tallies[cycle].append(tally)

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
        sums = []
        for cycle in range(first, end):
            violations, costs = zip(*self._tallies.pop(cycle))
            sums.append((sum(violations), math.fsum(costs)))
        self._summed, self._sent_last = end - 1, is_last
        if self.tree.parent is None:
            self._judge(first, sums, is_last)
        else:
            self.tree.outbox[self.tree.parent].append((SUMS, first, sums, is_last))

    def _judge(self, first: int, sums: list[Tally], is_last: bool) -> None:
        improvements = []
        for cycle, tally in enumerate(sums, first):
            if is_better(*tally, *self._best):
                self._best = tally
                improvements.append((cycle, tally[0], tally[1] + self.tree.offset))
        self._listener.on_judged(self._summed, improvements)
        self._accept(self._summed, improvements[-1][0] if improvements else self._best_cycle, is_last)

    def _accept(self, judged: int, best_cycle: int, is_last: bool) -> None:
        if self.is_done:
            return
        if best_cycle > self._best_cycle:
            self._best_cycle = best_cycle
            self._listener.on_best(best_cycle, self._values[best_cycle])
        for cycle in range(self._judged + 1, judged + 1):
            del self._values[cycle]
        self._judged = max(self._judged, judged)
        self.is_done = is_last
        if is_last or not self._is_closing:
            for child in self.tree.children:
                self.tree.outbox[child].append((VERDICT, judged, best_cycle, is_last))
