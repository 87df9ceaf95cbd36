"""An agent's view of its neighbours' values, and the row of each cost table that this view selects."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dgls_pydcop.search.terms import Term


class View:
    def __init__(self, variable: str, terms: Sequence[Term], first_rows: NDArray[np.int64]) -> None:
        self.others = [[name for name in term.scope if name != variable] for term in terms]
        self.neighbours = sorted({name for names in self.others for name in names})
        position = {name: i for i, name in enumerate(self.neighbours)}
        self._slots = [[position[name] for name in names] for names in self.others]
        self._first_rows = self.rows = first_rows
        self._values: list[int] = []
        self._own = 0
        # Layer i holds, for each constraint, its i-th other variable and that variable's stride in rows.
        shape = (max(map(len, self.others)), len(terms))
        slots, strides = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        for k, term in enumerate(terms):
            stride = 1
            for i, name in reversed(list(enumerate(self.others[k]))):
                slots[i, k], strides[i, k] = position[name], stride
                stride *= term.costs.shape[term.scope.index(name)]
        self._layers = list(zip(slots, strides))

    def update(self, values: list[int], own: int) -> None:
        """`values` follows the order of `neighbours`."""
        self._own = own
        if values != self._values:
            self._values, array = values, np.array(values)
            self.rows = self._first_rows
            for slots, strides in self._layers:
                self.rows = self.rows + array[slots] * strides

    def present(self, term: int) -> list[int]:
        """The values of one constraint's variables, the agent's own last."""
        return [*[self._values[slot] for slot in self._slots[term]], self._own]
