"""Prices wide constraints for an agent or for the engine, and fills in the rows that stand in for their tables."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from dgls_pydcop.search import speed
from dgls_pydcop.search.terms import Term
from dgls_pydcop.search.wide import kernels
from dgls_pydcop.search.wide.circuit import Array, assemble

Tilt = Callable[[Term, int, Array, int], Array]


class WideRows:
    """`row_starts` says where a row belongs, by the names of its constraint and its variable, if it is wanted.

    `tilt` reshapes the rows of functions on demand, given the term, the axis, the row and the round.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        numbers: Mapping[str, int],
        row_starts: Mapping[tuple[str, str], int],
        tilt: Tilt | None = None,
    ) -> None:
        self.costs, self._tilt = np.zeros(len(terms)), tilt
        scopes = [[numbers[name] for name in term.scope] for term in terms]
        summed = [k for k, term in enumerate(terms) if term.is_of_sums]
        self._summed = np.array(summed, np.int64)
        self._circuit = assemble([(terms[k].costs.block, scopes[k]) for k in summed], len(numbers))
        self._sums, self._part_costs = np.zeros(len(self._circuit.term_start) - 1), np.zeros(len(summed))
        self._bases = np.array([terms[k].profile.lift for k in summed])
        self._sizes = np.zeros(len(numbers), np.int64)
        for k in summed:
            self._sizes[scopes[k]] = terms[k].costs.shape
        names = np.repeat([*range(len(numbers))], np.diff(self._circuit.touch_start)).tolist()
        touches = zip(self._circuit.touch_part.tolist(), map([*numbers].__getitem__, names))
        wanted = (row_starts.get((terms[summed[part]].name, name), -1) for part, name in touches)
        self._row_starts = np.fromiter(wanted, np.int64)
        self._has_rows = bool((self._row_starts >= 0).any())
        self._work = len(self._circuit.term_at) + len(self._circuit.code)
        self._on_demand = [
            (k, term, scopes[k], [(axis, row_starts.get((term.name, name))) for axis, name in enumerate(term.scope)])
            for k, term in enumerate(terms)
            if not term.is_of_sums
        ]

    @property
    def drifts(self) -> bool:
        """Whether rows change even if no value does."""
        return bool(self._tilt and self._on_demand)

    def warm_up(self, values: Array, cells: Array) -> None:
        """Compile the kernels, or load them, so that no round has to."""
        if len(self._summed):
            speed.prepare(kernels.price_parts, self._circuit, values, self._sums, self._part_costs)
        if self._has_rows:
            rows = (self._sizes, self._row_starts, self._bases, cells)
            speed.prepare(kernels.fill_rows, self._circuit, values, self._sums, *rows)

    def refresh(self, values: Array, cells: Array, cycle: int) -> None:
        if len(self._summed):
            speed.run(kernels.price_parts, self._work, self._circuit, values, self._sums, self._part_costs)
            self.costs[self._summed] = self._part_costs
        if self._has_rows:
            rows = (self._sizes, self._row_starts, self._bases, cells)
            speed.run(kernels.fill_rows, self._work, self._circuit, values, self._sums, *rows)
        for k, term, scope, starts in self._on_demand:
            positions = values[scope].tolist()
            for axis, start in starts:
                if start is not None:
                    row = term.costs.row(axis, (*positions[:axis], *positions[axis + 1 :]))
                    seen = self._tilt(term, axis, row, cycle) if self._tilt else row - term.profile.lift
                    cells[start : start + len(row)] = seen
                    self.costs[k] = row[positions[axis]]
