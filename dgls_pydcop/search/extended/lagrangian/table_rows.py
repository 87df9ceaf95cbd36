"""The forbidden cells of a table as rows.

A box is a set of values for each variable, all of whose tuples are forbidden. Not every variable may be in its set,
and that is a bound on a sum. Where boxes would be many or broad, one row measures the distance to an allowed cell.
"""

import functools
import math

import numpy as np

from dcop_formats.expressions.sums import operations as op
from dgls_pydcop.compiling import Bools
from dgls_pydcop.search.extended.lagrangian.parts import Decomposition, PricedPart, row
from dgls_pydcop.search.wide.circuit import Part

Box = tuple[Bools, ...]
# Bounds on the work: on the boxes of a table, the cells of one whose boxes may be broad, and the cells of any other.
_MOST_BOXES, _SMALL_TABLE, _MOST_CELLS_FOR_BOXES = 256, 2500, 20_000


def rows_of(forbidden: Bools) -> Decomposition:
    return _rows_of(forbidden.shape, np.packbits(forbidden).tobytes())


@functools.lru_cache(maxsize=512)
def _rows_of(shape: tuple[int, ...], bits: bytes) -> Decomposition:
    forbidden = np.unpackbits(np.frombuffer(bits, np.uint8), count=math.prod(shape)).reshape(shape).astype(bool)
    if forbidden.all() or not forbidden.any():
        return Decomposition([])
    if forbidden.ndim == 1:
        return Decomposition([_box_row((forbidden,))])
    if forbidden.size <= _MOST_CELLS_FOR_BOXES:
        boxes = _for_each_value(forbidden) if forbidden.ndim == 2 else _greedy(forbidden, _MOST_BOXES)
        breadth = np.mean([min(side.sum(), (~side).sum()) for box in boxes for side in box])
        if len(boxes) <= _MOST_BOXES and (forbidden.size <= _SMALL_TABLE or breadth <= 2):
            return Decomposition([_box_row(box) for box in boxes])
    return Decomposition([row(_distance(forbidden), -math.inf, 0.0, 1.0)])


def _box_row(box: Box) -> PricedPart:
    sides = [(axis, side.astype(float)) for axis, side in enumerate(box) if not side.all()]
    return row(Part([sides]), -math.inf, len(sides) - 1.0, 1.0)


def _distance(forbidden: Bools) -> Part:
    """The steps to the nearest allowed cell. In an allowed cell, 1 less the steps to the nearest forbidden one."""
    from scipy.ndimage import distance_transform_cdt  # slow to import, and seldom needed

    terms = [
        np.arange(size) * float(math.prod(forbidden.shape[axis + 1 :])) for axis, size in enumerate(forbidden.shape)
    ]
    if forbidden.ndim == 2 and (forbidden[1:, 1:] == forbidden[:-1, :-1]).all():
        # Only the difference of the two values matters, as between times, so one cell of each diagonal will do.
        terms = [np.arange(len(forbidden))[::-1].astype(float), terms[1]]
        forbidden = np.concatenate([forbidden[:0:-1, 0], forbidden[0]])
    inside, outside = (distance_transform_cdt(cells, "taxicab") for cells in (forbidden, ~forbidden))
    distances = np.where(forbidden, inside, 1 - outside).astype(float).ravel()
    return Part([list(enumerate(terms))], [(op.LOOKUP, 0, 0, 0, distances)])


def _for_each_value(forbidden: Bools) -> list[Box]:
    """What a value forbids, with all the values that forbid as much."""
    found = {}
    for table, order in ((forbidden, 1), (forbidden.T, -1)):
        lines = np.unique(table[table.any(axis=1)], axis=0)
        holds = (lines.astype(np.float32) @ (~table).T.astype(np.float32)) == 0
        for box in zip(holds, lines):
            found[b"".join(side.tobytes() for side in box[::order])] = box[::order]
    return list(found.values())


def _greedy(forbidden: Bools, most: int) -> list[Box]:
    boxes: list[Box] = []
    left = forbidden.copy()
    while left.any() and len(boxes) <= most:
        cell = np.unravel_index(left.argmax(), left.shape)
        grown = [_grow(forbidden, cell, first) for first in range(forbidden.ndim)]
        # A box that leaves a variable free binds the others sooner.
        boxes.append(max(grown, key=lambda box: (sum(side.all() for side in box), left[np.ix_(*box)].sum())))
        left[np.ix_(*boxes[-1])] = False
    return boxes


def _grow(forbidden: Bools, cell: tuple[np.intp, ...], first: int) -> Box:
    sides = [np.arange(size) == value for size, value in zip(forbidden.shape, cell)]
    for axis in np.roll(range(forbidden.ndim), -first):
        sides[axis] = np.ones(forbidden.shape[axis], bool)
        others = tuple(other for other in range(forbidden.ndim) if other != axis)
        sides[axis] = forbidden[np.ix_(*sides)].all(axis=others)
    return tuple(sides)
