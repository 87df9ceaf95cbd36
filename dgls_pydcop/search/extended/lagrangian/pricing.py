"""Gives each of a variable's values what its rows and its constraints on demand would cost there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, Kernel, inlined
from dgls_pydcop.compiling.vectors import prefetch
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.factor_graph import AHEAD, MANY_ARCS, FactorGraph, Tables
from dgls_pydcop.search.extended.lagrangian import smoothing
from dgls_pydcop.search.extended.lagrangian.prices import Prices, price, update
from dgls_pydcop.search.extended.presolve import Placed, mean_scales
from dgls_pydcop.search.extended.search import Stage
from dgls_pydcop.search.extended.table_batches import HIGHEST
from dgls_pydcop.search.extended.trajectory import Track, share
from dgls_pydcop.search.indexing import places, starts
from dgls_pydcop.search.wide.circuit import Circuit, assemble
from dgls_pydcop.search.wide.kernels import move, present_value, value_if

_WEIGH, _UPDATE, _ADD = 1, 2, 4


@dataclass(frozen=True, eq=False)
class Moves(Bundle):
    """For each variable, the value that it would move to and what that gains."""

    responses: Array
    gains: Array
    margins: Array  # what is left of the gain once the neighbours that gain more have moved
    order: Array  # scratch space

    @classmethod
    def of(cls, count: int) -> "Moves":
        return cls(np.zeros(count, np.int64), np.zeros(count), np.zeros(count), np.zeros(count, np.int64))


@dataclass(frozen=True, eq=False)
class _Work(Bundle):
    prices: Prices
    moves: Moves
    sums: Array
    costs: Array  # of each value


class Pricing:
    """The result is in `costs`, which has an entry for each value."""

    def __init__(
        self, graph: FactorGraph, track: Track, placed: Sequence[Placed], costs: Array, moves: Moves, leak: float
    ) -> None:
        self._graph, self._track, self._costs, self._moves = graph, track, costs, moves
        self._on_demand = [
            (wide, graph.scope(k)) for k, wide in enumerate(graph.wide, graph.table_count) if not wide.root
        ]
        placed = [each for each in placed if each[1].listed]
        self._circuit = (
            assemble([(each.block, graph.scope(k)) for k, each, _ in placed], len(track.keys)) if placed else None
        )
        if not self._circuit:
            return
        numbers, pieces, caps = zip(*placed)
        counts = [len(each.listed) for each in pieces]
        constraints = np.repeat(numbers, counts)
        roles, lows, highs, units, reaches, own_caps = np.concatenate([each.columns for each in pieces]).T.copy()
        firsts = graph.end_variable[graph.end_start[constraints]]
        keys = draws.combine(track.keys[firsts] ^ graph.constraint_keys[constraints], places(starts(counts)))
        self._prices = Prices(  # type: ignore[misc]
            *(roles.astype(np.int8), lows, highs, units, reaches, np.minimum(own_caps, np.repeat(caps, counts))),
            keys,
            graph.tables.components[firsts],
            np.sqrt(np.sqrt(2 / np.bincount(self._circuit.touch_part, minlength=len(roles)).clip(2))),
            *np.zeros((6, len(roles))),
            is_awake=np.ones(len(roles), bool),
            leak=leak,
        )
        self._work = _Work(self._prices, moves, np.zeros(len(self._circuit.term_start) - 1), costs)

    def restart(self) -> None:
        if self._circuit:
            self._prices.multipliers[:], self._prices.factors[:] = 0.0, 1.0

    def rescale(self, of_variable: Array, factor: float = 1.0) -> None:
        if circuit := self._circuit:
            touching = np.repeat(of_variable, circuit.touch_start[1:] - circuit.touch_start[:-1])
            found = mean_scales(circuit.touch_part, touching, len(self._prices.scales))
            self._prices.scales[:] = factor * np.where(found > 0, found, 1.0)

    def stages(self) -> tuple[list[Stage], list[Stage]]:
        """Those that add to the margins of `moves`, and those that fill `costs`."""
        weighing, filling = [], []
        if circuit := self._circuit:
            own = replace(circuit, registers=circuit.registers.copy())
            kernel = Kernel(_play, self._graph.tables, self._track, own, self._work)
            weighing, filling = [Stage(kernel, _WEIGH)], [Stage(kernel, _UPDATE, True), Stage(kernel, _ADD, True)]
        if self._on_demand:
            weighing, filling = [*weighing, Stage(self._thin_moves)], [*filling, Stage(self._evaluate)]
        return weighing, filling

    def _evaluate(self, phases: int, thread: int, threads: int, cycle: int, rounds: int) -> None:
        tables = self._graph.tables
        if not self._circuit:
            self._costs[:] = 0
        self._asked = np.zeros(len(self._costs))
        for wide, scope in self._on_demand:
            positions = self._track.values[scope].tolist()
            for axis in np.flatnonzero(tables.is_own[scope] & self._track.is_awake[tables.components[scope]]).tolist():
                row = smoothing.tilted(wide, axis, wide.row(axis, (*positions[:axis], *positions[axis + 1 :])), cycle)
                self._asked[tables.value_start[scope[axis]] :][: len(row)] += row
        self._costs += self._asked.clip(-HIGHEST, HIGHEST)

    def _thin_moves(self, phases: int, thread: int, threads: int, cycle: int, rounds: int) -> None:
        """A constraint on demand is too slow to ask again, so its variables move by chance, the best most often."""
        moves, at = self._moves, self._graph.tables.value_start[:-1]
        moves.margins[:] += self._asked[at + self._track.values] - self._asked[at + moves.responses]
        luck = draws.draw(self._track.keys, cycle, draws.MOVE)
        for _, scope in self._on_demand:
            order = scope[np.lexsort((scope, -moves.gains[scope]))]
            moves.margins[order[luck[order] * (1 + np.arange(len(order)) ** 2) >= 1]] = -math.inf


def _play(
    tables: Tables,
    track: Track,
    circuit: Circuit,
    work: _Work,
    phases: int,
    thread: int,
    threads: int,
    cycle: int,
    _: int,
) -> None:
    if phases & _WEIGH:
        _weigh_moves(tables, track, circuit, work)
    for part in share(len(work.prices.roles) if phases & _UPDATE else 0, thread, threads):
        if track.is_awake[work.prices.components[part]]:
            update(circuit, work.prices, track, work.sums, part, cycle)
    for variable in share(len(tables.sizes) if phases & _ADD else 0, thread, threads):
        if tables.is_own[variable] and track.is_awake[tables.components[variable]]:
            _add_prices(tables, track, circuit, work, variable)


@inlined
def _add_prices(tables: Tables, track: Track, circuit: Circuit, work: _Work, variable: int) -> None:
    """Only differences between values matter, so a part adds nothing to the values that are usual for it."""
    start, present, listed, prices = (
        tables.value_start[variable],
        track.values[variable],
        circuit.rare_values,
        work.prices,
    )
    for value in range(tables.sizes[variable]):
        work.costs[start + value] = 0.0
    for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
        _fetch_part(circuit, work, touch)
        part, rare = circuit.touch_part[touch], circuit.touch_rare[touch]
        if prices.is_awake[part] and listed[rare]:
            usual = price(prices, part, value_if(circuit, work.sums, touch, present, circuit.touch_usual[touch]))
            extra = np.float32(0)
            for slot in range(rare + 2, rare + 2 + listed[rare]):
                if slot == rare + 2 or not listed[rare + 1]:
                    cost = price(prices, part, value_if(circuit, work.sums, touch, present, listed[slot])) - usual
                    extra = np.float32(max(min(cost, HIGHEST), -HIGHEST))
                work.costs[start + listed[slot]] += extra


@inlined
def _fetch_part(circuit: Circuit, work: _Work, touch: int) -> None:
    """Start loading a part that will soon be priced. A constraint's parts share cache lines, so some touches do."""
    if MANY_ARCS < len(circuit.touch_part) > touch + 2 * AHEAD and touch % 4 == 0:
        part, prices = circuit.touch_part[touch + 2 * AHEAD], work.prices
        for numbers in (prices.lows, prices.highs, prices.shifts, prices.weights, prices.jumps, work.sums):
            prefetch(numbers, part)
        prefetch(prices.is_awake, part)
        prefetch(prices.roles, part)
        prefetch(circuit.code_start, part)


