"""Adds up the tables that share a scope, which Max-sum would otherwise take for a cycle."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from dgls_pydcop.compiling import Array
from dgls_pydcop.search import draws
from dgls_pydcop.search.extended.factor_graph import FactorGraph, Tables
from dgls_pydcop.search.extended.table_batches import FORBIDDEN, shelve

_MOST_CELLS = 2**16


def merged(graph: FactorGraph) -> tuple[Tables, Array]:
    """Tables in which the first on each scope holds the sum of all; and for each table, that first one."""
    tables, firsts = graph.tables, np.arange(graph.table_count)
    # Comparing a number for each scope leaves few tables to look at, of what may be millions.
    marks = np.bincount(graph.end_constraint, draws.mix(graph.end_variable + 1))[: graph.table_count]
    _, kinds, counts = np.unique(marks, return_inverse=True, return_counts=True)
    by_scope = defaultdict(list)
    for table in np.flatnonzero(counts[kinds] > 1).tolist():
        by_scope[frozenset(graph.scope(table).tolist())].append(table)
    groups = [group for group in by_scope.values() if len(group) > 1 and graph.cells(group[0]).size <= _MOST_CELLS]
    if not groups:
        return tables, firsts
    sums = []
    for group in groups:
        firsts[group], order = group[0], graph.scope(group[0]).tolist()
        layers = (graph.cells(table).transpose([*map(graph.scope(table).tolist().index, order)]) for table in group)
        sums.append(sum(np.where(layer == FORBIDDEN, math.inf, layer.astype(float)) for layer in layers))
    shelves, shelf_of, place_of, _ = shelve(sums, 1.0)  # type: ignore[arg-type]
    leaders, table_shelf, table_place = (
        [group[0] for group in groups],
        tables.table_shelf.copy(),
        tables.table_place.copy(),
    )
    table_shelf[leaders], table_place[leaders] = len(tables.shelves) + shelf_of, place_of
    return replace(tables, shelves=tables.shelves + shelves, table_shelf=table_shelf, table_place=table_place), firsts
