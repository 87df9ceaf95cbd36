"""Vectors for the innermost loops, which are too short for the compiler to vectorise by itself.

Here a vector is a numpy array, and in compiled code it is a register. It has `LANES` numbers in single precision, or
is `like` another. Vectors add, subtract and multiply with each other, never with plain numbers. Nothing is fused or
reordered, so both kinds give the same bits. A load may pass a row's end, so arrays carry `LANES` spare cells.
"""

import numpy as np

from dgls_pydcop.compiling.bundle import Array

LANES, FEW_LANES = 16, 4
_TOO_FEW_TO_ALIGN = 256
Vector = Array


def first_lanes(size: int) -> range:
    """Of the vectors that hold this many numbers, which must be at least one."""
    return range(0, size, LANES)


def load(array: Array, at: int, like: Vector | None = None) -> Vector:
    return array[at : at + LANES].copy() if like is None else array[at : at + len(like)].astype(like.dtype)


def store(array: Array, at: int, vector: Vector) -> None:
    array[at : at + len(vector)] = vector


def spread(number: float, like: Vector | None = None) -> Vector:
    vector = np.empty(LANES, np.float32) if like is None else np.empty_like(like)
    vector.fill(number)
    return vector


def zeros(array: Array, lanes: int) -> Vector:
    """In the array's precision. `lanes` must be a constant."""
    return np.zeros(lanes, array.dtype)


def minimum(first: Vector, second: Vector) -> Vector:
    return np.minimum(first, second)


def lowest(vector: Vector) -> float:
    return min(vector.tolist())


def lane_of(vector: Vector, number: float) -> int:
    """The first that holds this number, or `LANES`."""
    return [*vector.tolist(), number].index(number)


def prefetch(array: Array, at: int) -> None:
    """Start loading an entry into the cache. Any index is safe."""


def aligned_zeros(length: int, precision: type | np.dtype = np.float32) -> Array:
    """Zeros that start on a cache line, so that a whole vector does not straddle two."""
    if length <= _TOO_FEW_TO_ALIGN:
        return np.zeros(length, precision)
    spare = np.zeros(length + LANES, precision)
    return spare[-spare.__array_interface__["data"][0] % 64 // spare.itemsize :][:length]
