"""Finite costs that tower over the rest are hard constraints, unless they cannot all hold."""

import networkx as nx
import numpy as np
import pytest

from dcop_formats import Problem, Table, Variable
from dgls_pydcop import UsageError, solve
from parity import assert_same_rounds


def with_wishes(graph, size, table):
    rng, variables = np.random.default_rng(1), {node: Variable(f"x{k}", range(size)) for k, node in enumerate(graph)}
    pairs = [Table(f"c{k}", [variables[a], variables[b]], table(rng)) for k, (a, b) in enumerate(graph.edges)]
    wishes = [Table(f"wish_{each.name}", [each], rng.uniform(0, 0.1, size)) for each in variables.values()]
    return Problem("walled", list(variables.values()), pairs + wishes)


def colouring(count, edges, height=10):
    return with_wishes(nx.gnm_random_graph(count, edges, 1), 3, lambda _: height * np.eye(3))


def spin_glass(side):
    return with_wishes(nx.grid_2d_graph(side, side, periodic=True), 2, lambda rng: rng.uniform(-3, 3) * np.eye(2))


@pytest.mark.parametrize("problem", [colouring(100, 300), colouring(60, 500), colouring(60, 300, 1e9), spin_glass(12)])
@pytest.mark.slow
def test_walls_that_cannot_all_hold_are_searched_as_costs(problem):
    chosen, published = (solve(problem, mode="sim", seed=1, **params) for params in ({}, {"extended": False}))
    assert chosen.cost < published.cost + 0.01 * abs(published.cost)
    assert solve(problem, mode="sim", **chosen.params).assignment == chosen.assignment


@pytest.mark.parametrize(
    "problem", [colouring(100, 150), with_wishes(nx.grid_2d_graph(5, 5), 4, lambda _: 10 - 10 * np.eye(4))]
)
def test_few_walls_and_any_number_of_equalities_are_kept(problem):
    assert all(solve(problem, mode="sim", seed=1, walls=walls).cost < 10 for walls in ("auto", True))


@pytest.mark.parametrize("walls", ["auto", True, False])
@pytest.mark.slow
def test_agents_and_engine_agree_on_walls(walls):
    problem = colouring(12, 60)
    assert_same_rounds(problem, "dgls", {"seed": 1, "stop_cycle": 60, "walls": walls, "lookahead": False})
    on_agents, on_engine = (solve(problem, mode=mode, seed=1, stop_cycle=20) for mode in ("thread", "sim"))
    assert (on_agents.params, on_agents.assignment) == (on_engine.params, on_engine.assignment)


def test_the_published_algorithm_has_no_walls():
    with pytest.raises(UsageError, match="walls:true needs extended"):
        solve(colouring(3, 3), gamma=0.5, walls=True)
