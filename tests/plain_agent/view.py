"""An agent's constraints under its view of the neighbours' values. A row holds the cost of each of its own values."""

import math
from collections.abc import Sequence

import numpy as np

from dgls_pydcop.compiling import Ints
from dgls_pydcop.search.paper.wide_rows import WideRows
from dgls_pydcop.search.terms import Costs, Term, axis_last
from dgls_pydcop.search.wide.forms import Wide


class View:
    def __init__(self, name: str, size: int, terms: Sequence[Term]) -> None:
        self.terms = terms
        self.members = sorted({name}.union(*(term.scope for term in terms)))
        self.place = self.members.index(name)
        self.neighbours = [*self.members[: self.place], *self.members[self.place + 1 :]]
        self.position = {member: i for i, member in enumerate(self.members)}
        self.others = [[other for other in term.scope if other != name] for term in terms]
        self._slots = [[self.position[other] for other in others] for others in self.others]
        sizes = {name: size for term in terms for name, size in zip(term.scope, term.costs.shape)}
        self._sizes = np.array([sizes[member] for member in self.members])
        self.values: list[int] = []  # of the members
        self.costs = np.zeros((0, size))
        self.present: list[float] = []

        # Dense tables are stacked in one array, with the agent's own axis last. Any other term has one row there.
        tables = {
            k: axis_last(t.table, t.scope.index(name)) for k, t in enumerate(terms) if not isinstance(t.costs, Wide)
        }
        self._large = {k: table for k, table in tables.items() if not terms[k].is_dense}
        stacked = [tables[k] if term.is_dense else np.zeros(size) for k, term in enumerate(terms)]
        self.shapes = [table.shape for table in stacked]
        self._stack = np.concatenate([self.costs, *(table.reshape(-1, size) for table in stacked)])
        self._first_rows = self.rows = np.cumsum([0, *(table.size // size for table in stacked)])[:-1]
        # Layer i holds, for each table, its i-th other variable and that variable's stride in rows.
        layers = np.zeros((max(map(len, self.shapes), default=1) - 1, 2, len(terms)), np.int64)
        for k, shape in enumerate(self.shapes):
            for i in range(len(shape) - 1):
                layers[i, :, k] = self._slots[k][i], math.prod(shape[i + 1 : -1])
        self._layers = [tuple(layer) for layer in layers]

        self._wide_rows = [k for k, term in enumerate(terms) if isinstance(term.costs, Wide)]
        wide = [terms[k] for k in self._wide_rows]
        starts = {(terms[k].name, name): int(self._first_rows[k]) * size for k in self._wide_rows}
        self._wide = WideRows(wide, self.position, starts, self._stack.reshape(-1)) if wide else None
        self._counted = [
            (k, t.profile) for k, t in enumerate(terms) if not isinstance(t.costs, Wide) and min(t.scope) == name
        ]
        self._counted_wide = [k for k, term in enumerate(wide) if min(term.scope) == name]

    @property
    def offset(self) -> float:
        """What turns this agent's part of a tally into the user's cost."""
        return sum(profile.offset for _, profile in self._counted)

    def warm_up(self) -> None:
        for kernel in self._wide.kernels if self._wide else ():
            kernel.prepare()

    def update(self, values: list[int], own: int) -> None:
        """`values` follows the order of `neighbours`."""
        members = [*values[: self.place], own, *values[self.place :]]
        if members != self.values:
            self.values, array = members, np.array(members)
            if self._wide:
                # Neighbours' values may come over a network, and compiled code checks no index.
                if not ((array >= 0) & (array < self._sizes)).all():
                    raise ValueError("a neighbour sent a value that is outside its domain")
                self._wide.refresh(array)
            self.rows, self.costs = self._rows_under(array)
            self.present = self.costs[:, own].tolist()

    def _rows_under(self, values: Ints) -> tuple[Ints, Costs]:
        """The number and the costs of each term's row. Those of wide terms stay as the last update left them."""
        rows = self._first_rows
        for slots, strides in self._layers:
            rows = rows + values[slots] * strides
        costs = self._stack.take(rows, axis=0)
        for k, table in self._large.items():
            costs[k] = table[tuple(values[self._slots[k]])]
        return rows, costs

    def cell(self, term: int) -> list[int]:
        """The values of one constraint's variables, the agent's own last."""
        return [*[self.values[slot] for slot in self._slots[term]], self.values[self.place]]

    def tally(self) -> tuple[int, float]:
        """The violations and the cost of the constraints that this agent counts for its component."""
        violations, total = 0, 0.0
        for k, profile in self._counted:
            if self.present[k] == math.inf:
                violations += 1
                total += profile.forbidden_rank
            else:
                total += self.present[k] + profile.lift
        for cost in self._wide.costs[self._counted_wide].tolist() if self._wide else ():
            violations += cost == math.inf
            total += 0.0 if cost == math.inf else cost
        return violations, total
