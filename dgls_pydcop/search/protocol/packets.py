"""What one block sends another in each half round."""

import base64
from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct, msgpack

# The step of a packet that only carries notes, after the last round.
CLOSING = -1


class Tagged(Struct, array_like=True, tag=True, gc=False):
    """It travels as the name of its class, and then its fields in order."""


class Hello(Tagged):
    """The mark of the piece of each variable that the sender tells this neighbour of."""

    marks: list[str]


class Wave(Tagged):
    """This note and all below go to the piece that has the mark `to`."""

    to: str
    sender: str
    mark: str


class Echo(Tagged):
    to: str
    sender: str
    mark: str
    size: int  # the variables in the sender's subtree


class Ready(Tagged):
    to: str
    size: int  # of the component


class Sums(Tagged):
    to: str
    first: int  # the first round of a batch
    rounds: int  # of it that the whole subtree has played
    tallies: bytes


class Verdict(Tagged):
    to: str
    first: int
    rounds: int
    best_cycle: int
    best_search: int
    eliminated: int  # a bit for each search
    violations: float  # of the best round
    cost: float


class Peeled(Tagged):
    """What each value of a variable costs in all its factors but the one that holds this constraint."""

    variable: str
    constraint: str
    costs: bytes


class Solved(Tagged):
    """A variable's value in the optimum of a tree, and the round in which to take it."""

    variable: str
    position: int
    cycle: int


SearchNote = Peeled | Solved
AnytimeNote = Hello | Wave | Echo | Ready | Sums | Verdict
Note = SearchNote | AnytimeNote


class Packet(NamedTuple):
    """Step 2r carries the values of round r, and step 2r + 1 its gains. Notes ride on both."""

    step: int
    body: bytes
    notes: Sequence[Note] = ()


_PACKETS = msgpack.Decoder(Packet)


def to_text(packet: Packet) -> str:
    """For pyDCOP's messages, which travel as JSON."""
    return base64.b64encode(msgpack.encode(packet)).decode()


def from_text(text: str) -> Packet:
    return _PACKETS.decode(base64.b64decode(text))
