"""Some variables and their constraints in flat arrays: those of a block.

An end is one variable of one constraint. An arc is an end of a table, and arcs stand variable by variable. A link leads
from an arc to another end of its table.
"""

from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bools, Bundle, Floats, Ints, inlined
from dgls_pydcop.compiling.vectors import LANES, prefetch
from dgls_pydcop.search import draws
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.extended.table_batches import Profiles, TableBatch, pack_tables
from dgls_pydcop.search.ragged import places, starts
from dgls_pydcop.search.subproblem import OWN
from dgls_pydcop.search.wide.circuit import assemble
from dgls_pydcop.search.wide.forms import Wide, widen

# How many arcs ahead a kernel prefetches, and from how many arcs on that pays.
PREFETCH_DISTANCE, MANY_ARCS = 16, 20_000


@dataclass(frozen=True, eq=False)
class Tables(Bundle):
    """What kernels read of a factor graph."""

    batches: tuple[TableBatch, ...]
    # Of a variable:
    sizes: Ints
    value_start: Ints  # in arrays with whole vectors for each variable
    components: Ints
    is_own: Bools
    arc_start: Ints
    # Of a table:
    table_batch: Ints
    table_place: Ints
    end_start: Ints
    end_variable: Ints
    # Of an arc:
    arc_variable: Ints
    arc_batch: Ints
    side_start: Ints
    # An arc's first link has the arc's number; in a table of one variable it leads back to the arc.
    more_links: Ints  # where the others start. Empty if there are none
    # Of a link:
    link_variable: Ints
    link_stride: Ints
    link_arc: Ints
    # The constraints whose cost is counted here. For tables: where each component's start, and their last arcs.
    counted_start: Ints
    counted: Ints
    exact_start: Ints  # in the batch's `costs`
    wide_components: Ints


@inlined
def more_links(tables: Tables, arc: int) -> range:
    if len(tables.more_links):
        return range(int(tables.more_links[arc]), int(tables.more_links[arc + 1]))
    return range(0)


@inlined
def row_in_side(tables: Tables, values: Ints, arc: int) -> int:
    row = values[tables.link_variable[arc]] * tables.link_stride[arc]
    if len(tables.more_links):
        for link in range(tables.more_links[arc], tables.more_links[arc + 1]):
            row += values[tables.link_variable[link]] * tables.link_stride[link]
    return row


@inlined
def fetch_row(tables: Tables, values: Ints, arc: int) -> None:
    """Start loading a row that will soon be read, where the tables are too many for the cache."""
    if MANY_ARCS < len(tables.arc_batch) > arc:
        batch, at = tables.batches[tables.arc_batch[arc]], tables.side_start[arc] + row_in_side(tables, values, arc)
        if len(batch.cells):
            prefetch(batch.cells, at)
        else:
            prefetch(batch.bytes, at)


