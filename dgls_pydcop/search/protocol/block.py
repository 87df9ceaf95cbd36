"""A block is the variables of one agent, the constraints on them, and copies of what their neighbours hold."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from dgls_pydcop.compiling import Array, Ints
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.protocol.border import Border
from dgls_pydcop.search.protocol.packets import Note, SearchNote
from dgls_pydcop.search.protocol.ranking import REBATE, Past
from dgls_pydcop.search.subproblem import OWN

# The rounds that the anytime protocol judges at once.
BATCH = 16


class Block(ABC):
    """Its bodies are one for each neighbour, in their order. It may say a single one for all."""

    def __init__(self, connected: ConnectedProblem, searches: int, remembered: int = BATCH) -> None:
        self.connected, self.border, self.cycle = connected, Border(connected), 0
        own = np.count_nonzero(connected.hosts == OWN)
        self.past = Past.of(searches, remembered, int(own), len(connected.member_start) - 1)
        # For each piece, what turns its tallies into the costs of the constraints that it counts.
        self.offsets: Array = np.zeros(len(connected.member_start) - 1)
        self.reports_offsets = False  # in its tallies; or else whoever reads the reports adds `offset`
        self.outbox: dict[int, list[Note]] = defaultdict(list)  # by neighbour, for its next packet

    @property
    def offset(self) -> float:
        return math.fsum(self.offsets.tolist())

    def add_rebates(self) -> None:
        """To the tallies in its past, so that the costs that are reported are the problem's own."""
        if self.connected.change_cost or self.reports_offsets:
            rebates = self.connected.charges(self.past.values) - self.reports_offsets * self.offsets
            self.past.tallies[..., REBATE] = rebates

    @abstractmethod
    def first_values(self) -> Ints:
        """Of its own variables."""

    @abstractmethod
    def introduce(self) -> Sequence[bytes]:
        """Its first values, and what else the neighbours need to know before they can search."""

    @abstractmethod
    def meet(self, introductions: Sequence[bytes]) -> None:
        """Build the search, and load its code."""

    @abstractmethod
    def propose(self, announced: Sequence[bytes]) -> Sequence[bytes]:
        """Take the neighbours' values, which round 0 has had already. Add the round to `past`, and find moves."""

    @abstractmethod
    def decide(self, proposed: Sequence[bytes]) -> Sequence[bytes]:
        """Make the moves that lead to the next round, and announce them."""

    @abstractmethod
    def volume(self) -> int:
        """The numbers that its variables have told their neighbours so far, whether those are here or elsewhere."""

    def take(self, note: SearchNote) -> None:  # noqa: B027
        """Before the half round whose packet brought it."""

    def learn_size(self, piece: int, component_size: int) -> None:  # noqa: B027
        """The variables of the component that this piece is in."""

    def eliminate(self, judged: int, eliminated: Ints) -> None:  # noqa: B027
        """For each piece, a bit for each search that had lost the race by that round."""
