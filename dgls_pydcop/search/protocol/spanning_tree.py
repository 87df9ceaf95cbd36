"""A spanning tree over the pieces of a component, found by an echo wave with extinction.

Every piece starts a wave and joins any wave with a smaller mark. Only the smallest comes back to its starter, which is
then the root. Notes may arrive in any order.
"""

from collections.abc import Collection

from dgls_pydcop.search.draws import name_key
from dgls_pydcop.search.protocol.packets import Echo, Ready, Sums, Verdict, Wave


def mark_of(variable: str) -> str:
    """Marks in name order would make every piece of a numbered chain change sides once for each piece before it."""
    return f"{name_key(variable):08x}{variable}"


class SpanningTree:
    """One piece's place in the tree. Pieces go by their marks."""

    __slots__ = ("_neighbours", "_own", "_own_size", "_silent", "children", "outbox", "parent", "size", "wave")

    def __init__(self, mark: str, size: int, neighbours: Collection[str]) -> None:
        """To know a neighbour's mark is to have had its wave."""
        self.outbox: list[Wave | Echo | Ready | Sums | Verdict] = []
        self.size = 0  # of the component; set once the tree is final
        self._own, self._own_size, self._neighbours = mark, size, neighbours
        self._join(mark, None)
        self.outbox.clear()
        if neighbours:
            self.take(Wave(mark, min(neighbours), min(neighbours)))
        else:
            self.size = size

    def take(self, note: Wave | Echo | Ready) -> None:
        if isinstance(note, Ready):
            self._announce(note.size)
            return
        if note.mark < self.wave:
            self._join(note.mark, note.sender)
        if note.mark == self.wave:
            self._silent.discard(note.sender)
            if isinstance(note, Echo):
                self.children[note.sender] = note.size
            if not self._silent:
                size = self._own_size + sum(self.children.values())
                if self.parent is None:
                    self._announce(size)
                else:
                    self.outbox.append(Echo(self.parent, self._own, self.wave, size))

    def _join(self, wave: str, parent: str | None) -> None:
        self.wave, self.parent = wave, parent
        self._silent = set(self._neighbours)
        self.children: dict[str, int] = {}  # with the sizes of their subtrees
        self.outbox[:] = [Wave(neighbour, self._own, wave) for neighbour in self._neighbours if neighbour != parent]

    def _announce(self, size: int) -> None:
        self.size = size
        self.outbox += [Ready(child, size) for child in self.children]
