"""What agents work out before the first round: which costs are hard, their rows, and the scale of the rest.

Each end of a constraint reaches the same verdict, from the constraint and from what its variables introduce.
"""

import math
from functools import cached_property

import numpy as np

from dgls_pydcop.compiling import Bools, Floats, Ints
from dgls_pydcop.search.extended import big_m
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.extended.lagrangian import smoothing, table_rows
from dgls_pydcop.search.extended.lagrangian.parts import Decomposition
from dgls_pydcop.search.extended.lagrangian.sum_rows import sum_rows

# A constraint's number, its parts, and what breaking one of them really costs.
Placed = tuple[int, Decomposition, float]


class Presolve:
    """An agent fills in its neighbours' `soft_scales` and `degrees` before anything else is read."""

    def __init__(self, graph: FactorGraph, finds_big_m: bool) -> None:
        self.graph, profiles = graph, graph.profiles
        spans = [wide.span[1] - wide.span[0] for wide in graph.wide]
        levels = [sum_rows(wide).levels if wide.root else (span, math.inf) for wide, span in zip(graph.wide, spans)]
        softs, steps = np.reshape(levels, (-1, 2)).T
        softs = np.concatenate([profiles.softs if finds_big_m else profiles.spreads, softs])
        self._steps = steps = np.concatenate([profiles.steps if finds_big_m else profiles.steps + math.inf, steps])
        # A variable's own cost is a big-M cost if it is about as high as the highest that it shares with others.
        is_own = graph.arities == 1
        shared = graph.highest(self._highest(np.where(is_own | np.isinf(steps), 0.0, steps)))
        self._is_own_big_m = is_own & (steps >= big_m.LARGE) & (steps < math.inf) & (shared > 0) & (shared <= 2 * steps)
        # The widest spread of a variable's costs that are surely soft.
        spreads = np.concatenate([profiles.spreads, spans])
        self.soft_scales = self._highest(np.where(is_own & ~self._is_own_big_m, spreads, softs))
        self.degrees = np.bincount(graph.end_variable[: len(graph.arc_end)], minlength=len(graph.widths))

    def _highest(self, of_constraint: Floats) -> Floats:
        found = np.zeros(len(self.graph.widths))
        np.maximum.at(found, self.graph.end_variable, of_constraint[self.graph.end_constraint])
        return found

    @cached_property
    def _nearby(self) -> Floats:
        return self.graph.highest(self.soft_scales)

    @cached_property
    def is_big_m(self) -> Bools:
        """Of a table."""
        is_big = (self._steps < math.inf) & big_m.is_big_m(self._steps, self._nearby)
        return np.where(self.graph.arities == 1, self._is_own_big_m, is_big)[: self.graph.table_count]

    @property
    def is_hard(self) -> Bools:
        return self.is_big_m | (self.graph.profiles.forbids > 0)

    @cached_property
    def soft_spreads(self) -> Floats:
        """Of a table, without its forbidden cells and its big-M costs."""
        return np.where(self.is_big_m, self.graph.profiles.softs, self.graph.profiles.spreads)

    @cached_property
    def table_rows(self) -> list[Placed]:
        graph, placed = self.graph, []
        known: dict[tuple[int, bool], Decomposition] = {}
        for table in np.flatnonzero(self.is_hard).tolist():
            if (key := (graph.distinct_of.item(table), self.is_big_m.item(table))) not in known:
                known[key] = table_rows.rows_of(graph.cells(table) > self.soft_spreads[table])
            placed.append((table, known[key], math.inf if graph.profiles.forbids[table] else self._steps.item(table)))
        return placed

    @cached_property
    def sum_rows(self) -> list[Placed]:
        numbered = enumerate(self.graph.wide, self.graph.table_count)
        return [(k, sum_rows(wide).decomposition(self._nearby.item(k)), math.inf) for k, wide in numbered if wide.root]

    @cached_property
    def soft_variable_spreads(self) -> tuple[Floats, Floats]:
        return self._spreads(self.soft_spreads)

    def spreads(self, of_table: Floats) -> tuple[Floats, Floats]:
        """How much each variable's soft costs vary: those that it bears alone, and those that it shares."""
        return self.soft_variable_spreads if (of_table == self.soft_spreads).all() else self._spreads(of_table)

    def _spreads(self, of_table: Floats) -> tuple[Floats, Floats]:
        graph = self.graph
        alone, shared = by_end = np.zeros((2, len(graph.end_variable)))
        tables = graph.end_constraint[: len(graph.arc_end)]
        by_end[(graph.arities[tables] > 1).astype(int), np.arange(len(tables))] = of_table[tables]
        for number, wide in enumerate(graph.wide, graph.table_count):
            if not wide.root and smoothing.big_m_of(wide) == math.inf:
                shared[graph.end_start[number] : graph.end_start[number + 1]] = wide.span[1] - wide.span[0]
        for number, decomposition, _ in self.sum_rows:
            by_end[:, graph.end_start[number] : graph.end_start[number + 1]] = np.transpose(decomposition.spreads)
        return np.sqrt(graph.total(alone * alone)), np.sqrt(graph.total(shared * shared))


def mean_scales(groups: Ints, scales: Floats, count: int) -> Floats:
    """For each group, the root mean square of its members' scales that are not 0; or 0."""
    return np.sqrt(np.bincount(groups, scales * scales, count) / np.maximum(np.bincount(groups, scales > 0, count), 1))
