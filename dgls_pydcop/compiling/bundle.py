"""A frozen set of arrays and numbers that a kernel takes as one argument."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
# Of any of these kinds.
Array = NDArray[Any]


class Bundle:
    """The base of a frozen dataclass. Plain Python reads its fields; compiled code reads a table of their addresses.

    A field is a number, an array of one axis, another bundle, or a tuple of bundles of one class. Compiled code checks
    no index and takes no negative one.
    """

    @cached_property
    def _numba_type_(self) -> object:
        from dgls_pydcop.compiling.native import bundles

        return bundles.describe(self)
