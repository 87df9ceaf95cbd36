"""How the arcs of a layout are linked."""

import numpy as np

from dgls_pydcop.compiling import Bools, Ints
from dgls_pydcop.search.ragged import starts


def links_of(ends: Ints, arities: Ints, sizes: Ints) -> tuple[Ints, Ints, Ints]:
    """`Graph`'s arrays on links. For each arc: its end, its table's arity if that is the first, and its row length."""
    arc_of = np.zeros(ends.max(initial=0) + 1, np.int64)
    arc_of[ends] = np.arange(len(ends))
    tables = [arc_of[ends[arities == arity, None] + np.arange(arity)] for arity in np.unique(arities[arities > 1])]
    counts = np.zeros(len(ends), np.int64)
    for arcs in tables:
        counts[arcs] = arcs.shape[1] - 1
    link_start = starts(counts)
    linked, strides = np.zeros((2, link_start[-1]), np.int64)
    for arcs in tables:
        shapes = sizes[arcs]
        for axis in range(arcs.shape[1]):
            behind = shapes[:, axis + 1 :].prod(axis=1)
            for slot, other in enumerate(other for other in range(arcs.shape[1]) if other != axis):
                links = link_start[arcs[:, axis]] + slot
                # The other's axis has moved to the end, which puts it behind this one if it was not already.
                linked[links], strides[links] = arcs[:, other], behind * shapes[:, other] if other < axis else behind
    return link_start, linked, strides


def neighbours_of(arc_variable: Ints, link_start: Ints, link_arc: Ints, count: int) -> tuple[Ints, Ints]:
    """Through tables: where each variable's start, and the neighbours."""
    pairs = np.sort(np.repeat(arc_variable, np.diff(link_start)) * count + arc_variable[link_arc])
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return np.searchsorted(pairs, np.arange(count + 1) * count), pairs % max(count, 1)


def groups(arc_term: Ints, is_table: Bools, arc_start: Ints) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """`Graph`'s five arrays on the arcs of wide constraints."""
    grouped, arc_group = np.flatnonzero(~is_table), np.full(len(arc_term), -1)
    arc_group[grouped] = memberships = np.unique(arc_term[grouped], return_inverse=True)[1]
    by_group = grouped[np.argsort(memberships, kind="stable")]
    return arc_group, starts(np.bincount(memberships)), by_group, np.searchsorted(grouped, arc_start), memberships
