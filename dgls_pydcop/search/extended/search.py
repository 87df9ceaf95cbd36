"""What the racing searches have in common: a round as a list of stages, their first values and their scales."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Bools, Floats, Ints, Kernel
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.presolve import Presolve, mean_scales
from dgls_pydcop.search.extended.trajectory import Trajectory
from dgls_pydcop.search.operations import Reads
from dgls_pydcop.search.wide.circuit import Circuit
from dgls_pydcop.search.wide.kernels import Readings, price_parts

# A variable's scale is how much its soft costs vary. Temperatures and penalty weights are multiples of it. A variable
# with no soft cost takes the scale of its neighbours, which spreads by one constraint in each of these first rounds.
SCALING_ROUNDS = 12


class Stage(NamedTuple):
    """`run` takes the phases, the number of its thread, the count of threads, the round, and a count of rounds."""

    run: Callable[..., None]
    phases: int = 0
    is_shared: bool = False


class Start(NamedTuple):
    keys: Ints
    values: Ints
    initial: Ints  # the values that were given, or -1
    is_warm: bool
    component_sizes: Ints  # of a piece, as they become known


class Told(NamedTuple):
    """A search's arrays that its block tells others of, or is told of by them."""

    values: Ints
    scales: Floats
    is_active: Bools
    past_values: Ints
    past_tallies: Floats


def joined(stages: list[Stage]) -> list[Stage]:
    """For a single thread: phases of one kernel that follow each other take one call."""
    found: list[Stage] = []
    for stage in stages:
        is_same = found and found[-1].run is stage.run and found[-1].phases < stage.phases
        found.append(Stage(stage.run, found.pop().phases | stage.phases) if is_same else stage)
    return found


class Search(ABC):
    """A round has two halves, after each of which a block sends its own part of some arrays.

    Proposing evaluates the present values. Deciding leads to those of the next round.
    """

    volume: Ints  # the numbers that each variable sends a neighbour in a round

    def __init__(self, presolve: Presolve, keys: Ints, start: Start, told: Told, spreads: Floats) -> None:
        """`spreads` has, for each table, the spread of the costs that this search takes for soft."""
        self.graph, self._first_values = (graph := presolve.graph), start.values
        self.scales, count = told.scales, len(told.is_active)
        self.trajectory = Trajectory(
            is_warm=start.is_warm,
            keys=keys,
            values=told.values,
            initial_values=np.where(start.is_warm, start.initial, -1),
            scales=self.scales,
            wide_costs=np.zeros(len(graph.counted_wide)),
            members=start.component_sizes,
            is_active=told.is_active,
            epoch_starts=np.zeros(count, np.int64),
            progress=np.zeros(count),
            is_harsh=np.zeros(count, bool),
            is_restart=np.zeros(count, bool),
            past_rounds=len(told.past_values),
            past_values=told.past_values.ravel(),
            past_tallies=told.past_tallies.ravel(),
        )
        alone, self.shared_spreads = presolve.spreads(spreads)
        self._own_scales = np.sqrt(alone * alone + self.shared_spreads * self.shared_spreads)
        self._spread_from = b""

    @abstractmethod
    def stages(self, thread: int) -> tuple[list[Stage], list[Stage]]:
        """Those of deciding and those of proposing, with scratch space of this thread's own."""

    @abstractmethod
    def operations(self, reads: Reads) -> tuple[Ints, Ints]:
        """What each variable reads in proposing and in deciding, were no kernel to save any of it."""

    @abstractmethod
    def rescale(self, of_constraint: Floats) -> None:
        """Follow new scales."""

    def restart(self) -> None:
        self.trajectory.values[:], self.trajectory.is_active[:] = self._first_values, True

    def spread_scales(self, cycle: int) -> None:
        """Before proposing. A constraint takes the scale of its variables, and one that has none that of these."""
        if cycle <= SCALING_ROUNDS and self._spread_from != (known := self.scales.tobytes()):
            graph, self._spread_from = self.graph, known
            of_constraint = mean_scales(graph.end_constraint, self.scales[graph.end_variable], len(graph.arities))
            self.rescale(np.where(of_constraint > 0, of_constraint, 1.0))
            nearby = mean_scales(graph.end_variable, of_constraint[graph.end_constraint], len(self.scales))
            np.copyto(self.scales, nearby if cycle else self._own_scales, where=self.scales == 0)

    def evaluating_wide(self) -> list[Stage]:
        """The stages that give the true cost of each wide constraint."""
        graph, trajectory, stages = self.graph, self.trajectory, []
        if circuit := graph.counted_sums:
            readings = Readings(trajectory.values, np.zeros(len(circuit.term_start) - 1), trajectory.wide_costs)
            stages.append(Stage(Kernel(_price_sums, replace(circuit, registers=circuit.registers.copy()), readings)))
        listed = ((slot, graph.wide_at(k), graph.scope(k)) for slot, k in enumerate(graph.counted_wide))
        on_demand = [(slot, wide, scope) for slot, wide, scope in listed if not wide.root]

        def evaluate(*_: int) -> None:
            for slot, wide, scope in on_demand:
                trajectory.wide_costs[slot] = wide.cost(trajectory.values[scope].tolist())

        return stages + [Stage(evaluate)] * bool(on_demand)


def _price_sums(
    circuit: Circuit, readings: Readings, phases: int, thread: int, threads: int, cycle: int, rounds: int
) -> None:
    price_parts(circuit, readings)


def first_values(keys: Ints, sizes: Ints, initial: Ints) -> Ints:
    """`initial` is -1 where a variable has no initial value."""
    return np.where(initial < 0, (draws.draw(keys, 0, draws.START) * sizes).astype(np.int64), initial)
