"""What a block tells its neighbours of its variables, and hears of theirs.

A body has the same few numbers for each variable that shares a constraint with the addressee, in order of name, as
doubles. Both ends know that list, so nothing names a variable, and a body has one possible length.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Bundle, Floats, Ints, Kernel
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.ragged import entries, starts
from dgls_pydcop.search.subproblem import OWN


class Border:
    """For each neighbour, the variables that are `sent` to it and those that are `heard` from it."""

    def __init__(self, connected: ConnectedProblem) -> None:
        hosts, count = connected.hosts, len(connected.subproblem.neighbours)
        self.sent: Sequence[Ints] = []
        self.heard: Sequence[Ints] = []
        if count:
            by_host = np.lexsort((connected.order, hosts))
            bounds = hosts[by_host].searchsorted(np.arange(OWN, count + 1)).tolist()
            own, *self.heard = (by_host[first:end] for first, end in itertools.pairwise(bounds))
            self.sent = [own] * count if len(own) == 1 else _sent(connected, count)


def _sent(connected: ConnectedProblem, count: int) -> Sequence[Ints]:
    end_start, ends, width = connected.end_start, connected.end_variable, len(connected.subproblem.variables)
    hosts, constraints = connected.hosts[ends], np.repeat(np.arange(len(end_start) - 1), np.diff(end_start))
    is_own = hosts == OWN
    constraints, hosts = np.divmod(np.unique(constraints[~is_own] * count + hosts[~is_own]), count)
    own_start = starts(is_own)[end_start]
    ranks = connected.order[ends[is_own][entries(own_start, constraints)]]
    hosts, ranks = np.divmod(np.unique(np.repeat(hosts, np.diff(own_start)[constraints]) * width + ranks), width)
    numbers = np.zeros(width, np.int64)
    numbers[connected.order] = np.arange(len(connected.order))
    sent = np.split(numbers[ranks], np.searchsorted(hosts, np.arange(1, count)))
    return [sent[0]] * count if all(np.array_equal(each, sent[0]) for each in sent) else sent


class Content(NamedTuple):
    """Which rows of `Exchange`'s arrays a body holds, each kind from one up to another, and whether its lists."""

    first_position: int
    end_position: int
    first_number: int = 0
    end_number: int = 0
    has_lists: int = 0


@dataclass(frozen=True, eq=False)
class _Arrays(Bundle):
    sizes: Ints
    list_start: Ints
    positions: Ints
    numbers: Floats
    lists: Floats
    sent: Ints
    heard: Ints
    buffer: Floats  # its last number says whether a position was out of range


class Exchange:
    """Carries a search's arrays across a border.

    `positions` and `numbers` have rows with an entry for each variable. `lists` has a number for each value, and a
    variable's begin at its `list_start`.
    """

    def __init__(
        self, border: Border, sizes: Ints, positions: Ints, numbers: Floats, lists: Floats, list_start: Ints
    ) -> None:
        is_shared = all(each is border.sent[0] for each in border.sent)
        # The variables and their values: in each body that it says, and in all that it hears.
        self._sent = [
            (len(each), sum(sizes[each].tolist())) for each in (border.sent[:1] if is_shared else border.sent)
        ]
        sent, heard = border.sent[0] if is_shared else np.concatenate(border.sent), np.concatenate(border.heard)
        self._heard, rows = (len(heard), sum(sizes[heard].tolist())), len(positions) + len(numbers)
        buffer = np.zeros(1 + max(sum(n * rows + values for n, values in side) for side in (self._sent, [self._heard])))
        self._bytes = buffer.data.cast("B")
        arrays = _Arrays(sizes, list_start, positions.ravel(), numbers.ravel(), lists, sent, heard, buffer)
        self._copy: Callable[..., None]
        self._copy = self._kernel = Kernel(_copy, arrays)

    def warm_up(self) -> None:
        self._copy = self._kernel.prepare(0, *Content(0, 0))

    def pack(self, content: Content) -> list[bytes]:
        first_position, end_position, first_number, end_number, has_lists = content
        self._copy(1, first_position, end_position, first_number, end_number, has_lists)
        rows, bodies, at = end_position - first_position + end_number - first_number, [], 0
        for variables, values in self._sent:
            bodies.append(self._bytes[at : (at := at + 8 * (variables * rows + values * has_lists))].tobytes())
        return bodies

    def unpack(self, content: Content, bodies: Sequence[bytes]) -> None:
        """Bodies may come over a network, and compiled code checks no index."""
        first_position, end_position, first_number, end_number, has_lists = content
        rows, joined = end_position - first_position + end_number - first_number, b"".join(bodies)
        if len(joined) != 8 * (self._heard[0] * rows + self._heard[1] * has_lists):
            raise ValueError("a neighbour sent a message of the wrong length")
        self._bytes[: len(joined)] = joined
        self._copy(0, first_position, end_position, first_number, end_number, has_lists)
        if self._bytes[-1]:
            raise ValueError("a neighbour sent a value that is outside its domain")


def _copy(
    arrays: _Arrays,
    is_packing: int,
    first_position: int,
    end_position: int,
    first_number: int,
    end_number: int,
    has_lists: int,
) -> None:
    buffer, count, at = arrays.buffer, len(arrays.sizes), 0
    variables = arrays.sent if is_packing else arrays.heard
    for slot in range(len(variables)):
        variable = variables[slot]
        size = arrays.sizes[variable]
        for row in range(first_position, end_position):
            if is_packing:
                buffer[at] = arrays.positions[row * count + variable]
            elif 0 <= buffer[at] < size:
                arrays.positions[row * count + variable] = int(buffer[at])
            else:
                buffer[len(buffer) - 1] = 1.0
            at += 1
        for row in range(first_number, end_number):
            if is_packing:
                buffer[at] = arrays.numbers[row * count + variable]
            else:
                arrays.numbers[row * count + variable] = buffer[at]
            at += 1
        for value in range(size * has_lists):
            if is_packing:
                buffer[at] = arrays.lists[arrays.list_start[variable] + value]
            else:
                arrays.lists[arrays.list_start[variable] + value] = buffer[at]
            at += 1
