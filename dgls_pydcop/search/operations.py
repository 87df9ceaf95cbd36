"""Non-concurrent logic operations (NCLO): what reading a constraint counts for, and how long a message takes."""

import math
from typing import NamedTuple

import numpy as np

from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.function import Sums
from dgls_pydcop.compiling import Ints, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.draws import draw, mix
from dgls_pydcop.search.terms import Form

MOST_LATENCY = 10**9


@inlined
def latency_of(sender: int, receiver: int, number: int, most: int) -> int:
    """Of the message with this number between two computations, which go by their `variable_key`s."""
    return int(draw(mix(sender) ^ receiver, number, draws.START) * (most + 1))


def reads_of(form: Form) -> int:
    """For the cost of one tuple: a cell, or each term of a function of sums, or else each variable."""
    if isinstance(form, Sums):
        return max(sum(node.op == op.TERM for node in nodes.in_order(form.root)), 1)
    return 1 if isinstance(form, np.ndarray) else len(form.shape)


class Reads(NamedTuple):
    """For each variable, over all its constraints."""

    cell: Ints  # to price one value
    row: Ints  # to price each
    messages: Ints  # to work out Max-sum's messages to each of their variables

    @classmethod
    def of(cls, connected: ConnectedProblem) -> "Reads":
        distinct = {id(form): reads_of(form) for form in connected.forms}
        arities, ends, count = np.diff(connected.end_start), connected.end_variable, len(connected.sizes)
        cell = np.repeat([distinct[id(form)] for form in connected.forms], arities)
        whole = np.repeat(
            [len(f.shape) * math.prod(f.shape) * isinstance(f, np.ndarray) for f in connected.forms], arities
        )
        row = cell * connected.sizes[ends]
        return cls(
            *(np.bincount(ends, each, count).astype(np.int64) for each in (cell, row, np.where(whole, whole, row)))
        )
