"""Damped Max-sum (Cohen, Galiki and Zivan, 2020), as min-sum. Variable-to-factor messages are damped."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, Floats, Ints, inlined
from dgls_pydcop.compiling.vectors import aligned_zeros
from dgls_pydcop.search import draws
from dgls_pydcop.search.parameters import Params
from dgls_pydcop.sim.clocks import RESTS, Clocks
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import Simulation, State, end_round
from dgls_pydcop.sim.lockstep.vectors import damp, lanes_for, min_plus, sum_rows

# Without a slight preference among equal values, Max-sum never leaves its start on symmetric problems.
_NOISE = 0.01


@dataclass(frozen=True, eq=False)
class Messages(Bundle):
    costs: Array
    damping: np.floating[Any]  # in the precision of the messages
    beliefs: Floats
    noise: Floats
    sizes: Ints  # of each arc's variable
    rows: Ints  # of each arc's table
    sources: Ints  # for an arc of a binary constraint, where the other end's message starts; else -1
    start: Ints  # of each arc's message, in both of the next two
    to_factor: Floats
    to_variable: Floats
    extras: Floats  # scratch space: the incoming costs for each row of one table


@inlined
def send_to_variables(graph: Graph, messages: Messages) -> None:
    for arc in range(len(graph.arc_variable)):
        size, rows, source = messages.sizes[arc], messages.rows[arc], messages.sources[arc]
        if source >= 0:
            inputs = (messages.costs, graph.table_start[arc], rows, size, messages.to_factor, source)
            min_plus(messages.to_variable, messages.start[arc], size, inputs)
        else:
            _add_incoming(graph, messages, graph.link_start[arc], graph.link_start[arc + 1])
            summed = (messages.costs, graph.table_start[arc], rows, size, messages.extras, 0)
            min_plus(messages.to_variable, messages.start[arc], size, summed)


@inlined
def _add_incoming(graph: Graph, messages: Messages, first_link: int, end_link: int) -> None:
    """Fill `extras` with the sum of the other variables' messages for each row. Links follow the table's axes."""
    extras, rows = messages.extras, 1
    extras[0] = 0.0
    for link in range(first_link, end_link):
        other = graph.link_arc[link]
        size = graph.sizes[graph.arc_variable[other]]
        for row in range(rows - 1, -1, -1):
            so_far = extras[row]
            for value in range(size):
                extras[row * size + value] = so_far + messages.to_factor[messages.start[other] + value]
        rows *= size


@inlined
def sum_incoming(graph: Graph, messages: Messages, variable: int) -> None:
    inputs = (graph.arc_start[variable], graph.arc_start[variable + 1], messages.start, messages.to_variable)
    sum_rows(messages.beliefs, graph.value_start[variable], graph.sizes[variable], inputs)


@inlined
def _believe(graph: Graph, messages: Messages, variable: int) -> int:
    """Returns the best value."""
    sum_incoming(graph, messages, variable)
    at = graph.value_start[variable]
    beliefs, best = messages.beliefs[at:], 0
    for value in range(graph.sizes[variable]):
        beliefs[value] += messages.noise[at + value]
        best = value if beliefs[value] < beliefs[best] else best
    return best


@inlined
def send_to_factors(graph: Graph, messages: Messages, variable: int, best: int) -> None:
    size, at = graph.sizes[variable], graph.value_start[variable]
    first, end, lowest = graph.arc_start[variable], graph.arc_start[variable + 1], messages.beliefs[at + best]
    incoming, outgoing, damping = messages.to_variable, messages.to_factor, messages.damping
    for arc in range(first, end):
        start = messages.start[arc]
        fresh = lowest - incoming[start + best]
        level = fresh + (outgoing[start + best] - fresh) * damping  # the message at the best value
        damp(outgoing, start, size, (messages.beliefs, at, level, incoming, outgoing, start, damping))


def _play(graph: Graph, state: State, messages: Messages, first_cycle: int, violations: Ints, costs: Floats) -> None:
    for entry in range(len(costs)):
        send_to_variables(graph, messages)
        for variable in range(len(graph.sizes)):
            state.next_values[variable] = best = _believe(graph, messages, variable)
            send_to_factors(graph, messages, variable, best)
        end_round(graph, state, violations, costs, entry)


class Dms(Simulation[Any]):  # `SplitDms` keeps two sets of messages
    play = _play
    copies = 1  # of each factor

    def __init__(self, layout: Layout, params: Params) -> None:
        super().__init__(layout, params["seed"])
        graph, costs = layout.graph, self.finite_costs()
        lanes = lanes_for(graph.sizes)
        positions = np.arange(graph.value_start[-1]) - np.repeat(graph.value_start[:-1], lanes)
        noise = draws.draw(draws.combine(np.repeat(self.state.keys, lanes), positions), 0, draws.NOISE)
        start = np.concatenate([[0], np.cumsum(lanes[graph.arc_variable])])
        # Costs that fit a byte leave single precision far finer than the noise, and it is twice as fast.
        precision = np.float32 if costs.dtype == np.uint8 else np.float64
        sizes = graph.sizes[graph.arc_variable]
        rows, sources = layout.table_sizes // sizes, np.full(len(sizes), -1)
        is_binary = np.diff(graph.link_start) == 1
        sources[is_binary] = start[graph.link_arc[graph.link_start[:-1][is_binary]]]
        self.own = Messages(
            costs=costs,
            damping=precision(params["damping"]),
            beliefs=np.zeros(len(noise), precision),
            noise=(noise * _NOISE * _cost_unit(costs)).astype(precision),
            sizes=sizes,
            rows=rows,
            sources=sources,
            start=start,
            to_factor=aligned_zeros(start[-1], precision),
            to_variable=aligned_zeros(start[-1], precision),
            extras=np.zeros(rows.max(initial=1), precision),
        )

    def clocks(self, seed: int, latency: int) -> Ints:
        """A factor is a computation too, and reads its table once for each of its variables."""
        connected, count = self.connected, len(self.connected.variables)
        factors = [name + "'" * copy for copy in range(self.copies) for name in connected.constraints]
        arities = np.tile(np.diff(connected.end_start), self.copies)
        pairs = np.column_stack(
            [np.tile(connected.end_variable, self.copies), count + np.repeat(range(len(factors)), arities)]
        )
        clocks = Clocks([*connected.variables, *factors], np.arange(0, pairs.size + 1, 2), pairs.ravel(), seed, latency)
        cells = np.tile([math.prod(form.shape) for form in connected.forms], self.copies)
        phases = (
            np.append(np.full(count, RESTS), arities * cells),
            np.append(np.zeros(count), np.full(len(cells), RESTS)),
        )
        return clocks.repeat(phases, self.cycle).by_round()

    def messages_by(self, cycle: int) -> int:
        return cycle * 2 * self.copies * len(self.layout.graph.arc_variable)

    def volume_by(self, cycle: int) -> int:
        graph = self.layout.graph
        return cycle * 2 * self.copies * int(graph.sizes[graph.arc_variable].sum())  # a number for each value


def _cost_unit(costs: Array) -> float:
    """1 for whole costs. Decimal costs can differ by much less, and the noise must stay below their differences."""
    if costs.dtype == np.uint8 or not (costs % 1).any():
        return 1.0
    return 1e-4 * min(1.0, float(costs[costs > 0].min()))
