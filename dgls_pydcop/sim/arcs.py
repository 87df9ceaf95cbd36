"""The shape of a problem in arrays: its components, and how arcs are linked."""

from collections import defaultdict
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def starts(lengths: Any) -> Array:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


class Components:
    """Of `count` variables, where `firsts[k]` and `seconds[k]` are joined. They go in the order of `listed`.

    `order` has the variables that have a neighbour, by component and then by number. `places` is its inverse, or -1.
    """

    def __init__(self, firsts: Array, seconds: Array, count: int, listed: Array) -> None:
        from scipy.sparse import coo_matrix, csgraph  # slow to import

        joins = coo_matrix((np.ones(len(firsts), bool), (firsts, seconds)), (count, count))
        _, labels = csgraph.connected_components(joins, directed=False)
        labels = np.argsort(np.argsort(np.unique(labels[listed], return_index=True)[1]))[labels]
        members, order = np.bincount(labels), np.argsort(labels, kind="stable")
        is_alone = members[labels[order]] == 1
        self.order, self.loners = order[~is_alone], order[is_alone]
        self.member_start = starts(members[members > 1])
        self.places = np.full(count, -1)
        self.places[self.order] = np.arange(len(self.order))


def links_of(ends: Array, arities: Array, sizes: Array) -> tuple[Array, Array, Array]:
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


def neighbours_of(arc_variable: Array, link_start: Array, link_arc: Array, count: int) -> tuple[Array, Array]:
    """Through tables: where each variable's start, and the neighbours."""
    pairs = np.sort(np.repeat(arc_variable, np.diff(link_start)) * count + arc_variable[link_arc])
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return np.searchsorted(pairs, np.arange(count + 1) * count), pairs % max(count, 1)


def groups(arc_term: Array, is_table: Array, arc_start: Array) -> tuple[Array, Array, Array, Array, Array]:
    """`Graph`'s five arrays on the arcs of wide constraints."""
    grouped, arc_group = np.flatnonzero(~is_table), np.full(len(arc_term), -1)
    arc_group[grouped] = memberships = np.unique(arc_term[grouped], return_inverse=True)[1]
    by_group = grouped[np.argsort(memberships, kind="stable")]
    return arc_group, starts(np.bincount(memberships)), by_group, np.searchsorted(grouped, arc_start), memberships


def count_neighbours(neighbour_start: Array, neighbours: Array, wide_scopes: list[list[int]]) -> int:
    """Without listing the pairs of a variable's widest constraint, which may be millions."""
    scopes = defaultdict(list)
    for scope in sorted(map(set, wide_scopes), key=len):
        for variable in scope:
            scopes[variable].append(scope)
    total = len(neighbours)
    unions: dict[tuple[int, ...], set[int]] = {}
    for variable, (*smaller, widest) in scopes.items():
        if (key := tuple(map(id, (*smaller, widest)))) not in unions:
            unions = {key: set().union(*smaller) - widest}
        known = set(neighbours[neighbour_start[variable] : neighbour_start[variable + 1]].tolist())
        total += len(widest) - 1 + len(unions[key]) - len(known & widest) - len(known & unions[key])
    return total
