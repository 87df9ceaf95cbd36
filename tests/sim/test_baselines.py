"""Each baseline against its own theory."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from dcop_formats import Domain, Problem, Table, Variable
from dgls_pydcop import solve
from dgls_pydcop.experiments.generators.families import generate
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance
from problems import binary_problem, optimum, rank, wild_problem


def trajectory(problem, algo, rounds, **params):
    simulation = Instance(problem).simulation(algo, check_params(algo, {"seed": 1} | params))
    simulation.begin()
    for _ in range(rounds + 1):
        yield simulation.connected.assignment(simulation.state.values)
        simulation.advance(1)


def improvable(problem, assignment, group_size):
    present = rank(problem, assignment)
    return any(
        rank(problem, assignment | {variable.name: value for variable, value in zip(group, values)}) < present
        for group in itertools.combinations(problem.variables, group_size)
        for values in itertools.product(*(variable.domain.values for variable in group))
    )


@pytest.mark.parametrize(("algo", "group_size"), [("mgm", 1), ("mgm2", 2)])
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow(beyond=13)
def test_mgm_and_mgm2_never_rise_and_end_optimal_for_their_group_size(algo, group_size, seed):
    problem = wild_problem(seed, hard=False) if seed % 2 else binary_problem(seed, count=10, size=4)
    assignments = list(trajectory(problem, algo, 400))
    ranks = [rank(problem, assignment) for assignment in assignments[:80]]
    assert ranks == sorted(ranks, reverse=True)
    assert not improvable(problem, assignments[-1], group_size)


@pytest.mark.parametrize("algo", ["mgm", "mgm2"])
@pytest.mark.parametrize("seed", range(10))
def test_mgm_and_mgm2_never_add_a_violation(algo, seed):
    problem = wild_problem(seed)
    violations = [rank(problem, assignment)[0] for assignment in trajectory(problem, algo, 40)]
    assert violations == sorted(violations, reverse=True)


def factor_tree(seed):
    """Each constraint joins one or two new variables to one old one."""
    rng = np.random.default_rng(seed)
    variables = [Variable(f"v{i}", Domain(f"d{i}", tuple(range(rng.integers(2, 4))))) for i in range(8)]
    constraints, used = [Table("unary", variables[:1], rng.integers(0, 9, len(variables[0].domain)))], 1
    while used < len(variables):
        scope = [variables[rng.integers(used)], *variables[used : used + rng.integers(1, 3)]]
        costs = rng.integers(0, 50, [len(variable.domain) for variable in scope]) * [1.0, 0.001, 1000.0][seed % 3]
        if seed % 4 == 0:
            costs.flat[1] = np.inf
        constraints.append(Table(f"c{used}", scope, costs))
        used += len(scope) - 1
    return Problem("tree", variables, constraints, "max" if seed % 4 == 1 else "min")


@pytest.mark.parametrize(("seed", "damping"), list(itertools.product(range(12), [0, 0.7])))
@pytest.mark.slow(beyond=10)
def test_max_sum_converges_to_the_optimum_of_a_tree(seed, damping):
    problem = factor_tree(seed)
    *_, last = trajectory(problem, "dms", 200, damping=damping)
    assert rank(problem, last) == optimum(problem)


def test_max_sum_is_exact_on_a_tree_with_wide_domains():
    problem = binary_problem(1, count=3, size=20, highest=200, density=0)
    assert solve(problem, "dms", mode="sim", seed=1).cost == optimum(problem)[1]


def test_max_sum_leaves_the_symmetric_start_of_a_colouring():
    problem = generate("coloring", 1)
    assert solve(problem, "dms", mode="sim", seed=1).cost < sum(c.table().max() for c in problem.constraints) / 10


@pytest.mark.parametrize("p", [0, 0.3, 0.8, 1])
def test_a_dsa_agent_that_can_improve_moves_with_probability_p(p):
    variables = [Variable(f"v{i}", Domain("bits", (0, 1)), 0) for i in range(2000)]
    pairs = [Table(f"c{i}", variables[i : i + 2], np.eye(2)) for i in range(0, 2000, 2)]
    _, moved = trajectory(Problem("pairs", variables, pairs), "dsa", 1, p=p)
    assert np.mean(list(moved.values())) == pytest.approx(p, abs=0.04)


def test_dsa_variants_differ_in_when_they_step_sideways():
    x, y = Variable("x", Domain("three", (0, 1, 2)), 0), Variable("y", Domain("one", (0,)))
    content = Problem("content", [x, y], [Table("c", (x, y), [[0], [0], [1]])])
    conflicted = replace(content, constraints=[*content.constraints, Table("d", (x, y), [[1], [1], [0]])])
    for problem, steppers in ((content, "C"), (conflicted, "BC")):
        assert {v for v in "ABC" if any(a["x"] for a in trajectory(problem, "dsa", 30, variant=v))} == set(steppers)


@pytest.mark.slow
def test_the_default_beats_the_papers_setting_on_instances_that_it_was_not_tuned_on():
    problems = [generate("lattice", 70_000 + seed) for seed in range(12)]
    auto, paper = (sum(solve(p, mode="sim", seed=1, gamma=gamma).cost for p in problems) for gamma in ("auto", 0.5))
    assert auto < paper
