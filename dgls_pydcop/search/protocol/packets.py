"""What one block sends another in each half round, and the same as JSON's data."""

import base64
import typing
from collections.abc import Sequence
from typing import Any, NamedTuple

# The step of a packet that only carries notes, after the last round.
CLOSING = -1


class Hello(NamedTuple):
    """The mark of the piece of each variable that the sender tells this neighbour of."""

    marks: list  # type: ignore[type-arg]


class Wave(NamedTuple):
    """This note and all below go to the piece that has the mark `to`."""

    to: str
    sender: str
    mark: str


class Echo(NamedTuple):
    to: str
    sender: str
    mark: str
    size: int  # the variables in the sender's subtree


class Ready(NamedTuple):
    to: str
    size: int  # of the component


class Sums(NamedTuple):
    to: str
    first: int  # the first round of a batch
    rounds: int  # of it that the whole subtree has played
    tallies: bytes


class Verdict(NamedTuple):
    to: str
    first: int
    rounds: int
    best_cycle: int
    best_search: int
    eliminated: int  # a bit for each search


class Peeled(NamedTuple):
    """What each value of a variable costs in all its factors but the one that holds this constraint."""

    variable: str
    constraint: str
    costs: bytes


class Solved(NamedTuple):
    """A variable's value in the optimum of a tree, and the round in which to take it."""

    variable: str
    position: int
    cycle: int


SearchNote = Peeled | Solved
AnytimeNote = Hello | Wave | Echo | Ready | Sums | Verdict
Note = SearchNote | AnytimeNote
_KINDS = {kind.__name__: kind for kind in typing.get_args(Note)}


class Packet(NamedTuple):
    """Step 2r carries the values of round r, and step 2r + 1 its gains. Notes ride on both."""

    step: int
    body: bytes
    notes: Sequence[Note] = ()


def to_data(packet: Packet) -> list[object]:
    return [packet.step, _as_text(packet.body), *([type(note).__name__, *map(_as_text, note)] for note in packet.notes)]


def from_data(data: Sequence[Any]) -> Packet:
    """Raises `ValueError`, `TypeError` or `KeyError` for anything else."""
    step, body, *listed = data
    notes = [
        _KINDS[name](
            *(_as(kind, each) for kind, each in zip(_KINDS[name].__annotations__.values(), fields, strict=True))
        )
        for name, *fields in listed
    ]
    return Packet(_as(int, step), _as(bytes, body), notes)


def _as_text(content: object) -> object:
    return base64.b64encode(content).decode() if isinstance(content, bytes) else content


def _as(kind: type, content: Any) -> Any:
    if kind is bytes:
        return base64.b64decode(content)
    if type(content) is not kind:
        raise TypeError(f"a packet has a {type(content).__name__} in place of a {kind.__name__}")
    return content
