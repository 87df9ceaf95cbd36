"""A feasible problem whose factor graph has no cycle is solved to its optimum, in as many rounds as it is deep."""

import itertools
import math
import random

import numpy as np
import pytest

from dcop_formats import Formula, Problem, Table, Variable
from dgls_pydcop import solve
from parity import assert_same_rounds


def random_tree(seed, count):
    """With a planted answer, costs that pull away from it, and scales from 0.001 to a million. Ties are many.

    Each constraint hangs new variables below one that is there, and comes with that one first.
    """
    pick, rng = random.Random(seed), np.random.default_rng(seed)
    objective, variables, planted, constraints = pick.choice(["min", "max"]), [], {}, []
    sign = 1 if objective == "min" else -1

    def grow(size):
        variables.append(variable := Variable(f"x{pick.randrange(1000)}_{len(variables)}", range(size)))
        planted[variable] = pick.randrange(size)
        return variable

    def table(scope, share):
        costs = rng.integers(0, 3, [len(each.domain) for each in scope]) * 10.0 ** pick.choice([-3, 0, 0, 6])
        is_forbidden = rng.random(costs.shape) < share
        is_forbidden[tuple(planted[each] for each in scope)] = False
        constraints.append(Table(f"c{len(constraints)}", scope, sign * np.where(is_forbidden, math.inf, costs)))

    def of_sums(scope):
        weights = [pick.randint(-4, 9) or 1 for _ in scope]
        total, met = " + ".join(map("{} * {.name}".format, weights, scope)), np.dot(weights, [*map(planted.get, scope)])
        own = " + ".join(f"{pick.random():.3f} * {each.name}" for each in scope)
        text = pick.choice(
            [
                f"0 if {total} == {met} else inf",
                f"{own} if {total} <= {met} else inf",
                f"abs({total} - 7) ** 2 + (inf if {total} < {met} and {scope[1].name} != 1 else 0)",
            ]
        )
        constraints.append(Formula(f"c{len(constraints)}", scope, f"{sign} * ({text})"))

    grow(3)
    while len(variables) < count:
        above = pick.choice(variables[-pick.choice([1, 1, 4]) :])
        if pick.random() < 0.15:
            of_sums(scope := [above, *(grow(3) for _ in range(6))])
        else:
            table(scope := [above, *(grow(pick.choice([1, 2, 5, 18])) for _ in range(pick.choice([1, 1, 2])))], 0.7)
        if pick.random() < 0.2:
            table(scope, 0.1)
    for variable in variables[:]:
        table([variable], 0.2)
    return Problem("tree", variables, constraints, objective=objective)


def by_dynamic_programming(problem):
    sign = 1 if problem.objective == "min" else -1
    below = {variable: np.zeros(len(variable.domain)) for variable in problem.variables}
    for scope, alike in itertools.groupby(reversed(problem.constraints), key=lambda each: each.scope):
        costs = sum(sign * constraint.table() for constraint in alike)
        for variable in reversed(scope[1:]):
            costs = (costs + below[variable]).min(axis=-1)
        below[scope[0]] += costs
    return sign * below[problem.variables[0]].min()


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow(beyond=1)
def test_a_tree_is_solved_exactly(seed):
    problem = random_tree(seed, count := 15 + 2 * seed)
    result = solve(problem, mode="sim", seed=seed, cycles=count // 2 + 2)
    assert result.feasible
    assert result.cost == pytest.approx(by_dynamic_programming(problem), abs=1e-5, rel=0)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_agents_solve_a_tree_in_the_same_round(seed):
    assert_same_rounds(random_tree(seed, 25), "dgls", {"seed": 1, "stop_cycle": 20}, agents=seed % 4, order=seed)


@pytest.mark.parametrize("length", [9, 10, 198, 1998, 2100])
@pytest.mark.slow
def test_a_chain_takes_a_round_for_two_variables_whatever_the_race_does_meanwhile(length):
    """The first is held up, and all the others gain by going down together."""
    chain = [Variable(f"x{k}", range(2)) for k in range(length)]
    links = [Table(f"same{k}", chain[k : k + 2], [[0, math.inf], [math.inf, 0]]) for k in range(length - 1)]
    pulls = [Table(f"pull{k}", [each], [0, 10.0 ** (k % 13)] if k else [math.inf, 0]) for k, each in enumerate(chain)]
    assert solve(Problem("chain", chain, links + pulls), mode="sim", seed=1, cycles=length // 2 + 2).feasible


def test_a_sum_with_too_many_partial_sums_is_left_to_the_searches():
    items, weights = [Variable(f"x{k}", range(2)) for k in range(60)], np.random.default_rng(1).integers(1, 10**9, 60)
    load = " + ".join(map("{} * {.name}".format, weights, items))
    gains = [Table(f"gain{k}", [item], [9, 0]) for k, item in enumerate(items)]
    problem = Problem("pack", items, [*gains, Formula("load", items, f"0 if {load} <= {weights.sum() // 2} else inf")])
    assert solve(problem, mode="sim", seed=1).feasible


@pytest.mark.parametrize(("penalty", "stride"), [("inf", 4), ("1000000", 4), ("inf", 120)])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_gains_that_add_up_round_a_ring_do_not_outbid_a_rule(seed, penalty, stride):
    """One level is held high, which lifts all the others, since neighbours stay close."""
    ring = [Variable(f"x{k}", range(30)) for k in range(120)]
    rules = [Formula("held", ring[:1], f"0 if x0 == 29 else {penalty}")]
    for k, (a, b) in enumerate(itertools.pairwise([*ring, ring[0]])):
        rules.append(
            Formula(f"close{k}", [a, b], f"0 if abs({a.name} - {b.name}) <= {int(k % stride == 0)} else {penalty}")
        )
    pulls = [Table(f"pull{k}", [each], range(30)) for k, each in enumerate(ring)]
    steps = np.cumsum(np.arange(120) % stride == 0)  # those that may be taken up to each variable but the first
    optimum = 29 + (29 - np.minimum(steps, steps[-1] - steps))[:-1].sum()
    assert solve(Problem("ring", ring, rules + pulls), mode="sim", seed=seed).cost == optimum
