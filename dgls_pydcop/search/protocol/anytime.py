"""The anytime protocol (Zivan, Okamoto and Peled, 2014): blocks find each component's best round by themselves.

The pieces of a component form a spanning tree. Rounds are taken in batches. The tallies of a batch are summed up the
tree, and the root judges them and sends its verdict down. A block keeps its values only for the batches not yet judged,
so memory follows the height of the tree and not the length of the run. A batch that is not full is the last.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np
from msgspec import structs

from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.search.protocol import ranking
from dgls_pydcop.search.protocol.block import BATCH, Block
from dgls_pydcop.search.protocol.packets import AnytimeNote, Hello, Note, SearchNote, Sums, Verdict
from dgls_pydcop.search.protocol.spanning_tree import SpanningTree, mark_of
from dgls_pydcop.search.subproblem import OWN

# A round, and the best violations and cost by then (negated when maximising).
Improvement = tuple[int, int, float]


class Report(NamedTuple):
    """What a block has learnt from the verdicts on one batch."""

    first: int  # of the batch
    judged: int  # the last round that all its pieces have had judged
    improvements: list[Improvement]  # in the sum over the components whose root is here
    best_values: Ints | None  # of its own variables, if any has changed
    is_last: bool


class _Batch:
    __slots__ = ("below", "curve", "rounds", "tallies", "values", "verdicts")

    def __init__(self, pieces: int) -> None:
        self.values: Ints | None = None
        self.tallies: Floats | None = None
        self.curve: Floats | None = None
        self.rounds = [BATCH] * pieces
        self.below: dict[int, list[Sums]] = defaultdict(list)  # by piece: what its children have sent
        self.verdicts: dict[int, Verdict] = {}


class Anytime:
    def __init__(self, block: Block, on_report: Callable[[Report], None]) -> None:
        self._block, self._on_report, connected = block, on_report, block.connected
        self.outbox, self.best_values = block.outbox, block.first_values()
        own, piece_of = np.flatnonzero(connected.hosts == OWN), connected.piece_of
        self._piece_of = piece_of[own]
        firsts = own[np.searchsorted(own, connected.member_start[:-1])]
        self._marks = [mark_of(connected.variables[first]) for first in firsts.tolist()]
        self._numbers = {mark: number for number, mark in enumerate(self._marks)}
        for neighbour, sent in enumerate(block.border.sent):
            self.outbox[neighbour].append(Hello([self._marks[piece] for piece in piece_of[sent].tolist()]))
        self.verdicts: dict[int, Verdict] = {}  # by piece, the one that `best_values` follow
        self._hellos: dict[int, Hello] = {}
        self._early: list[AnytimeNote] = []
        self._routes: dict[str, int] = {}  # by a piece's mark, the neighbour that has it
        self._trees: list[SpanningTree] = []
        self._judge: ranking.Judge | None = None
        self._batches: dict[int, _Batch] = {}
        self._summed = [0] * len(firsts)  # of each piece, the first round that it has yet to pass on
        self._recorded = self._reported = 0  # likewise
        self._judged, self._playing, self._tally = -1, len(firsts), (0, 0.0)
        if not block.border.sent:
            self._plant()

    @property
    def is_done(self) -> bool:
        return not self._playing

    def standings(self) -> Collection[Verdict]:
        """One of `verdicts` for each component."""
        return {self._trees[piece].wave: verdict for piece, verdict in self.verdicts.items()}.values()

    def record(self, rounds: int) -> None:
        """Take a batch from the block's past. With fewer rounds than a batch has, no other follows."""
        self._block.add_rebates()
        batch, past = self._batch(self._recorded), self._block.past
        batch.values, batch.tallies = past.values.copy(), past.tallies.copy()
        batch.rounds = [rounds] * len(batch.rounds)
        self._recorded += BATCH
        for piece in range(len(self._trees)):
            self._settle(piece)

    def take(self, neighbour: int, note: Note) -> None:
        if isinstance(note, SearchNote):
            self._block.take(note)
        elif isinstance(note, Hello):
            self._hellos[neighbour] = note
            if len(self._hellos) == len(self._block.border.sent):
                self._plant()
        elif not self._trees:
            self._early.append(note)
        elif isinstance(note, Verdict):
            self._accept(self._numbers[note.to], note)
            self._settle(self._numbers[note.to])
        elif isinstance(note, Sums):
            if self._reported <= note.first:  # or else it came after the last
                self._batch(note.first).below[self._numbers[note.to]].append(note)
                self._settle(self._numbers[note.to])
        else:
            self._trees[piece := self._numbers[note.to]].take(note)
            if self._trees[piece].size:
                self._block.learn_size(piece, self._trees[piece].size)
            self._settle(piece)

    def _plant(self) -> None:
        """Once every neighbour has said which of its pieces are whose neighbours."""
        linked: list[dict[str, None]] = [{} for _ in self._marks]
        piece_of = self._block.connected.piece_of
        for neighbour, heard in enumerate(self._block.border.heard):
            for piece, mark in zip(piece_of[heard].tolist(), self._hellos[neighbour].marks, strict=True):
                linked[piece][mark], self._routes[mark] = None, neighbour
        sizes = np.bincount(self._piece_of).tolist()
        self._trees = [SpanningTree(*piece) for piece in zip(self._marks, sizes, map(tuple, linked))]
        for piece, tree in enumerate(self._trees):
            if tree.size:
                self._block.learn_size(piece, tree.size)
            self._settle(piece)
        early, self._early, self._hellos = self._early, [], {}
        for note in early:
            self.take(-1, note)

    def _batch(self, first: int) -> _Batch:
        if first not in self._batches:
            if first % BATCH or not 0 <= first <= self._recorded + BATCH:
                raise ValueError(f"a neighbour speaks of round {first}, which is not due")
            self._batches[first] = _Batch(len(self._marks))
        return self._batches[first]

    def _settle(self, piece: int) -> None:
        """Pass on every sum of this piece that has become complete, and post its notes."""
        tree = self._trees[piece]
        while tree.size and (first := self._summed[piece]) < self._recorded:
            batch = self._batches[first]
            if batch.tallies is None or len(batch.below[piece]) < len(tree.children):
                break
            rounds = batch.rounds[piece]
            for sums in batch.below.pop(piece):
                ranking.add_tallies(batch.tallies, piece, sums.tallies)
                rounds = max(min(rounds, sums.rounds), 0)
            self._summed[piece] = first + BATCH if rounds == BATCH else 2**62
            if tree.parent is None:
                self._accept(piece, self._verdict(piece, first, rounds, batch.tallies))
            else:
                tree.outbox.append(Sums(tree.parent, first, rounds, batch.tallies[:, :, piece].tobytes()))
        for note in tree.outbox:
            self.outbox[self._routes[note.to]].append(note)
        tree.outbox.clear()

    def _verdict(self, piece: int, first: int, rounds: int, tallies: Floats) -> Verdict:
        batch, self._judge = self._batches[first], self._judge or ranking.Judge(len(tallies), len(self._marks))
        if batch.curve is None:
            batch.curve = np.zeros((BATCH, 2))
        self._judge.judge(tallies, range(piece, piece + 1), first, rounds, batch.curve)
        best_cycle, best_search, eliminated = self._judge.verdicts[piece].tolist()
        return Verdict(
            self._marks[piece], first, rounds, best_cycle, best_search, eliminated, *self._judge.standing(piece)
        )

    def _accept(self, piece: int, verdict: Verdict) -> None:
        tree, batch = self._trees[piece], self._batches[verdict.first]
        tree.outbox += [structs.replace(verdict, to=child) for child in tree.children]
        batch.rounds[piece], batch.verdicts[piece] = verdict.rounds, verdict
        if verdict.rounds < BATCH:
            self._summed[piece] = 2**62
        while self._playing and len(self._batch(self._reported).verdicts) == self._playing:
            self._report(self._batches.pop(self._reported))

    def _report(self, batch: _Batch) -> None:
        """All pieces have their verdict on this batch, or had their last on an earlier one."""
        first, rounds = self._reported, [batch.rounds[piece] for piece in batch.verdicts]
        verdicts = np.full((len(self._marks), 3), (-1, 0, 0))
        for piece, verdict in batch.verdicts.items():
            verdicts[piece] = verdict.best_cycle, verdict.best_search, verdict.eliminated
        self.verdicts.update(batch.verdicts)
        assert batch.values is not None
        has_changed = ranking.keep_best(self.best_values, self._piece_of, verdicts, first, batch.values)
        improvements = []
        if self._judged == first - 1:
            self._judged += min(rounds)
            curve = [] if batch.curve is None else batch.curve[: min(rounds)].tolist()
            for cycle, (violations, cost) in enumerate(curve, first):
                if (violations, cost) != self._tally:
                    self._tally = int(violations), cost
                    improvements.append((cycle, *self._tally))
            self._block.eliminate(self._judged, verdicts[:, ranking.ELIMINATED])
        self._reported, self._playing = first + BATCH, rounds.count(BATCH)
        self._on_report(
            Report(first, self._judged, improvements, self.best_values if has_changed else None, self.is_done)
        )

    def due_when_closing(self) -> Mapping[int, list[Note]]:
        """Notes then need packets of their own, so those on full batches wait for the one on the last."""
        due = [
            neighbour
            for neighbour, notes in self.outbox.items()
            if not all(isinstance(note, Sums | Verdict) and note.rounds == BATCH for note in notes)
        ]
        return {neighbour: self.outbox.pop(neighbour) for neighbour in due}