@inlined
def _weigh_moves(tables: Tables, track: Track, circuit: Circuit, work: _Work) -> None:
    """Make the moves by falling gain, and add what each does to the rows to its margin."""
    moves, prices = work.moves, work.prices
    for rank in range(_sort_moves(moves, track)):
        variable = moves.order[rank]
        old, new = track.values[variable], moves.responses[variable]
        for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + tables.is_own[variable]]):
            part = circuit.touch_part[touch]
            before, after = present_value(circuit, work.sums, part), value_if(circuit, work.sums, touch, old, new)
            if before != after:
                moves.margins[variable] += price(prices, part, before) - price(prices, part, after)
        move(circuit, work.sums, variable, old, new)


@inlined
def comes_first(gains: Array, variable: int, other: int) -> bool:
    """Of equal gains, the name that sorts first."""
    return (gains[variable] > gains[other]) | ((gains[variable] == gains[other]) & (variable < other))


@inlined
def _sort_moves(moves: Moves, track: Track) -> int:
    """Shell sort, as kernels cannot allocate. Returns how many variables would move."""
    order, count = moves.order, 0
    for variable in range(len(order)):
        order[count] = variable
        count += moves.responses[variable] != track.values[variable]
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for rank in range(gap, count):
            variable, place = order[rank], rank
            while place >= gap and comes_first(moves.gains, variable, order[place - gap]):
                order[place], place = order[place - gap], place - gap
            order[place] = variable
    return count
