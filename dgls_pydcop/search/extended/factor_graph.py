"""Some variables and their constraints in flat arrays: an agent's own, or those of the whole problem.

An end is one variable of one constraint. An arc is an end of a table, and arcs stand variable by variable. A link leads
from an arc to another end of its table. Tables on one scope are merged, as Max-sum would count them as a cycle.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bundle
from dgls_pydcop.compiling.vectors import LANES
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.shelves import Layers, Shelf, shelve
from dgls_pydcop.search.indexing import places, starts
from dgls_pydcop.search.terms import Form
from dgls_pydcop.search.wide.circuit import assemble
from dgls_pydcop.search.wide.forms import Wide, widen


@dataclass(frozen=True, eq=False)
class Tables(Bundle):
    """What kernels read of a factor graph."""

    shelves: tuple[Shelf, ...]
    # Of a variable:
    sizes: Array
    value_start: Array  # in arrays with whole vectors for each variable
    components: Array
    is_own: Array
    arc_start: Array
    # Of a table:
    table_shelf: Array
    table_place: Array
    end_start: Array
    end_variable: Array
    # Of an arc:
    arc_shelf: Array
    side_start: Array
    link_start: Array
    link_variable: Array
    link_stride: Array
    link_arc: Array
    # The constraints whose cost is counted here: tables, and the components of wide ones.
    counted: Array
    wide_components: Array


class FactorGraph:
    """Variables and constraints are given in order of name, at least within a component.

    `members` has the size of each component. An agent gives its `own` variable's number: only that one has all its
    constraints here, and a constraint's cost is counted by its first variable.

    Here constraints are numbered with the merged tables first, and then the wide ones.
    """

    def __init__(
        self,
        variables: Sequence[str],
        sizes: Array,
        names: Sequence[str],
        forms: Sequence[Form],
        end_start: Array,
        end_variable: Array,
        maximises: bool,
        members: Array,
        own: int | None = None,
    ) -> None:
        sign, self.members, count = -1.0 if maximises else 1.0, members, len(sizes)
        is_table = np.fromiter((isinstance(form, np.ndarray) for form in forms), bool, len(forms))
        tables, layers, self.distinct_of = _merged(forms, np.flatnonzero(is_table), end_start, end_variable)
        wide = np.flatnonzero(~is_table)
        kept = np.concatenate([tables, wide])
        self.table_count, self.arities = len(tables), (end_start[1:] - end_start[:-1])[kept]
        self.end_start = starts(self.arities)
        axes = places(self.end_start)
        self.end_constraint = np.repeat(np.arange(len(kept)), self.arities)
        self.end_variable = end_variable[end_start[kept][self.end_constraint] + axes]
        self.variable_keys = np.fromiter(map(draws.name_key, variables), np.int64, count)
        self.constraint_keys = np.fromiter((draws.name_key(names[number]) for number in kept.tolist()), np.int64)
        self.wide = [widen(forms[number], sign) for number in wide.tolist()]  # type: ignore[arg-type]
        shelves, shelf_of, place_of, profiles = shelve(layers, sign)
        self.profiles = profiles._make(column[self.distinct_of] for column in profiles)

        is_own = np.ones(count, bool) if own is None else np.arange(count) == own
        components = np.repeat(np.arange(len(members)), members)
        firsts = np.minimum.reduceat(self.end_variable, self.end_start[:-1]) if len(kept) else kept
        counted = np.flatnonzero(is_own[firsts])
        # Functions of sums come first, as a kernel prices them.
        self.counted_wide = sorted(counted[counted >= len(tables)].tolist(), key=lambda k: not self.wide_at(k).root)
        counted = counted[counted < len(tables)]
        self.offset = math.fsum(self.profiles.offsets[counted].tolist())
        summed = [(self.wide_at(k).block, self.scope(k)) for k in self.counted_wide if self.wide_at(k).root]
        self.counted_sums = assemble(summed, count) if summed else None

        table_ends = self.end_variable[: self.end_start[len(tables)]]
        self.arc_end = np.argsort(table_ends, kind="stable")
        self.arc_table = arc_table = self.end_constraint[self.arc_end]
        table_shelf, table_place = shelf_of[self.distinct_of], place_of[self.distinct_of]
        side = table_place[arc_table] * self.arities[arc_table] + axes[self.arc_end]
        self.widths = -(-sizes // LANES) * LANES
        self.tables = Tables(
            shelves,
            *_narrow(sizes, starts(self.widths), components),
            is_own,
            *_narrow(starts(np.bincount(table_ends, minlength=count)), table_shelf, table_place),
            *_narrow(self.end_start[: len(tables) + 1], table_ends, table_shelf[arc_table]),
            *_narrow(side * np.array([shelf.size for shelf in shelves])[table_shelf[arc_table]]),
            *self._links(sizes, axes),
            *_narrow(counted, components[firsts[self.counted_wide]]),
        )

    def _links(self, sizes: Array, axes: Array) -> list[Array]:
        link_start = starts(self.arities[self.arc_table] - 1)
        own_end, rank = np.repeat(self.arc_end, link_start[1:] - link_start[:-1]), places(link_start)
        is_later = rank >= axes[own_end]
        end = own_end - axes[own_end] + rank + is_later
        # An end's stride in the natural order of axes. The arc's own axis moves from before it to behind it.
        strides, end_sizes = np.ones(len(self.arc_end), np.int64), sizes[self.end_variable[: len(self.arc_end)]]
        behind = (self.arities[self.end_constraint] - 1 - axes)[: len(strides)]
        for distance in range(1, behind.max(initial=0) + 1):
            ends = np.flatnonzero(behind == distance)
            strides[ends] = strides[ends + 1] * end_sizes[ends + 1]
        link_stride = strides[end] * np.where(is_later, end_sizes[own_end], 1)
        return _narrow(link_start, self.end_variable[end], link_stride, np.argsort(self.arc_end)[end])

    def scope(self, constraint: int) -> Array:
        return self.end_variable[self.end_start[constraint] : self.end_start[constraint + 1]]

    def wide_at(self, constraint: int) -> Wide:
        return self.wide[constraint - self.table_count]

    def cells(self, table: int) -> Array:
        """As the searches have them."""
        shelf, shape = self.tables.shelves[self.tables.table_shelf[table]], self.tables.sizes[self.scope(table)]
        end = (self.tables.table_place.item(table) + 1) * len(shape) * shelf.size
        return shelf.cells[end - shelf.size : end].reshape(shape)

    def highest(self, of_variable: Array) -> Array:
        """For each constraint, the highest of a number that each of its variables has."""
        return np.maximum.reduceat(of_variable[self.end_variable], self.end_start[:-1])

    def total(self, of_end: Array) -> Array:
        """For each variable, the sum of a number that each of its ends has."""
        return np.bincount(self.end_variable, of_end, len(self.widths))


def _merged(forms: Sequence[Form], tables: Array, end_start: Array, end_variable: Array) -> tuple[Array, list[Layers], Array]:
    """The first table on each scope; the distinct sums of tables; and for each of the former, which it has."""
    ends, bounds = end_variable.tolist(), end_start.tolist()
    first_on: dict[tuple[int, ...], int] = {}
    repeats = defaultdict(list)
    for number in tables.tolist():
        scope = ends[bounds[number] : bounds[number + 1]]
        if (first := first_on.setdefault(tuple(sorted(scope)), number)) != number:
            repeats[first].append((number, tuple(map(scope.index, ends[bounds[first] : bounds[first + 1]]))))
    layers: list[Layers] = []
    known: dict[object, int] = {}
    distinct_of = []
    for first in first_on.values():
        later = repeats.get(first, ())
        key = (id(forms[first]), *((id(forms[k]), axes) for k, axes in later)) if later else id(forms[first])
        distinct_of.append(known.setdefault(key, len(layers)))
        if distinct_of[-1] == len(layers):
            layers.append((forms[first], *[forms[k].transpose(axes) for k, axes in later]))  # type: ignore[arg-type, union-attr]
    return np.fromiter(first_on.values(), np.int64), layers, np.array(distinct_of, np.int64)


def _narrow(*arrays: Array) -> list[Array]:
    """Half the memory to read in each round."""
    return [array.astype(np.int32) for array in arrays]
