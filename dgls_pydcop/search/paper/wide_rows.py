"""Prices wide constraints for an agent or for the engine, and fills in the rows that stand in for their tables."""

from collections.abc import Mapping, Sequence

import numpy as np

from dgls_pydcop.compiling import Floats, Ints, Kernel
from dgls_pydcop.search.terms import Term
from dgls_pydcop.search.wide.circuit import assemble
from dgls_pydcop.search.wide.kernels import Readings, Rows, fill_rows, price_parts


class WideRows:
    """`row_starts` says where a wanted row belongs in `cells`, by the names of its constraint and variable."""

    def __init__(
        self,
        terms: Sequence[Term],
        numbers: Mapping[str, int],
        row_starts: Mapping[tuple[str, str], int],
        cells: Floats,
    ) -> None:
        self.costs, self._cells = np.zeros(len(terms)), cells
        scopes = [[numbers[name] for name in term.scope] for term in terms]
        self._summed = summed = [k for k, term in enumerate(terms) if term.is_of_sums]
        circuit = assemble([(terms[k].wide.block, scopes[k]) for k in summed], len(numbers))
        values, sizes = np.zeros((2, len(numbers)), np.int64)
        self._readings = readings = Readings(values, np.zeros(len(circuit.term_start) - 1), np.zeros(len(summed)))
        for k in summed:
            sizes[scopes[k]] = terms[k].costs.shape
        names = np.repeat([*range(len(numbers))], np.diff(circuit.touch_start)).tolist()
        touches = zip(circuit.touch_part.tolist(), map([*numbers].__getitem__, names))
        wanted = np.fromiter((row_starts.get((terms[summed[part]].name, name), -1) for part, name in touches), np.int64)
        rows = Rows(sizes, wanted, np.array([terms[k].profile.lift for k in summed]), cells)
        kernels = [Kernel(price_parts, circuit, readings), Kernel(fill_rows, circuit, readings, rows)]
        self.kernels = kernels if summed else []
        self._on_demand = [
            (k, term, scopes[k], [(axis, row_starts.get((term.name, name))) for axis, name in enumerate(term.scope)])
            for k, term in enumerate(terms)
            if not term.is_of_sums
        ]

    def refresh(self, values: Ints) -> None:
        self._readings.values[:] = values
        for kernel in self.kernels:
            kernel()
        self.costs[self._summed] = self._readings.costs
        for k, term, scope, starts in self._on_demand:
            positions = values[scope].tolist()
            for axis, start in starts:
                if start is not None:
                    row = term.wide.row(axis, (*positions[:axis], *positions[axis + 1 :]))
                    self._cells[start : start + len(row)] = row - term.profile.lift
                    self.costs[k] = row[positions[axis]]