class FactorGraph:
    """Only own variables have all their constraints here. A constraint's cost is counted by its first variable.

    Here constraints are numbered with the tables first, and then the wide ones. A component is a piece of the block.
    """

    def __init__(self, connected: ConnectedProblem) -> None:
        sign, sizes, forms, names = (
            -1.0 if connected.maximises else 1.0,
            connected.sizes,
            connected.forms,
            connected.constraints,
        )
        end_start, end_variable, count, pieces = (
            connected.end_start,
            connected.end_variable,
            len(sizes),
            len(connected.member_start) - 1,
        )
        is_table = np.fromiter((isinstance(form, np.ndarray) for form in forms), bool, len(forms))
        tables, wide = np.flatnonzero(is_table), np.flatnonzero(~is_table)
        # Constraints often share one table.
        distinct = {id(form): form for form in forms if isinstance(form, np.ndarray)}
        numbers = {key: number for number, key in enumerate(distinct)}
        self.distinct_of = np.fromiter((numbers[id(forms[table])] for table in tables.tolist()), np.int64)
        kept = np.concatenate([tables, wide])
        self.table_count, self.arities = len(tables), (end_start[1:] - end_start[:-1])[kept]
        self.end_start = starts(self.arities)
        axes = places(self.end_start)
        self.end_constraint = np.repeat(np.arange(len(kept)), self.arities)
        self.end_variable = end_variable[end_start[kept][self.end_constraint] + axes]
        self.names = connected.variables
        self.variable_keys = np.fromiter(map(draws.name_key, connected.variables), np.int64, count)
        self.constraint_keys = np.fromiter((draws.name_key(names[number]) for number in kept.tolist()), np.int64)
        self.wide = [widen(forms[number], sign) for number in wide.tolist()]  # type: ignore[arg-type]
        batches, batch_of, place_of, profiles = pack_tables(list(distinct.values()), sign)
        self.profiles = Profiles(*(column[self.distinct_of] for column in profiles))

        is_own, components = connected.hosts == OWN, connected.piece_of
        firsts = np.minimum.reduceat(self.end_variable, self.end_start[:-1]) if len(kept) else kept
        counted = np.flatnonzero(is_own[firsts])
        # Functions of sums come first, as a kernel prices them.
        self.counted_wide = sorted(counted[counted >= len(tables)].tolist(), key=lambda k: not self.wide_at(k).root)
        counted = counted[counted < len(tables)]
        counted = counted[np.argsort(components[firsts[counted]], kind="stable")]
        self.offsets = np.bincount(components[firsts[counted]], self.profiles.offsets[counted], pieces)
        summed = [(self.wide_at(k).block, self.scope(k)) for k in self.counted_wide if self.wide_at(k).root]
        self.counted_sums = assemble(summed, count) if summed else None

        table_ends = self.end_variable[: self.end_start[len(tables)]]
        self.arc_end = np.argsort(table_ends, kind="stable")
        self.arc_table = arc_table = self.end_constraint[self.arc_end]
        table_batch, table_place = batch_of[self.distinct_of], place_of[self.distinct_of]
        table_size = np.array([batch.size for batch in batches])[table_batch]
        side = table_place[arc_table] * self.arities[arc_table] + axes[self.arc_end]
        self.widths = -(-sizes // LANES) * LANES
        more_links, link_variable, link_stride, link_arc = self._links(sizes, axes)
        self.tables = Tables(
            batches=batches,
            sizes=_narrow(sizes),
            value_start=_narrow(starts(self.widths)),
            components=_narrow(components),
            is_own=is_own,
            arc_start=_narrow(starts(np.bincount(table_ends, minlength=count))),
            table_batch=_narrow(table_batch),
            table_place=_narrow(table_place),
            end_start=_narrow(self.end_start[: len(tables) + 1]),
            end_variable=_narrow(table_ends),
            arc_variable=_narrow(table_ends[self.arc_end]),
            arc_batch=_narrow(table_batch[arc_table]),
            side_start=_narrow(side * table_size[arc_table]),
            more_links=more_links,
            link_variable=link_variable,
            link_stride=link_stride,
            link_arc=link_arc,
            counted_start=starts(np.bincount(components[firsts[counted]], minlength=pieces)),
            counted=_narrow(np.argsort(self.arc_end)[self.end_start[counted + 1] - 1]),
            exact_start=_narrow((table_place * table_size)[counted]),
            wide_components=components[firsts[self.counted_wide]],
        )

    def _links(self, sizes: Ints, axes: Ints) -> list[Ints]:
        count, arities = len(self.arc_end), self.arities[self.arc_table]
        more = starts(np.maximum(arities - 2, 0))
        own_end = np.concatenate([self.arc_end, np.repeat(self.arc_end, more[1:] - more[:-1])])
        rank = np.concatenate([np.zeros(count, np.int64), 1 + places(more)])
        is_later = (rank >= axes[own_end]) & (self.arities[self.end_constraint[own_end]] > 1)
        end = own_end - axes[own_end] + rank + is_later
        # An end's stride in the natural order of axes. The arc's own axis moves from before it to behind it.
        strides, end_sizes = np.ones(count, np.int64), sizes[self.end_variable[:count]]
        behind = (self.arities[self.end_constraint] - 1 - axes)[:count]
        for distance in range(1, behind.max(initial=0) + 1):
            ends = np.flatnonzero(behind == distance)
            strides[ends] = strides[ends + 1] * end_sizes[ends + 1]
        link_stride = strides[end] * np.where(is_later, end_sizes[own_end], end != own_end)
        more = count + more if more[-1] else more[:0]
        return [_narrow(each) for each in (more, self.end_variable[end], link_stride, np.argsort(self.arc_end)[end])]

    def scope(self, constraint: int) -> Ints:
        return self.end_variable[self.end_start[constraint] : self.end_start[constraint + 1]]

    def wide_at(self, constraint: int) -> Wide:
        return self.wide[constraint - self.table_count]

    def cells(self, table: int) -> Array:
        """As the searches have them."""
        batch, shape = self.tables.batches[self.tables.table_batch[table]], self.tables.sizes[self.scope(table)]
        end = (self.tables.table_place.item(table) + 1) * len(shape) * batch.size
        return (batch.cells if len(batch.cells) else batch.bytes)[end - batch.size : end].reshape(shape)

    def highest(self, of_variable: Floats) -> Floats:
        """For each constraint, the highest of a number that each of its variables has."""
        return np.maximum.reduceat(of_variable[self.end_variable], self.end_start[:-1])

    def total(self, of_end: Floats) -> Floats:
        """For each variable, the sum of a number that each of its ends has."""
        return np.bincount(self.end_variable, of_end, len(self.widths)).astype(float)


def _narrow(array: Ints) -> Ints:
    """Half the memory to read in each round."""
    return array.astype(np.int32)
