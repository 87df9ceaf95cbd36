"""A frozen set of arrays and numbers that a kernel takes as one argument."""

from functools import cached_property
from typing import Any


class Bundle:
    """The base of a frozen dataclass. Plain Python reads its fields; compiled code reads a table of their addresses."""

    @cached_property
    def _numba_type_(self) -> Any:
        from dgls_pydcop.compiling import bundles

        kind, table = bundles.describe(self)
        vars(self).update(_table=table, _address=table.ctypes.data)
        return kind
