"""Positions for the nodes of a graph, in time that stays near linear."""

import math

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph, csr_array

_PIVOTS = 40
_MOST_SPRUNG = 400  # nodes in a component
_MOST_SPRUNG_IN_ALL = 4000


def place(count: int, edges: NDArray[np.int64]) -> NDArray[np.float64]:
    """A row of x and y for each node. Components stand side by side, the largest first."""
    matrix = coo_array((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), shape=(count, count)).tocsr()
    matrix = (matrix + matrix.T).sign()
    _, labels = csgraph.connected_components(matrix, directed=False)
    groups = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    positions, width = np.zeros((count, 2)), 1.15 * math.sqrt(sum(_side(len(group)) ** 2 for group in groups))
    x = y = row_height = 0.0
    for group in sorted(groups, key=len, reverse=True):
        side = _side(len(group))
        if x and x + side > width:
            x, y, row_height = 0.0, y - row_height, 0.0
        within = _within(matrix[group][:, group], count <= _MOST_SPRUNG_IN_ALL) if len(group) > 3 else _ring(len(group))
        positions[group] = within * (side - 1) / 2 + (x + side / 2, y - side / 2)
        x, row_height = x + side, max(row_height, side)
    return positions


def _side(count: int) -> float:
    return 1 + math.sqrt(count - 1) * 1.3


def _ring(count: int) -> NDArray[np.float64]:
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.sin(angles), np.cos(angles)])


def _within(matrix: csr_array, may_spring: bool) -> NDArray[np.float64]:
    """One component, between -1 and 1: by its distances to a few pivots (Brandes and Pich, 2007), then by springs."""
    count, rng = matrix.shape[0], np.random.default_rng(0)
    pivots = rng.choice(count, min(_PIVOTS, count), replace=False)
    squares = csgraph.shortest_path(matrix, "D", unweighted=True, indices=pivots).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    points = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    points = points / (np.abs(points).max() or 1) + rng.normal(0, 0.6 / math.sqrt(count) / 10, points.shape)
    if may_spring and count <= _MOST_SPRUNG:
        sprung = nx.spring_layout(
            nx.from_scipy_sparse_array(matrix), 1.5 / math.sqrt(count), dict(enumerate(points)), seed=0
        )
        points = np.array([sprung[node] for node in range(count)])
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    return points / np.abs(points).max()
