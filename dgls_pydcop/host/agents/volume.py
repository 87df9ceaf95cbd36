"""The volume of messages: the numbers and values that they carry, whoever hosts the two computations."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from pydcop.dcop.relations import NAryMatrixRelation
from pydcop.infrastructure.computations import Message

# What any message has, and what any synchronous one has.
_HEADER = ("_msg_type", "cycle_id", "_cycle_id")
_measures: list[list[int]] = []


@contextmanager
def measured() -> Iterator[list[int]]:
    """Gives a list that gains the volume of each message that the agents of this process send for an algorithm."""
    _measures.append([])
    try:
        yield _measures[-1]
    finally:
        _measures.pop()


def is_measured() -> bool:
    return bool(_measures)


def add(volume: int) -> None:
    _measures[-1].append(volume)


def volume_of(message: Message) -> int:
    """A block adds its own, with what its variables tell each other."""
    if message.type == "dgls":
        return 0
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
