"""Tables as kernels read them, and what the searches need to know about each."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, Floats, Ints, inlined
from dgls_pydcop.compiling.vectors import LANES, Vector, load, spread
from dgls_pydcop.search.extended import big_m
from dgls_pydcop.search.ragged import starts
from dgls_pydcop.search.terms import Costs, axis_last, derived
from dgls_pydcop.search.wide.kernels import LARGEST

# Searches add in single precision. Finite costs are cut to the first, and the second stands for infinity.
HIGHEST, FORBIDDEN = 2.0**90, 2.0**100
# A batch holds about this many cells, and a table of more than the second number has one to itself.
_BATCH_CELLS, _LARGE_TABLE = 2**16, 4096
# Max-sum reads all of a table if a side takes no more vectors than this.
MOST_VECTORS = 512
_RUNS_PER_VALUE = 8  # the most work for which runs are listed


@dataclass(frozen=True, eq=False)
class TableBatch(Bundle):
    """Some small tables of one shape, or a large one, each less its minimum.

    A table has a side for each axis, in which that axis comes last, so that a row prices each of a variable's values.
    """

    size: int  # of a side
    # A round is bound by how much of the tables stays in the cache, so they are bytes where that loses nothing.
    cells: Floats
    bytes: Ints
    is_searched: bool  # whole, by Max-sum
    # For evaluating rounds, where the cells do not say the same: the last sides in full, less `Profiles.offsets`.
    # A forbidden cell counts as 0, so it holds the negated offset.
    costs: Floats
    # A large table of two variables may list, for each value of each, the runs of equal cells below its highest.
    highest: float
    run_start: Ints
    run_first: Ints
    run_end: Ints
    run_costs: Floats


@inlined
def row_at(batch: TableBatch, at: int) -> Vector:
    return load(batch.cells, at) if len(batch.cells) else load(batch.bytes, at, spread(0))


@inlined
def cell_at(batch: TableBatch, at: int) -> np.float32:
    return batch.cells[at] if len(batch.cells) else np.float32(batch.bytes[at])


class Profiles(NamedTuple):
    """An entry for each table."""

    offsets: Floats  # turn what a round is ranked by into the table's own cost
    lows: Floats  # of the allowed cells
    spreads: Floats
    softs: Floats  # as in `big_m.Levels`
    steps: Floats
    forbids: Floats


def pack_tables(tables: Sequence[Costs], sign: float) -> tuple[tuple[TableBatch, ...], Ints, Ints, Profiles]:
    """The batches, and for each table its batch, its place there and its profile."""
    by_shape = defaultdict(list)
    for number, table in enumerate(tables):
        by_shape[table.shape].append(number)
    batches: list[TableBatch] = []
    batch_of, place_of = np.zeros((2, len(tables)), np.int64)
    profiles = np.zeros((len(Profiles._fields), len(tables)))
    for shape, alike in by_shape.items():
        count = _BATCH_CELLS // math.prod(shape) if _is_searched(shape) and math.prod(shape) < _LARGE_TABLE else 1
        for numbers in (alike[first : first + count] for first in range(0, len(alike), count)):
            batch_of[numbers], place_of[numbers] = len(batches), np.arange(len(numbers))
            batch, profiles[:, numbers] = _shared([tables[number] for number in numbers], sign)
            batches.append(batch)
    return tuple(batches) or (_fill([np.zeros(1)], sign)[0],), batch_of, place_of, Profiles(*profiles)


def _is_searched(shape: tuple[int, ...]) -> bool:
    return len(shape) == 1 or all(math.prod(shape) // size * -(-size // LANES) <= MOST_VECTORS for size in shape)


def _shared(tables: list[Costs], sign: float) -> tuple[TableBatch, Floats]:
    """The agents of one process lay a large table once."""
    return (
        derived(tables[0], (TableBatch, sign), lambda: _fill(tables, sign)) if len(tables) == 1 else _fill(tables, sign)
    )


def _fill(tables: list[Costs], sign: float) -> tuple[TableBatch, Floats]:
    shape, costs = tables[0].shape, np.array(tables).reshape(len(tables), -1)
    is_allowed = np.isfinite(costs)
    costs = np.where(is_allowed, sign * costs, 0.0).clip(-LARGEST, LARGEST)
    offsets, lows = costs.min(axis=1), costs.min(axis=1, where=is_allowed, initial=LARGEST)
    cells = np.where(is_allowed, np.minimum(costs - lows[:, None], HIGHEST), FORBIDDEN).astype(np.float32)
    spreads = cells.max(axis=1, where=is_allowed, initial=0).astype(float)
    costs -= offsets[:, None]
    exact = np.zeros(0) if (cells * is_allowed == costs).all() else costs.ravel()
    fits_bytes = cells.max() < 256 and (cells % 1 == 0).all()
    laid = np.zeros(len(shape) * cells.size + LANES, np.uint8 if fits_bytes else np.float32)
    sides = laid[:-LANES].reshape(len(tables), len(shape), -1)
    for axis in range(len(shape)):
        sides[:, axis] = axis_last(cells.reshape(-1, *shape), axis + 1).reshape(cells.shape)
    runs = _runs(cells.reshape(shape)) if len(shape) == 2 and not _is_searched(shape) else _NO_RUNS
    both = (np.zeros(0, np.float32), laid) if fits_bytes else (laid, np.zeros(0, np.uint8))
    batch = TableBatch(cells.shape[1], *both, _is_searched(shape), exact, float(cells.max()), *runs)  # type: ignore[call-arg]
    is_hard = is_allowed.any(axis=1) & ~is_allowed.all(axis=1)
    return batch, np.array([offsets, lows, spreads, *big_m.levels(cells, is_allowed, spreads), is_hard])


_NO_RUNS = (*np.zeros((3, 0), np.int64), np.zeros(0, np.float32))


def _runs(table: Floats) -> tuple[Array, ...]:
    """None are listed if they are many or long. One that touches an end of its row takes no longer than a cell."""
    found, work = [], 0
    for rows in (table, table.T):
        is_first, is_last = np.ones((2, *rows.shape), bool)
        is_first[:, 1:] = is_last[:, :-1] = rows[:, 1:] != rows[:, :-1]
        is_low = rows < table.max()
        (value, first), end = np.nonzero(is_first & is_low), np.nonzero(is_last & is_low)[1] + 1
        work += np.where((first == 0) | (end == rows.shape[1]), 1, end - first).sum()
        found.append((np.bincount(value, minlength=len(rows)), first, end, rows[value, first]))
    counts, *columns = map(np.concatenate, zip(*found))
    return (starts(counts), *columns) if work <= _RUNS_PER_VALUE * sum(table.shape) else _NO_RUNS
