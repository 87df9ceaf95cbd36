"""What peers send each other. A change to these classes, or to what a block's packets hold, is a new `VERSION`.

A message is a mark, the version, a checksum, and an `Envelope` in MessagePack. Within a generation, the envelopes
from one peer to another carry a stream of frames, each after its length.
"""

import zlib
from typing import Annotated

from msgspec import Meta, Struct, msgpack

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.search.protocol.packets import Packet, Tagged

VERSION = 1
# A message fits a UDP datagram.
MESSAGE_BYTES, CHUNK_BYTES, NAME_BYTES = 64_000, 60_000, 1000
FRAME_BYTES = 64 * 2**20
_START = b"DGLS" + bytes([VERSION])
_HEAD = len(_START) + 4

Count = Annotated[int, Meta(ge=0, le=2**62)]
Position = Annotated[int, Meta(ge=-1)]
# The generation and the round in which an owner said something. The later word counts.
Stamp = tuple[int, int]
# The owner of a variable, and its name.
Key = tuple[str, str]


class Envelope(Struct, array_like=True):
    sender: str
    addressee: str
    settings: int  # a checksum of what all peers must have alike
    boot: int  # drawn for each life of the sender
    generation: Count
    addressee_boot: int  # the life that it has heard from in this generation, or 0
    is_needed: bool  # the addressee, for a constraint that the sender knows of
    has_left: bool
    sent_at: float
    echo: float | None  # the addressee's last `sent_at` plus the time since; None if it has not been heard of late
    received: Count  # bytes of the addressee's stream
    offset: Count
    chunk: bytes


class State(Struct, array_like=True):
    """Of a variable. One that has left for good has no values."""

    key: Key
    stamp: Stamp
    values: tuple[Value, ...]
    agreed: Position
    last_agreed: Position  # which outlasts a restart of its owner


class Rule(Struct, array_like=True):
    """A constraint, over the values that its owner knows of."""

    key: Key
    stamp: Stamp
    scope: tuple[Key, ...]
    domains: tuple[tuple[Value, ...], ...]
    is_table: bool
    is_dense: bool
    costs: bytes


class Greeting(Tagged):
    """The first frame. Of what the two share, it has what the sender owns, and what it recalls of the absent."""

    states: list[State]
    rules: list[Rule]
    absent: list[str]


class Step(Tagged):
    packet: Packet


class Agreed(Tagged):
    """New values of the sender's own variables in its greeting."""

    cycle: int
    positions: list[Position]


class Halt(Tagged):
    """Play no more rounds, and agree on the best, as a change is waiting."""


class Done(Tagged):
    """The last frame."""


Frame = Greeting | Step | Agreed | Halt | Done
_ENVELOPES, _FRAMES = msgpack.Decoder(Envelope), msgpack.Decoder(Frame)


def encode(envelope: Envelope) -> bytes:
    content = msgpack.encode(envelope)
    return _START + zlib.crc32(content).to_bytes(4, "big") + content


def decode(message: bytes) -> Envelope:
    if len(message) > MESSAGE_BYTES:
        raise ValueError(f"it is over {MESSAGE_BYTES:,} bytes")
    if message[: len(_START)] != _START:
        raise ValueError(f"it is not a peer's message of version {VERSION}")
    if message[len(_START) : _HEAD] != zlib.crc32(message[_HEAD:]).to_bytes(4, "big"):
        raise ValueError("its checksum is wrong")
    return _ENVELOPES.decode(message[_HEAD:])


def framed(frame: Frame) -> bytes:
    content = msgpack.encode(frame)
    return len(content).to_bytes(4, "big") + content


def take_frames(stream: bytearray) -> list[Frame]:
    """Those that are complete, off its front."""
    frames = []
    while len(stream) >= 4:
        if (end := 4 + int.from_bytes(stream[:4], "big")) > FRAME_BYTES:
            raise ValueError(f"a frame is over {FRAME_BYTES // 2**20} MiB")
        if len(stream) < end:
            break
        frames.append(_FRAMES.decode(bytes(stream[4:end])))
        del stream[:end]
    return frames
