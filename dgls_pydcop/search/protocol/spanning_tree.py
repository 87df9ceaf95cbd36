"""A spanning tree of the agent's component, found by an echo wave with extinction.

Every agent starts a wave and joins any wave with a smaller mark. Only the smallest comes back to its starter, which is
then the root. Notes may arrive in any order.
"""

from collections import defaultdict
from collections.abc import Sequence

from dgls_pydcop.search.draws import name_key
from dgls_pydcop.search.protocol.notes import ECHO, READY, WAVE, Echo, Note, Ready, Wave


class SpanningTree:
    def __init__(self, name: str, neighbours: Sequence[str], offset: float) -> None:
        self.outbox: dict[str, list[Note]] = defaultdict(list)
        self.size: int | None = None  # of the component; set once the tree is final
        self.children: list[str] = []  # likewise
        self._neighbours, self._own_offset = neighbours, offset
        # Marks in name order would make every agent of a numbered chain change sides once for each agent before it.
        self._join(f"{name_key(name):08x}{name}", None)

    @property
    def offset(self) -> float:
        """The offsets of this agent and of all below it, added up."""
        return self._own_offset + sum(self._subtrees[child][1] for child in sorted(self._subtrees))

    def take(self, sender: str, note: Wave | Echo | Ready) -> None:
        if note[0] == READY:
            self._announce(note[1])
            return
        if note[1] < self._mark:
            self._join(note[1], sender)
        if note[1] == self._mark:
            self._silent.discard(sender)
            if note[0] == ECHO:
                self._subtrees[sender] = (note[2], note[3])
            if not self._silent:
                size = 1 + sum(size for size, _ in self._subtrees.values())
                if self.parent is None:
                    self._announce(size)
                else:
                    self.outbox[self.parent].append((ECHO, self._mark, size, self.offset))

    def _join(self, mark: str, parent: str | None) -> None:
        self._mark, self.parent = mark, parent
        self._silent = set(self._neighbours)
        self._subtrees: dict[str, tuple[int, float]] = {}
        self.outbox.clear()
        for neighbour in self._neighbours:
            if neighbour != parent:
                self.outbox[neighbour].append((WAVE, mark))

    def _announce(self, size: int) -> None:
        self.size, self.children = size, sorted(self._subtrees)
        for child in self._subtrees:
            self.outbox[child].append((READY, size))
