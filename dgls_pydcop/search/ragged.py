"""Lists of lists as flat arrays: the entries of item i stand from `start[i]` up to `start[i + 1]`."""

import numpy as np
from numpy.typing import ArrayLike

from dgls_pydcop.compiling import Array, Ints


def starts(lengths: ArrayLike, dtype: type = np.int64) -> Ints:
    found: Array = np.zeros(len(lengths) + 1, dtype)  # type: ignore[arg-type]
    np.add.accumulate(lengths, out=found[1:], dtype=dtype)
    return found


def places(start: Ints) -> Ints:
    """For each entry, its place within its item."""
    return np.arange(start[-1]) - start[:-1].repeat(start[1:] - start[:-1])


def entries(start: Ints, items: Ints) -> Ints:
    """Where the entries of these items stand."""
    lengths = start[items + 1] - start[items]
    found = starts(lengths)
    return np.arange(found[-1]) + np.repeat(start[items] - found[:-1], lengths)
