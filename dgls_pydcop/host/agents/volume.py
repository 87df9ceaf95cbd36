"""The volume of messages: the numbers and values that they carry, whoever hosts the two computations."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from pydcop.dcop.relations import NAryMatrixRelation
from pydcop.infrastructure.computations import Message

from dgls_pydcop.host.agents.mailbox import Mailbox

# What any message has, and what any synchronous one has.
_HEADER = ("_msg_type", "cycle_id", "_cycle_id")


@contextmanager
def measured() -> Iterator[list[int]]:
    """Gives a list that gains the volume of each message that the agents of this process send for an algorithm."""
    volumes: list[int] = []
    Mailbox.observers.append(observer := lambda message: volumes.append(volume_of(message)))
    try:
        yield volumes
    finally:
        Mailbox.observers.remove(observer)


def volume_of(message: Message) -> int:
    if hasattr(message, "payload") and message.type == "dgls":
        return _items(message.payload)
    return _items([content for name, content in vars(message).items() if name not in _HEADER])


def _items(content: object) -> int:
    """A mapping with an entry for each value needs no keys. One that lists some tuples does."""
    if isinstance(content, Mapping):
        return _items([*content.values(), *(key for key in content if isinstance(key, tuple))])
    if isinstance(content, list | tuple | set | frozenset):
        return sum(map(_items, content))
    if isinstance(content, NAryMatrixRelation | np.ndarray):
        return np.size(getattr(content, "_m", content))
    return content is not None
