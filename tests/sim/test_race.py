"""The default search: guided searches race split Max-sum, in each component by itself."""

from dataclasses import replace

import numpy as np
import pytest

from dcop_formats import Domain, Formula, Problem, Table, Variable
from dgls_pydcop import generate, solve
from dgls_pydcop.run.forms import Forms
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance
from dgls_pydcop.sim.extended import ExtendedDgls
from parity import assert_same_rounds
from problems import TRIANGLE, binary_problem, optimum, rank, soft_pairs_problem, wild_problem
from scrambler import Scrambler


def started(problem, algo="dgls", **params):
    simulation = Instance(problem).simulation(algo, check_params(algo, {"seed": 1} | params))
    simulation.begin()
    return simulation


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow(beyond=3)
def test_agents_and_engine_agree_past_the_first_cut(seed):
    problem = soft_pairs_problem(seed, sizes=(2, 17, 35) if seed % 8 == 1 else (1, 2, 3, 5))
    assert_same_rounds(problem, "dgls", {"seed": seed, "stop_cycle": 130, "lookahead": ["auto", True][seed % 2]})


@pytest.mark.parametrize("problem", [wild_problem(3), generate("calendars", 1, size=3, domain=2, density=1)])
@pytest.mark.slow
def test_agents_and_engine_agree_into_the_second_race(problem):
    assert_same_rounds(problem, "dgls", {"seed": 1, "stop_cycle": 1060})


def test_agents_and_engine_agree_on_tables_too_large_to_search_by_cell():
    starts = [Variable(f"s{k}", range(300)) for k in range(4)]
    after = np.where(np.subtract.outer(np.arange(300), np.arange(300)) <= -7, 0, np.inf)
    tables = [Table(f"after{k}", starts[k : k + 2], after) for k in range(3)]
    problem = Problem("chain", starts, [*tables, Table("end", starts[-1:], np.arange(300))])
    assert_same_rounds(problem, "dgls", {"seed": 1, "stop_cycle": 60})
    assert solve(problem, mode="sim", seed=1, stop_cycle=60, lookahead=True).cost == 21


def test_a_variable_leaves_a_poor_value_though_every_table_is_at_its_best():
    costs = [solve(TRIANGLE, mode="sim", seed=seed, stop_cycle=30).cost for seed in range(50)]
    assert costs.count(1) >= 45


def test_two_that_must_agree_do_not_wait_for_each_other():
    x, y = (Variable(name, range(5)) for name in "xy")
    problem = Problem("agree", [x, y], [Table("c", [x, y], 1 - np.eye(5))])
    assert max(solve(problem, mode="sim", seed=seed, stop_cycle=10).cost for seed in range(50)) == 0


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow(beyond=13)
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


@pytest.mark.parametrize("seed", range(5))
def test_max_sum_alone_solves_a_chain_exactly(seed):
    problem = binary_problem(seed, count=40, size=5, highest=1000, edges=[(k, k + 1) for k in range(39)])
    cheapest = np.zeros(5)
    for constraint in sorted(problem.constraints, key=lambda each: problem.variables.index(each.scope[0])):
        cheapest = (cheapest[:, None] + constraint.table()).min(axis=0)
    assert solve(problem, mode="sim", seed=seed, lookahead=True).cost == cheapest.min()


@pytest.mark.parametrize("seed", range(10))
def test_max_sum_alone_takes_any_problem(seed):
    problem = wild_problem(100 + seed, count=6, sizes=(1, 2, 3))
    result = solve(problem, mode="sim", seed=seed, lookahead=True)
    assert rank(problem, result.assignment)[0] == optimum(problem)[0]
    assert solve(problem, mode="sim", **result.params).assignment == result.assignment


