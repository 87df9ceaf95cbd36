"""Costs as the look-ahead takes them: one table for each pair of neighbours, with its minimum at 0."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dgls_pydcop.search.terms import STRUCTURED_SHARE, Costs


def merge(tables: Iterable[Costs]) -> tuple[Costs, float]:
    """The sum of tables over the same variables, given in order of name, and the constant that came off it."""
    total: Any = 0.0
    offset = 0.0
    for table in tables:
        total, offset = total + (table - (low := table.min())), offset + low
    return total - (low := total.min()), float(offset + low)


def is_structured(cells: Costs) -> Any:
    """For each row, which holds the cells of one table."""
    return np.count_nonzero(cells == 0, axis=-1) > STRUCTURED_SHARE * cells.shape[-1]
