"""A constraint as it travels between peers: a table or a function of sums, and never code."""

import math
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec import msgpack

from dcop_formats import limits
from dcop_formats.expressions.sums.function import Sums, tabulate
from dgls_pydcop.peers.messages import FRAME_BYTES, Rule
from dgls_pydcop.search.terms import Form

_SMALL_TABLE = 256  # cells


class Known(NamedTuple):
    rule: Rule
    form: Form
    parties: frozenset[str]  # its owner, and those of its variables

    @classmethod
    def of(cls, rule: Rule, form: Form) -> "Known":
        return cls(rule, form, frozenset(owner for owner, _ in (rule.key, *rule.scope)))


def packed(form: Form) -> bytes:
    content = msgpack.encode(form.to_data()) if isinstance(form, Sums) else np.asarray(form, "<f8").tobytes()
    return zlib.compress(content, 1)


def unpacked(rules: Iterable[Rule]) -> Iterator[Known]:
    """They come over a network, and compiled code checks no index."""
    budget, forms = limits.Budget(), dict[object, Form]()
    for rule in rules:
        shape = tuple(map(len, rule.domains))
        if not (0 < len(set(rule.scope)) == len(rule.scope) == len(shape) and min(shape)):
            raise ValueError("a constraint does not fit its scope")
        if (key := (rule.is_table, shape, rule.costs)) not in forms:
            if rule.is_table:
                budget.spend_cells(shape, "a constraint")
            content = zlib.decompressobj().decompress(
                rule.costs, 8 * math.prod(shape) if rule.is_table else FRAME_BYTES
            )
            budget.spend_cells([1 + len(content) // 8 * (not rule.is_table)], "a constraint")
            forms[key] = _table(content, shape) if rule.is_table else _sums(content, shape)
        yield Known.of(rule, forms[key])


def _table(content: bytes, shape: tuple[int, ...]) -> Form:
    table = np.frombuffer(content, "<f8").reshape(shape).astype(np.float64)
    if np.isnan(table).any():
        raise ValueError("a cost is NaN")
    return table


def _sums(content: bytes, shape: tuple[int, ...]) -> Form:
    sums = Sums.from_data([shape, msgpack.decode(content)[1]])
    return _tabulated(sums) if len(shape) == 1 else sums


def restricted(form: Form, picks: Sequence[int | list[int]]) -> Form:
    """As `Sums.restricted`, for a table too."""
    if all(pick == [*range(size)] for pick, size in zip(picks, form.shape)):
        return form
    if isinstance(form, Sums):
        sums = form.restricted(picks)
        return _tabulated(sums) if len(sums.shape) == 1 or limits.fits_a_table(sums.shape, _SMALL_TABLE) else sums
    table = np.asarray(form)
    for axis, pick in reversed([*enumerate(picks)]):
        table = table.take(pick, axis)
    return table


def _tabulated(sums: Sums) -> Form:
    table = tabulate(sums.root, range(len(sums.shape)), sums.shape)
    return np.where(np.isnan(table), np.inf, table)
