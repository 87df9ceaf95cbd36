"""Gives each of a variable's values what its rows and its constraints on demand would cost there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dgls_pydcop.compiling import Bundle, Floats, Ints, Kernel, inlined
from dgls_pydcop.compiling.vectors import prefetch
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended import schedule
from dgls_pydcop.search.extended.factor_graph import MANY_ARCS, PREFETCH_DISTANCE, FactorGraph, Tables
from dgls_pydcop.search.extended.lagrangian import smoothing
from dgls_pydcop.search.extended.lagrangian.parts import Decomposition
from dgls_pydcop.search.extended.lagrangian.prices import Prices, price, update_row
from dgls_pydcop.search.extended.lagrangian.tuning import NARROW_ROW
from dgls_pydcop.search.extended.presolve import Placed, mean_scales
from dgls_pydcop.search.extended.search import Stage
from dgls_pydcop.search.extended.table_batches import HIGHEST
from dgls_pydcop.search.extended.trajectory import Trajectory, share
from dgls_pydcop.search.wide.circuit import Circuit, assemble
from dgls_pydcop.search.wide.kernels import add_up, move, present_value, value_if

_WEIGH, _UPDATE, _ADD = 1, 2, 4


@dataclass(frozen=True, eq=False)
class Moves(Bundle):
    """For each variable, the value that it would move to and what that gains."""

    responses: Ints
    gains: Floats
    margins: Floats  # what is left of the gain once the neighbours that gain more have moved
    order: Ints  # scratch space

    @classmethod
    def of(cls, responses: Ints, gains: Floats) -> "Moves":
        return cls(responses, gains, np.zeros(len(gains)), np.zeros(len(gains), np.int64))


@dataclass(frozen=True, eq=False)
class Work(Bundle):
    prices: Prices
    moves: Moves
    sums: Floats
    costs: Floats  # of each value


def lay_rows(
    graph: FactorGraph, placed: Sequence[Placed], costs: Floats, moves: Moves, is_big_m: bool
) -> tuple[Circuit, Work]:
    circuit = assemble([(each.block, graph.scope(k)) for k, each, _ in placed], len(graph.widths))
    numbers, decompositions, caps = zip(*placed, (0, Decomposition([]), 0.0))
    counts = [len(each.listed) for each in decompositions]
    is_row, lows, highs, units, reaches, own_caps = np.concatenate([each.columns for each in decompositions]).T.copy()
    widths = np.bincount(circuit.touch_part, minlength=len(is_row))
    prices = Prices(  # type: ignore[misc]
        *(is_row.astype(bool), lows, highs, units, reaches, np.minimum(own_caps, np.repeat(caps, counts))),
        graph.tables.components[graph.end_variable[graph.end_start[np.repeat(numbers, counts)]]],
        np.sqrt(np.sqrt(NARROW_ROW / widths.clip(NARROW_ROW))),
        *np.zeros((5, len(is_row))),
        can_bind=np.ones(len(is_row), bool),
        is_big_m=is_big_m,
    )
    return circuit, Work(prices, moves, np.zeros(len(circuit.term_start) - 1), costs)


class Pricing:
    """The result is in `costs`, which has an entry for each value."""

    def __init__(
        self,
        graph: FactorGraph,
        trajectory: Trajectory,
        placed: Sequence[Placed],
        costs: Floats,
        moves: Moves,
        is_big_m: bool = False,
    ) -> None:
        self._graph, self._trajectory, self._costs, self._moves = graph, trajectory, costs, moves
        self._on_demand = [
            (wide, graph.scope(k)) for k, wide in enumerate(graph.wide, graph.table_count) if not wide.root
        ]
        placed = [each for each in placed if each[1].listed]
        self.rows = lay_rows(graph, placed, costs, moves, is_big_m) if placed else None

    def restart(self) -> None:
        if self.rows:
            prices = self.rows[1].prices
            prices.multipliers[:], prices.boosts[:] = 0.0, 1.0

    def rescale(self, of_variable: Floats, factor: float = 1.0) -> None:
        if self.rows:
            circuit, scales = self.rows[0], self.rows[1].prices.scales
            touching = np.repeat(of_variable, circuit.touch_start[1:] - circuit.touch_start[:-1])
            found = mean_scales(circuit.touch_part, touching, len(scales))
            scales[:] = factor * np.where(found > 0, found, 1.0)

    def stages(self) -> tuple[list[Stage], list[Stage]]:
        """Those that add to the margins of `moves`, and those that fill `costs`."""
        weighing, filling = [], []
        if self.rows:
            circuit, work = self.rows
            own = replace(circuit, registers=circuit.registers.copy())
            kernel = Kernel(_play, self._graph.tables, self._trajectory, own, work)
            weighing, filling = [Stage(kernel, _WEIGH)], [Stage(kernel, _UPDATE, True), Stage(kernel, _ADD, True)]
        if self._on_demand:
            weighing, filling = [*weighing, Stage(self._thin_moves)], [*filling, Stage(self._evaluate)]
        return weighing, filling

    def _evaluate(self, phases: int, thread: int, threads: int, cycle: int, rounds: int) -> None:
        tables = self._graph.tables
        if not self.rows:
            self._costs[:] = 0
        self._asked = np.zeros(len(self._costs))
        for wide, scope in self._on_demand:
            positions = self._trajectory.values[scope].tolist()
            for axis in np.flatnonzero(
                tables.is_own[scope] & self._trajectory.is_active[tables.components[scope]]
            ).tolist():
                row = smoothing.with_slope(
                    wide, axis, wide.row(axis, (*positions[:axis], *positions[axis + 1 :])), cycle
                )
                self._asked[tables.value_start[scope[axis]] :][: len(row)] += row
        self._costs += self._asked.clip(-HIGHEST, HIGHEST)

    def _thin_moves(self, phases: int, thread: int, threads: int, cycle: int, rounds: int) -> None:
        """A constraint on demand is too slow to ask again, so its variables move by chance, the best most often."""
        moves, at = self._moves, self._graph.tables.value_start[:-1]
        moves.margins[:] += self._asked[at + self._trajectory.values] - self._asked[at + moves.responses]
        uniform = draws.draw(self._trajectory.keys, cycle, draws.MOVE)
        for _, scope in self._on_demand:
            order = scope[np.lexsort((scope, -moves.gains[scope]))]
            moves.margins[order[uniform[order] * (1 + np.arange(len(order)) ** 2) >= 1]] = -math.inf


def _play(
    tables: Tables,
    trajectory: Trajectory,
    circuit: Circuit,
    work: Work,
    phases: int,
    thread: int,
    threads: int,
    cycle: int,
    _: int,
) -> None:
    if phases & _WEIGH:
        weigh_moves(tables, trajectory, circuit, work, work.moves)
    for part in share(len(work.prices.is_row) if phases & _UPDATE else 0, thread, threads):
        if trajectory.is_active[work.prices.components[part]]:
            add_up(circuit, trajectory.values, work.sums, part)
            if work.prices.is_row[part]:
                cooled = schedule.cooled(trajectory.progress[work.prices.components[part]])
                update_row(work.prices, part, present_value(circuit, work.sums, part), cooled)
    for variable in share(len(tables.sizes) if phases & _ADD else 0, thread, threads):
        if tables.is_own[variable] and trajectory.is_active[tables.components[variable]]:
            _add_prices(tables, trajectory, circuit, work, variable)


@inlined
def _add_prices(tables: Tables, trajectory: Trajectory, circuit: Circuit, work: Work, variable: int) -> None:
    costs = work.costs[tables.value_start[variable] :]
    for value in range(tables.sizes[variable]):
        costs[value] = 0.0
    for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + 1]):
        _fetch_part(circuit, work, touch)
        if work.prices.can_bind[circuit.touch_part[touch]]:
            add_price(circuit, work, touch, trajectory.values[variable], costs, 1.0)


@inlined
def add_price(circuit: Circuit, work: Work, touch: int, present: int, costs: Floats, sign: float) -> None:
    """Only differences between values matter, so a part adds nothing to a variable's default values."""
    listed, part, listing = circuit.exceptions, circuit.touch_part[touch], circuit.touch_exceptions[touch]
    if listed[listing]:
        default = price(work.prices, part, value_if(circuit, work.sums, touch, present, circuit.touch_default[touch]))
        extra = np.float32(0)
        for slot in range(listing + 2, listing + 2 + listed[listing]):
            if slot == listing + 2 or not listed[listing + 1]:
                cost = price(work.prices, part, value_if(circuit, work.sums, touch, present, listed[slot])) - default
                extra = np.float32(sign * max(min(cost, HIGHEST), -HIGHEST))
            costs[listed[slot]] += extra