def test_max_sum_meets_an_equality_of_a_sum_that_has_no_table():
    weights, bit = np.random.default_rng(1).integers(3, 30, 40).tolist(), Domain("bit", (0, 1))
    items = [Variable(f"x{k}", bit) for k in range(40)]
    load = " + ".join(f"{weight} * x{k}" for k, weight in enumerate(weights))
    prices = [(7 * weight) % 23 + weight for weight in weights]
    costs = [Table(f"p{k}", [items[k]], [0, price]) for k, price in enumerate(prices)]
    problem = Problem("exact", items, [*costs, Formula("load", items, f"0 if {load} == 211 else inf")])
    cheapest = np.array([0, *[np.inf] * 211])
    for weight, price in zip(weights, prices):
        cheapest[weight:] = np.minimum(cheapest[weight:], cheapest[:-weight] + price)
    result = solve(problem, mode="sim", seed=1, lookahead=True)
    assert (result.feasible, result.cost) == (True, cheapest[211])


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_with_many_free_colours_do_not_take_the_same(seed):
    nodes, clash = [Variable(f"v{k}", range(30)) for k in range(30)], np.eye(30)
    edges = [Table(f"{a.name}_{b.name}", [a, b], clash) for k, a in enumerate(nodes) for b in nodes[:k]]
    assert solve(Problem("clique", nodes, edges), mode="sim", seed=seed, lookahead=False).cost == 0


def test_an_unrelated_component_changes_nothing_in_the_others():
    lattice, (a, b, c) = generate("lattice", 1, size=36), (Variable(name, range(3)) for name in "abc")
    extra = Table("abc", [a, b, c], np.where(np.arange(27) % 4, np.inf, 1e6).reshape(3, 3, 3))
    grown = replace(lattice, variables=[*lattice.variables, a, b, c], constraints=[*lattice.constraints, extra])
    alone, beside = (solve(problem, mode="sim", seed=1).assignment for problem in (lattice, grown))
    assert alone.items() <= beside.items()


@pytest.mark.parametrize("threads", [2, 5])
@pytest.mark.parametrize("problem", [binary_problem(1, count=60, density=0.05), generate("roster", 1)])
def test_the_number_of_threads_changes_no_bit(problem, threads):
    connected, parameters = (
        ConnectedProblem(Forms(problem, "sums").subproblem()),
        Parameters(**check_params("dgls", {"seed": 1})),
    )
    alone, shared = (ExtendedDgls(connected, FactorGraph(connected), parameters, count) for count in (1, threads))
    alone.warm_up(), shared.warm_up()
    assert [shared.begin(), shared.advance(120)[1].tolist()][1] == [alone.begin(), alone.advance(120)[1].tolist()][1]
    assert (
        shared.block.runners[-1].search.state.beliefs.tobytes()
        == alone.block.runners[-1].search.state.beliefs.tobytes()
    )


def test_neighbours_get_two_messages_in_a_round():
    run = Scrambler(binary_problem(1, count=6), seed=1, stop_cycle=40).run()
    by_pair = {}
    for (sender, receiver, _), count in run.sent.items():
        by_pair[sender, receiver] = by_pair.get((sender, receiver), 0) + count
    assert all(80 <= count <= 80 + 6 for count in by_pair.values())  # a few more open and close the run


@pytest.mark.parametrize(
    ("family", "baseline", "count"),
    [("scalefree", {"damping": 0.7}, 16), ("lattice", {"split": 0.95}, 24), ("sparse", {"split": 0.95}, 6)],
)
@pytest.mark.slow
def test_it_leads_the_strongest_baseline_on_instances_that_it_was_not_tuned_on(family, baseline, count):
    problems = [generate(family, seed) for seed in range(count)]
    ours = sum(started(problem).advance(1000)[1][-1] for problem in problems)
    assert ours < sum(started(problem, "dms", **baseline).advance(1000)[1][-1] for problem in problems)


def test_a_race_without_a_component_passes_its_cuts():
    alone = Variable("x", range(3))
    problem = Problem("alone", [alone], [Table("own", [alone], [2, 1, 3])])
    simulation = Instance(problem).simulation("dgls", check_params("dgls", {"seed": 1}))
    simulation.begin()
    assert simulation.advance(1100)[1][-1] == 1
