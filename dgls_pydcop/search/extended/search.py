"""What the racing searches have in common: a round as a list of stages, their first values and their scales."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgls_pydcop.compiling import Array, Kernel
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.presolve import Survey, mean_scales
from dgls_pydcop.search.extended.trajectory import Track
from dgls_pydcop.search.wide.circuit import Circuit
from dgls_pydcop.search.wide.kernels import Readings, price_parts

# Scales spread one constraint further in each of the first rounds, to variables that have no soft cost.
SCALING_ROUNDS = 12


class Stage(NamedTuple):
    """`run` takes the phases, the number of its thread, the count of threads, the round, and a count of rounds."""

    run: Callable[..., None]
    phases: int = 0
    is_shared: bool = False


class Start(NamedTuple):
    values: Array
    initial: Array  # the values that were given, or -1
    is_warm: bool


def joined(stages: list[Stage]) -> list[Stage]:
    """For a single thread: phases of one kernel that follow each other take one call."""
    found: list[Stage] = []
    for stage in stages:
        is_same = found and found[-1].run is stage.run and found[-1].phases < stage.phases
        found.append(Stage(stage.run, found.pop().phases | stage.phases) if is_same else stage)
    return found


class Search(ABC):
    """A round has two halves, after each of which an agent sends its own part of some arrays.

    Proposing judges the present values. Deciding leads to those of the next round.
    """

    # Those arrays, with an entry for each variable or each value. The first of each holds values.
    proposals: tuple[Array, ...] = ()
    announcements: tuple[Array, ...]

    def __init__(
        self, survey: Survey, keys: Array, start: Start, spreads: Array, past_rounds: int, slowness: int = 1
    ) -> None:
        """`spreads` has, for each table, the spread of the costs that this search takes for soft."""
        self.graph, self._first_values = (graph := survey.graph), start.values
        self.scales = np.zeros(len(keys))
        count = len(graph.members)
        whole, real = np.zeros((5, count), np.int64), np.zeros((4, count))
        self.track = Track(
            slowness,
            start.is_warm,
            keys,
            start.values.copy(),
            start.values.copy(),
            np.where(start.is_warm, start.initial, -1),
            self.scales,
            np.zeros(len(graph.counted_wide)),
            graph.members.copy(),
            np.ones(count, bool),
            epoch_starts=whole[0],
            passed=real[0],
            wildness=real[1],
            restarts=whole[1],
            violations=whole[2],
            costs=real[2],
            best_violations=np.full(count, 2**62),
            best_costs=real[3],
            best_cycles=whole[3],
            past_violations=np.zeros(past_rounds * count, np.int64),
            past_costs=np.zeros(past_rounds * count),
        )
        alone, self.shared_spreads = survey.spreads(spreads)
        self._own_scales = np.sqrt(alone * alone + self.shared_spreads * self.shared_spreads)
        self._spread_from = b""

    @abstractmethod
    def stages(self) -> tuple[list[Stage], list[Stage]]:
        """Those of deciding and those of proposing, with scratch space of their own."""

    @abstractmethod
    def rescale(self, of_constraint: Array) -> None:
        """Follow new scales."""

    def restart(self) -> None:
        self.track.values[:], self.track.is_awake[:] = self._first_values, True

    def spread_scales(self, cycle: int) -> None:
        """Before proposing. A constraint takes the scale of its variables, and one that has none that of these."""
        if cycle <= SCALING_ROUNDS and self._spread_from != (known := self.scales.tobytes()):
            graph, self._spread_from = self.graph, known
            of_constraint = mean_scales(graph.end_constraint, self.scales[graph.end_variable], len(graph.arities))
            self.rescale(np.where(of_constraint > 0, of_constraint, 1.0))
            nearby = mean_scales(graph.end_variable, of_constraint[graph.end_constraint], len(self.scales))
            np.copyto(self.scales, nearby if cycle else self._own_scales, where=self.scales == 0)

    def judging_wide(self) -> list[Stage]:
        """The stages that price the wide constraints for judging."""
        graph, track, stages = self.graph, self.track, []
        if circuit := graph.counted_sums:
            readings = Readings(track.values, np.zeros(len(circuit.term_start) - 1), track.wide_costs)
            stages.append(Stage(Kernel(_price_sums, replace(circuit, registers=circuit.registers.copy()), readings)))
        listed = ((slot, graph.wide_at(k), graph.scope(k)) for slot, k in enumerate(graph.counted_wide))
        on_demand = [(slot, wide, scope) for slot, wide, scope in listed if not wide.root]

        def evaluate(*_: int) -> None:
            for slot, wide, scope in on_demand:
                track.wide_costs[slot] = wide.cost(track.values[scope].tolist())

        return stages + [Stage(evaluate)] * bool(on_demand)


def _price_sums(
    circuit: Circuit, readings: Readings, phases: int, thread: int, threads: int, cycle: int, rounds: int
) -> None:
    price_parts(circuit, readings)


def first_values(keys: Array, sizes: Array, initial: Array) -> Array:
    """`initial` is -1 where a variable has no initial value."""
    return np.where(initial < 0, (draws.draw(keys, 0, draws.START) * sizes).astype(np.int64), initial)