@inlined
def _fetch_part(circuit: Circuit, work: Work, touch: int) -> None:
    """Start loading a part that will soon be priced. A constraint's parts share cache lines, so some touches do."""
    if MANY_ARCS < len(circuit.touch_part) > touch + 2 * PREFETCH_DISTANCE and touch % 4 == 0:
        part, prices = circuit.touch_part[touch + 2 * PREFETCH_DISTANCE], work.prices
        for numbers in (prices.lows, prices.highs, prices.shifts, prices.weights, work.sums):
            prefetch(numbers, part)
        prefetch(prices.can_bind, part)
        prefetch(prices.is_row, part)
        prefetch(circuit.code_start, part)


@inlined
def weigh_moves(tables: Tables, trajectory: Trajectory, circuit: Circuit, work: Work, moves: Moves) -> None:
    """Make the moves by falling gain, and add what each does to the rows to its margin."""
    prices = work.prices
    for rank in range(_sort_moves(moves, trajectory)):
        variable = moves.order[rank]
        old, new = trajectory.values[variable], moves.responses[variable]
        for touch in range(circuit.touch_start[variable], circuit.touch_start[variable + tables.is_own[variable]]):
            part = circuit.touch_part[touch]
            before, after = present_value(circuit, work.sums, part), value_if(circuit, work.sums, touch, old, new)
            if before != after:
                moves.margins[variable] += price(prices, part, before) - price(prices, part, after)
        move(circuit, work.sums, variable, old, new)


@inlined
def comes_first(gains: Floats, variable: int, other: int) -> bool:
    """Of equal gains, the name that sorts first."""
    return (gains[variable] > gains[other]) | ((gains[variable] == gains[other]) & (variable < other))


@inlined
def _sort_moves(moves: Moves, trajectory: Trajectory) -> int:
    """Shell sort, as kernels cannot allocate. Returns how many variables would move."""
    order, count = moves.order, 0
    for variable in range(len(order)):
        order[count] = variable
        count += moves.responses[variable] != trajectory.values[variable]
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for rank in range(gap, count):
            variable, place = order[rank], rank
            while place >= gap and comes_first(moves.gains, variable, order[place - gap]):
                order[place], place = order[place - gap], place - gap
            order[place] = variable
    return count
