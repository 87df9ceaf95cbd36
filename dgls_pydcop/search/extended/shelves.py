"""Tables as kernels read them, and what the searches need to know about each."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Array, Bundle
from dgls_pydcop.compiling.vectors import LANES
from dgls_pydcop.search.extended import walls
from dgls_pydcop.search.indexing import starts
from dgls_pydcop.search.terms import Costs, axis_last, derived
from dgls_pydcop.search.wide.kernels import LARGEST

# Searches add in single precision. Finite costs are cut to the first, and the second stands for infinity.
HIGHEST, FORBIDDEN = 2.0**90, 2.0**100
_SHELF_CELLS, _LARGE_TABLE = 2**16, 4096
# The look-ahead reads all of a table if a side takes no more vectors than this.
MOST_VECTORS = 512
_RUNS_PER_VALUE = 8

# The tables of all constraints on one scope, with their axes in one order.
Layers = tuple[Costs, ...]


@dataclass(frozen=True, eq=False)
class Shelf(Bundle):
    """Some small tables of one shape, or a large one, each less its minimum.

    A table has a side for each axis, in which that axis comes last, so that a row prices each of a variable's values.
    """

    size: int  # of a side
    cells: Array
    is_small: bool
    # What a round is judged by, for each cell of the last side. Empty where `cells` says the same.
    costs: Array
    violations: Array
    # A large table of two variables may list, for each value of each, the runs of equal cells below its highest.
    highest: float
    run_start: Array
    run_first: Array
    run_end: Array
    run_costs: Array


class Profiles(NamedTuple):
    """An entry for each table."""

    offsets: Array  # turn what a round is judged by into the table's own cost
    lows: Array  # of the allowed cells
    spreads: Array
    softs: Array  # as in `walls.Levels`
    steps: Array
    forbids: Array


def shelve(tables: Sequence[Layers], sign: float) -> tuple[tuple[Shelf, ...], Array, Array, Profiles]:
    """The shelves, and for each table its shelf, its place there and its profile."""
    by_shape = defaultdict(list)
    for number, layers in enumerate(tables):
        by_shape[layers[0].shape].append(number)
    shelves: list[Shelf] = []
    shelf_of, place_of = np.zeros((2, len(tables)), np.int64)
    profiles = np.zeros((len(Profiles._fields), len(tables)))
    for shape, alike in by_shape.items():
        count = _SHELF_CELLS // math.prod(shape) if _is_small(shape) and math.prod(shape) < _LARGE_TABLE else 1
        for numbers in (alike[first : first + count] for first in range(0, len(alike), count)):
            shelf_of[numbers], place_of[numbers] = len(shelves), np.arange(len(numbers))
            shelf, profiles[:, numbers] = _shared([tables[number] for number in numbers], sign)
            shelves.append(shelf)
    return tuple(shelves) or (_fill([(np.zeros(1),)], sign)[0],), shelf_of, place_of, Profiles(*profiles)


def _is_small(shape: tuple[int, ...]) -> bool:
    return len(shape) == 1 or all(math.prod(shape) // size * -(-size // LANES) <= MOST_VECTORS for size in shape)


def _shared(tables: list[Layers], sign: float) -> tuple[Shelf, Array]:
    """The agents of one process lay a large table once."""
    if len(tables) > 1 or len(tables[0]) > 1:
        return _fill(tables, sign)
    return derived(tables[0][0], (Shelf, sign), lambda: _fill(tables, sign))


def _fill(tables: list[Layers], sign: float) -> tuple[Shelf, Array]:
    shape = tables[0][0].shape
    costs, violations = _finite(np.array([layers[0] for layers in tables]).reshape(len(tables), -1), sign)
    for number, layers in enumerate(tables):
        for layer in layers[1:]:
            more, broken = _finite(layer.ravel(), sign)
            costs[number] += more
            violations[number] += broken
    is_allowed = violations == violations.min(axis=1, keepdims=True)
    offsets, lows = costs.min(axis=1), costs.min(axis=1, where=is_allowed, initial=math.inf)
    cells = np.where(is_allowed, np.minimum(costs - lows[:, None], HIGHEST), FORBIDDEN).astype(np.float32)
    spreads = cells.max(axis=1, where=is_allowed, initial=0).astype(float)
    costs -= offsets[:, None]
    is_exact = (violations != is_allowed).all() and violations.max() <= 1 and (cells * is_allowed == costs).all()
    laid = np.zeros(len(shape) * cells.size + LANES, np.float32)
    sides = laid[:-LANES].reshape(len(tables), len(shape), -1)
    for axis in range(len(shape)):
        sides[:, axis] = axis_last(cells.reshape(-1, *shape), axis + 1).reshape(cells.shape)
    judged = (np.zeros(0), np.zeros(0, np.int32)) if is_exact else (costs.ravel(), violations.ravel())
    runs = _runs(cells.reshape(shape)) if len(shape) == 2 and not _is_small(shape) else _NO_RUNS
    shelf = Shelf(cells.shape[1], laid, _is_small(shape), *judged, float(cells.max()), *runs)
    return shelf, np.array([offsets, lows, spreads, *walls.levels(cells, is_allowed, spreads), ~is_allowed.all(axis=1)])


def _finite(costs: Costs, sign: float) -> tuple[Costs, Array]:
    is_broken = np.isinf(costs)
    return np.where(is_broken, 0.0, sign * costs).clip(-LARGEST, LARGEST), is_broken.astype(np.int32)


_NO_RUNS = (*np.zeros((3, 0), np.int64), np.zeros(0, np.float32))


def _runs(table: Array) -> tuple[Array, ...]:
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
