"""The tables of a problem whose costs are all finite and on one or two variables, which the look-ahead plays on.

Whole blocks of tables are taken at a time: there may be millions.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dcop_formats import Constraint, Formula, Problem
from dcop_formats.constraints import Costs
from dgls_pydcop.search.extended import walls
from dgls_pydcop.search.lookahead.tables import is_structured, merge
from dgls_pydcop.search.terms import own_cost_name

Array = np.ndarray[Any, Any]
_BLOCK_CELLS = 2**16
# Each agent copies its tables, so they must be tiny, or else few. Only so many cells are worked out from expressions.
_TINY_TABLE, _LARGEST_TABLE, _ALL_CELLS, _FORMULA_CELLS = 256, 2**16, 32_000_000, 8_000_000


class NotPairsError(Exception):
    pass


class Pairs:
    """Variables are numbered in order of name. Costs are negated when maximising.

    `ends` has the two variables of each pair, and `table_of` its table, which other pairs may share.
    """

    def __init__(self, problem: Problem, infinity: float) -> None:
        self.problem, self._infinity = problem, infinity
        self.sign = 1 if problem.objective == "min" else -1
        if wide := next((term for term in problem.constraints if len(term.scope) > 2), None):
            raise NotPairsError(f"{wide.place} has {len(wide.scope)}")
        self.variables = sorted(problem.variables, key=lambda variable: variable.name)
        self._numbers = numbers = {variable: number for number, variable in enumerate(self.variables)}
        self.sizes = np.fromiter((len(variable.domain.values) for variable in self.variables), np.int64)
        binary = [term for term in problem.constraints if len(term.scope) == 2]
        self.ends = np.fromiter((numbers[v] for term in binary for v in term.scope), np.int64).reshape(-1, 2)
        self._check_sizes()
        self.fixed_cost = 0.0  # what came off the tables
        self._take_own_costs()
        tables = self._merge_repeats(binary)
        _, firsts, self.table_of = np.unique(np.fromiter(map(id, tables), np.int64), True, True)
        self.tables = [tables[first] for first in firsts.tolist()]
        self.shapes = self.sizes[self.ends[firsts]]
        self._survey()

    def blocks(self) -> Iterator[tuple[Array, Costs, Costs]]:
        """The numbers of some tables of one shape, those tables with their minimum at 0, and what came off."""
        shapes = self.shapes[:, 0] * 2**32 + self.shapes[:, 1]
        order = np.argsort(shapes, kind="stable")
        for alike in np.split(order, np.flatnonzero(np.diff(shapes[order])) + 1) if len(order) else ():
            count = max(_BLOCK_CELLS // self.tables[alike[0]].size, 1)
            for numbers in (alike[first : first + count] for first in range(0, len(alike), count)):
                block = self._signed(np.array([self.tables[number] for number in numbers.tolist()]))
                lows = block.min(axis=(1, 2))
                block -= lows[:, None, None]
                yield numbers, block, lows

    def _signed(self, costs: Costs) -> Costs:
        if math.isfinite(self._infinity) and (costs == self._infinity).any():
            raise NotPairsError("a constraint is hard")
        return costs if self.sign > 0 else -costs

    def _check_sizes(self) -> None:
        cells = self.sizes[self.ends].prod(axis=1)
        formulas = {(term.expression, *term.domains): term for term in self.problem.terms if isinstance(term, Formula)}
        if (
            cells.max(initial=0) >= _LARGEST_TABLE
            or cells[cells > _TINY_TABLE].sum() > _ALL_CELLS
            or sum(math.prod(term.shape) for term in formulas.values()) > _FORMULA_CELLS
        ):
            raise NotPairsError("the tables are too large")

    def _take_own_costs(self) -> None:
        named: dict[int, dict[str, Any]] = defaultdict(dict)
        for terms, is_own in ((self.problem.constraints, False), (self.problem.variable_costs, True)):
            for term in (term for term in terms if len(term.scope) < 2):
                costs = self._signed(term.table() if term.scope else np.array(term.cost(())))
                if term.scope:
                    tables = named[self._numbers[term.scope[0]]]
                    name = own_cost_name(term.scope[0].name) if is_own else term.name
                    tables[name] = tables.get(name, 0.0) + costs
                else:
                    self.fixed_cost += float(costs)
        self.own_costs: dict[int, Costs] = {}
        for number, tables in named.items():
            self.own_costs[number], offset = merge(tables[name] for name in sorted(tables))
            self.fixed_cost += offset

    def _merge_repeats(self, binary: Sequence[Constraint]) -> list[Costs]:
        """Leave one table for each pair of variables."""
        tables = [term.table() for term in binary]
        keys = self.ends.min(axis=1, initial=2**31) * 2**32 + self.ends.max(axis=1, initial=0)
        _, firsts, pair_of, counts = np.unique(keys, True, True, True)
        repeats = defaultdict(list)
        for number in sorted(np.flatnonzero(counts[pair_of] > 1).tolist(), key=lambda each: binary[each].name):
            first = firsts.item(pair_of[number])
            is_turned = binary[number].scope != binary[first].scope
            repeats[first].append(self._signed(tables[number].T if is_turned else tables[number]))
        for first, parts in repeats.items():
            merged, offset = merge(parts)
            tables[first], self.fixed_cost = self.sign * merged, self.fixed_cost + offset
        self.ends = self.ends[firsts]
        return [tables[first] for first in firsts.tolist()]

    def _survey(self) -> None:
        self.spans, lows, self.softs, self.steps, self.soft_shares = np.zeros((5, len(self.tables)))
        self.is_structured, self.fits_bytes = np.zeros(len(self.tables), bool), True
        for numbers, block, lows[numbers] in self.blocks():  # fills `lows`
            cells = block.reshape(len(block), -1)
            self.spans[numbers] = spans = cells.max(axis=1)
            self.is_structured[numbers] = is_structured(cells)
            self.softs[numbers], self.steps[numbers] = levels = walls.levels_of_rows(cells, spans)
            self.soft_shares[numbers] = (cells < levels[1][:, None]).mean(axis=1) if levels[1].min() < math.inf else 1
            self.fits_bytes = self.fits_bytes and spans.max() < 256 and bool((cells.astype(np.uint8) == cells).all())
        self.fixed_cost += math.fsum(lows[self.table_of].tolist()) if np.isfinite(lows).all() else math.inf
        self.own_spans = np.zeros(len(self.sizes))
        self.own_spans[list(self.own_costs)] = [costs.max() for costs in self.own_costs.values()]
        if not all(np.isfinite(each).all() for each in (self.spans, self.own_spans, self.fixed_cost)):
            raise NotPairsError("a constraint is hard")
