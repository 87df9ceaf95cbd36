"""A problem of pairs in flat arrays. Variables are ordered by component and then by name, and arcs by neighbour."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dgls_pydcop.pairs import Pairs
from dgls_pydcop.search import draws
from dgls_pydcop.search.bundle import Bundle
from dgls_pydcop.search.lookahead import rules
from dgls_pydcop.sim.arcs import Array, Components, starts
from dgls_pydcop.sim.vectors import PADDING, lanes_for


@dataclass(frozen=True, eq=False)
class PairGraph(Bundle):
    """Indices are unsigned, which spares the kernel a test for negative ones."""

    member_start: Array  # of a component
    # Of a variable:
    component_sizes: Array
    sizes: Array
    value_start: Array
    arc_start: Array
    weight_start: Array  # each of its arcs has as many weights as it has lanes
    tunings: Array  # its place in `rules.TUNINGS`
    step_weights: Array
    own_spans: Array
    # Of a value:
    own_costs: Array
    own_rounded: Array
    # Of an arc:
    neighbours: Array
    reverse: Array
    spans: Array
    table_start: Array
    costs: Array


class PairLayout:
    def __init__(self, pairs: Pairs) -> None:
        self._pairs, self.sign, self.fixed_cost = pairs, pairs.sign, pairs.fixed_cost
        count = len(pairs.variables)
        components = Components(pairs.ends[:, 0], pairs.ends[:, 1], count, np.arange(count))
        order, places, members = components.order, components.places, np.diff(components.member_start)
        self.variables = [pairs.variables[number] for number in order.tolist()]
        self._settled = {number: self._best_alone(number) for number in components.loners.tolist()}

        # Before they are sorted, arcs 2p and 2p + 1 are the ends of pair p.
        owners, others = places[pairs.ends].ravel(), places[pairs.ends[:, ::-1]].ravel()
        arcs = np.argsort(owners * count + others)
        self.owners, tables = owners[arcs].astype(np.uint32), pairs.table_of[arcs // 2]
        degrees, sizes = np.bincount(owners, minlength=len(order)), pairs.sizes[order]
        value_start = starts(lanes_for(sizes))
        own_costs = np.zeros(value_start[-1])
        for number, costs in pairs.own_costs.items():
            if places[number] >= 0:
                own_costs[value_start[places[number]] :][: len(costs)] = costs
        sorted_place = np.empty_like(arcs)
        sorted_place[arcs] = np.arange(len(arcs))
        structured_tables = np.bincount(self.owners, pairs.is_structured[tables], len(order))
        self.graph = PairGraph(
            components.member_start,
            np.repeat(members, members),
            sizes.astype(np.uint32),
            value_start.astype(np.uint64),
            starts(degrees).astype(np.uint32),
            starts(degrees * lanes_for(sizes)),
            rules.tuning_number(degrees, structured_tables, sizes).astype(np.uint8),
            rules.step_weight(degrees),
            pairs.own_spans[order],
            own_costs,
            own_costs.astype(np.float32),
            others[arcs].astype(np.uint32),
            sorted_place[arcs ^ 1].astype(np.uint32),
            pairs.spans[tables].astype(np.float32),
            *_lay_tables(pairs, 2 * tables + arcs % 2),
        )
        self.variable_keys = np.fromiter((draws.name_key(v.name) for v in self.variables), np.int64)
        initial = (-1 if v.initial_value is None else v.initial_position for v in self.variables)
        self.initial_positions = np.fromiter(initial, np.int64)

    def _best_alone(self, number: int) -> int:
        initial, costs = self._pairs.variables[number].initial_position or 0, self._pairs.own_costs.get(number)
        return initial if costs is None or costs[initial] == 0 else int(costs.argmin())

    def assignment(self, positions: Sequence[int]) -> dict[str, Any]:
        variables = self._pairs.variables
        chosen = {variables[number]: position for number, position in self._settled.items()}
        chosen.update(zip(self.variables, positions))
        return {variable.name: variable.domain.values[chosen[variable]] for variable in self._pairs.problem.variables}


def _lay_tables(pairs: Pairs, sides: Array) -> tuple[Array, Array]:
    """Where each arc's table starts, and the cells. `sides` has 2t, or 2t + 1 for the second variable of table t.

    Each side is laid once, with its own variable's axis last, in the order in which a round first needs it.
    """
    first_uses = np.zeros(2 * len(pairs.shapes), np.int64)
    first_uses[sides[::-1]] = np.arange(len(sides))[::-1]
    order, places = np.argsort(first_uses), np.zeros_like(first_uses)
    bounds = starts(pairs.shapes.prod(axis=1)[order // 2])
    places[order] = bounds[:-1]
    costs = np.zeros(bounds[-1] + PADDING, np.uint8 if pairs.fits_bytes else np.float64)
    for numbers, block, _ in pairs.blocks():
        block, runs = block.astype(costs.dtype), sliding_window_view(costs, block[0].size, writeable=True)
        runs[places[2 * numbers]] = block.transpose(0, 2, 1).reshape(len(block), -1)
        runs[places[2 * numbers + 1]] = block.reshape(len(block), -1)
    return places[sides], costs
