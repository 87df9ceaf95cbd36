"""Building blocks for formats whose variables and values are just numbered."""

import hashlib
from collections.abc import Sequence

import numpy as np

from dcop_formats.errors import FormatError, excerpt
from dcop_formats.limits import Budget, fits_a_table
from dcop_formats.model import Constraint, Costs, Domain, Table, Variable
from dcop_formats.model.constraints import listed_formula, merge_repeats
from dcop_formats.text.tuples import TupleError


class Builder:
    def __init__(self) -> None:
        self.budget = Budget()
        self._domains: dict[int, Domain] = {}
        self._tables: dict[tuple[object, ...], Costs] = {}

    def domain(self, size: int, place: str) -> Domain:
        """The values from 0."""
        if size not in self._domains:
            if size < 1:
                raise FormatError(f"{place}: a domain cannot have {size} values")
            self.budget.spend_values(size, size, place)
            self._domains[size] = Domain(f"d{size}", tuple(range(size)))
        return self._domains[size]

    def constraint(
        self, name: str, scope: Sequence[Variable], default: float, tuples: np.ndarray, costs: Costs, origin: str
    ) -> Constraint:
        """`tuples` has a row of positions for each cost. The last listing of a tuple wins. Equal listings share."""
        shape = [len(variable.domain) for variable in scope]
        if not fits_a_table(shape):
            listed = dict(zip(map(tuple, tuples.tolist()), costs.tolist()))
            return listed_formula(name, scope, default, listed, origin)
        key = (*shape, default, hashlib.blake2b(tuples.tobytes() + costs.tobytes()).digest())
        if key not in self._tables:
            self.budget.spend_cells(shape, f"{origin}: constraint {name!r}")
            self._tables[key] = np.full(shape, default)
            if len(costs):
                self._tables[key][tuple(tuples.T)] = costs if shape else costs[-1]
        return Table(name, *merge_repeats(scope, self._tables[key]), origin)


def whole_number(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise TupleError(f"{excerpt(word)} is not a whole number from 0")
    return int(word)
