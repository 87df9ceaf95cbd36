"""One agent's cost modifiers: EffCost (Algorithm 2), Evaporate and IncreaseMod (Algorithm 4)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dgls_pydcop.search.paper.scopes import SCOPES
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.terms import Costs
from dgls_pydcop.sim.paper.modifiers import NEGLIGIBLE, SMALLEST_SCALE
from plain_agent.view import View


def cells(scope, present, initiator):
    """An index into a modifier. `initiator` is an axis."""
    is_held = (scope.holds_initiator if axis == initiator else scope.holds_others for axis in range(len(present)))
    return tuple(value if held else slice(None) for value, held in zip(present, is_held))


class Modifiers:
    """Stacked as the view stacks its tables. A term that is not dense keeps one row, and is raised as a whole."""

    def __init__(self, view: View, parameters: Parameters) -> None:
        self._view, terms, size = view, view.terms, view.costs.shape[1]
        bounds = np.cumsum([0, *(math.prod(shape[:-1]) for shape in view.shapes)])
        self._stored = np.zeros((bounds[-1], size))
        self._views = [self._stored[a:b].reshape(shape) for a, b, shape in zip(bounds, bounds[1:], view.shapes)]
        self._gammas = np.array([parameters.gammas[term.profile.is_structured] for term in terms]).reshape(-1, 1)
        self._scales = np.ones_like(self._gammas)
        self._fastest = int(self._gammas.argmin()) if terms else None
        self._is_additive = parameters.manner == "A"
        self._scope = SCOPES[parameters.scope]

    def eff_cost(self, rows: NDArray[np.int64], costs: Costs) -> Costs:
        """The effective cost of each of the agent's values, summed over its constraints in order."""
        effective = self._stored.take(rows, axis=0)
        effective *= self._scales
        if self._is_additive:
            effective += costs
        else:
            effective += 1.0
            effective *= costs
        return np.add.reduce(effective, axis=0)

    def evaporate(self) -> None:
        self._scales *= self._gammas
        if self._fastest is not None and self._scales.item(self._fastest) < SMALLEST_SCALE:
            for view, scale in zip(self._views, self._scales):
                view *= scale
            self._stored[self._stored < NEGLIGIBLE] = 0.0
            self._scales[:] = 1.0

    def increase_mod(self, term: int, initiators: Sequence[int]) -> None:
        """Raise the union of the initiators' cells once. Their axes count the agent's own variable last."""
        view, stored_step = self._views[term], 1.0 / self._scales.item(term)
        if not self._view.terms[term].is_dense:
            view += stored_step
            return
        present = self._view.cell(term)
        regions = [cells(self._scope, present, axis) for axis in initiators]
        # Every region is read before any is written, so a cell that two initiators cover is not counted twice.
        for region, raised in zip(regions, [view[region] + stored_step for region in regions]):
            view[region] = raised

    def modifier(self, term: int) -> Costs:
        """The paper's M for one constraint."""
        return self._views[term] * self._scales.item(term)
