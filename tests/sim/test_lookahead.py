"""The default search on soft costs over pairs."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from dgls_pydcop.sim.lookahead import kernel
from dgls_pydcop.sim.lookahead.simulation import Lookahead
from dgls_pydcop.sim.surveying import Survey

from dcop_formats import Problem, Table, Variable
from dgls_pydcop import UsageError, generate, solve
from dgls_pydcop.forms import Forms
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance
from dgls_pydcop.sim.layout import Layout
from parity import assert_same_rounds
from problems import TRIANGLE, binary_problem, optimum, rank, soft_pairs_problem

X, Y, Z = (Variable(name, range(2)) for name in "xyz")


def started(problem, algo="dgls", **params):
    simulation = Instance(problem).simulation(algo, check_params(algo, {"seed": 1} | params))
    simulation.begin()
    return simulation


@pytest.mark.parametrize("seed", range(40))
def test_agents_and_engine_agree_on_every_round_and_gain(seed):
    problem = soft_pairs_problem(seed, sizes=(2, 17, 35) if seed % 8 == 1 else (1, 2, 3, 5))
    assert_same_rounds(problem, "dgls", {"seed": seed, "stop_cycle": 110, "lookahead": True})


def test_agents_and_engine_agree_at_every_number_of_neighbours():
    edges = [(first, second) for second in range(28) for first in range(second) if first + second < 28]
    problem = binary_problem(1, count=28, size=4, edges=edges)
    assert set(started(problem).layout.graph.tunings.tolist()) == {0, 1, 2}
    assert_same_rounds(problem, "dgls", {"seed": 1, "stop_cycle": 55})


@pytest.mark.parametrize(("values", "tuning"), [(3, 3), (20, 4)])
def test_agents_and_engine_agree_on_structured_tables(values, tuning):
    problem = generate("meetings" if values > 3 else "coloring", 1, size=12, density=0.3, domain=values)
    assert set(started(problem, lookahead=True).layout.graph.tunings.tolist()) == {tuning}
    assert_same_rounds(problem, "dgls", {"seed": 1, "stop_cycle": 55, "lookahead": True})


def test_a_variable_leaves_a_poor_value_though_every_table_is_at_its_best():
    costs = [solve(TRIANGLE, mode="sim", seed=seed, stop_cycle=30).cost for seed in range(50)]
    assert costs.count(1) >= 45


def test_two_that_must_agree_do_not_wait_for_each_other():
    x, y = (Variable(name, range(5)) for name in "xy")
    problem = Problem("agree", [x, y], [Table("c", [x, y], 1 - np.eye(5))])
    assert max(solve(problem, mode="sim", seed=seed, stop_cycle=10).cost for seed in range(50)) == 0


@pytest.mark.parametrize("seed", range(30))
def test_small_problems_are_solved_and_the_curve_ends_at_the_true_cost(seed):
    problem = soft_pairs_problem(seed, count=6, sizes=(1, 2, 3))
    result = solve(problem, mode="sim" if seed % 5 else "thread", seed=1, stop_cycle=200)
    assert rank(problem, result.assignment) == optimum(problem)
    assert result.curve[-1].cost == pytest.approx(result.cost)


def test_a_pair_leaves_a_minimum_that_no_single_move_leaves():
    x, y = Variable("x", range(2), 0), Variable("y", range(2), 0)
    trap = Problem("trap", [x, y], [Table("c", [x, y], [[4, 6], [6, 0]])])
    assert solve(trap, "mgm", mode="sim", stop_cycle=50).cost == 4
    assert max(solve(trap, mode="sim", seed=seed, stop_cycle=20).cost for seed in range(10)) == 0


@pytest.mark.parametrize("threads", [2, 5])
def test_the_number_of_threads_changes_no_bit(threads):
    alone = started(binary_problem(1, count=60, density=0.05))
    shared = Lookahead(alone.layout, {"seed": 1}, threads)
    shared.begin()
    assert shared.advance(120)[1].tolist() == alone.advance(120)[1].tolist()
    assert shared.state.weights.tobytes() == alone.state.weights.tobytes()


def test_python_runs_while_the_kernel_plays():
    simulation, costs = started(binary_problem(1, count=40)), np.zeros(30_000)
    arguments = (simulation.layout.graph, simulation.state, 7, *simulation._parts[0], 0, costs)
    player, seen = threading.Thread(target=kernel.play, args=arguments), set()
    player.start()
    while player.is_alive():
        seen.add((bool(costs[0]), bool(costs[-1])))
    assert (True, False) in seen


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        ([Table("c", [X, Y, Z], np.ones((2, 2, 2)))], "'c' has 3"),
        ([Table("c", [X, Y], [[0, math.inf], [1, 2]])], "is hard"),
        ([Table("c", [X, Y], np.eye(2)), Table("u", [X], [0, math.inf])], "is hard"),
        ([Table("c", [X, Y], np.eye(2) * 1000)], "towers"),
        ([Table("c", [X, Y], [[0, 1e9], [5e8, 2e8]]), Table("d", [Y, Z], np.eye(2))], "differ too much"),
    ],
)
def test_other_problems_get_the_general_search(constraints, cause):
    problem = Problem("other", [X, Y, Z], constraints)
    assert solve(problem, stop_cycle=1).params["lookahead"] is False
    with pytest.raises(UsageError, match=cause):
        solve(problem, lookahead=True, walls=cause == "towers")


def test_a_finite_infinity_and_other_variants_rule_it_out():
    problem = binary_problem(1)
    assert solve(problem, stop_cycle=1).params["lookahead"] is True
    for params in ({"infinity": 20}, {"sync": False}, {"gamma": 0.5}, {"lookahead": False}):
        assert solve(problem, stop_cycle=1, **params).params["lookahead"] is False


def test_walls_are_found_in_bulk_as_one_by_one():
    outcomes = set()
    for seed in range(60):
        problem, rng = binary_problem(seed, count=5, highest=1 + seed % 9), np.random.default_rng(seed)
        first, *rest = problem.constraints
        raised = Table(first.name, first.scope, first.table() + np.eye(3) * rng.choice([10, 40, 100, 2000]))
        problem = replace(problem, constraints=[raised, *rest])
        survey = Survey(layout := Layout(problem, Forms(problem), shift=True))
        in_bulk = survey.is_priced.tolist()
        survey._judge(layout)
        assert in_bulk == survey.is_priced.tolist()
        outcomes.add(any(in_bulk))
    assert outcomes == {True, False}


def test_small_random_tables_are_not_taken_for_walls():
    chain = binary_problem(1, count=2000, size=2, highest=10**6, edges=[(i, i + 1) for i in range(1999)])
    assert isinstance(started(chain), Lookahead)


@pytest.mark.parametrize(
    ("family", "baseline", "count"),
    [("scalefree", {"damping": 0.7}, 16), ("lattice", {"split": 0.95}, 24), ("sparse", {"split": 0.95}, 6)],
)
def test_it_leads_the_strongest_baseline_on_instances_that_it_was_not_tuned_on(family, baseline, count):
    problems = [generate(family, seed) for seed in range(count)]
    ours = sum(started(problem).advance(1000)[1][-1] for problem in problems)
    assert ours < sum(started(problem, "dms", **baseline).advance(1000)[1][-1] for problem in problems)


@pytest.mark.parametrize(("table", "density"), [(np.eye(3), 0.5), ([[6, 1], [0, 7]], 0.15)])
def test_it_is_not_chosen_where_many_neighbours_would_reply_alike(table, density):
    graph = binary_problem(1, count=60, size=len(table), density=density)
    alike = replace(graph, constraints=[Table(c.name, c.scope, table) for c in graph.constraints])
    assert (isinstance(started(graph), Lookahead), isinstance(started(alike), Lookahead)) == (True, False)
    assert started(alike).advance(200)[1][-1] < started(alike, lookahead=True).advance(200)[1][-1]
