"""The paper's results, on running computations."""

import itertools

import numpy as np
import pytest

from dgls_pydcop.search import draws
from dgls_pydcop.search.protocol.packets import CLOSING
from problems import binary_problem, wild_problem
from scrambler import Scrambler

SCOPES = ["cell", "table", "row", "column"]


def watched(problem, **params):
    return Scrambler(problem, keeps_modifiers=True, **{"seed": 1, "stop_cycle": 60} | params).run()


@pytest.mark.parametrize(("scope", "gamma"), list(itertools.product(SCOPES, [0.5, 0.9])))
@pytest.mark.slow(beyond=2)
def test_modifiers_stay_below_the_geometric_bound(scope, gamma):
    run = watched(binary_problem(1, highest=3), scope=scope, gamma=gamma, violation="NM")
    highest = max(m.max() for agents in run.rounds.values() for _, held in agents.values() for m in held.values())
    assert 1 < highest <= 1 / (1 - gamma) + 1e-12


@pytest.mark.parametrize("scope", SCOPES)
@pytest.mark.parametrize("seed", [2, 3, 4])
@pytest.mark.slow
def test_all_ends_of_a_constraint_hold_equal_modifiers_in_every_round(scope, seed):
    problem = wild_problem(seed, count=12, sizes=(2, 3))
    run, raised = watched(problem, scope=scope, gamma=0.7), False
    for agents in run.rounds.values():
        for constraint in (c for c in problem.constraints if len(c.scope) > 1):
            first, *others = (agents[variable.name][1][constraint.name] for variable in constraint.scope)
            raised |= first.any()
            assert all(np.array_equal(first, other) for other in others)
    assert raised


@pytest.mark.slow
def test_without_sync_the_ends_drift_apart():
    problem = binary_problem(1)
    last = watched(problem, gamma=1, sync=False).rounds[59]
    assert any(not np.array_equal(*(last[v.name][1][c.name] for v in c.scope)) for c in problem.constraints)


@pytest.mark.parametrize(("manner", "scope"), list(itertools.product("MA", ["cell", "row", "column"])))
@pytest.mark.slow(beyond=2)
def test_the_gains_of_a_round_equal_the_fall_in_the_potential(manner, scope):
    problem = binary_problem(2, highest=4)
    run, moves = watched(problem, manner=manner, scope=scope, gamma=0.8), 0

    def potential(cycle, values):
        total = 0
        for constraint in problem.constraints:
            cell = tuple(values[variable.name] for variable in constraint.scope)
            cost, modifier = (
                constraint.table()[cell],
                run.rounds[cycle][constraint.scope[0].name][1][constraint.name][cell],
            )
            total += cost * (1 + modifier) if manner == "M" else cost + modifier
        return total

    for cycle, (before, after) in enumerate(itertools.pairwise(run.trajectory)):
        gains = [run.rounds[cycle][name][0] for name in before if before[name] != after[name]]
        moves += len(gains)
        assert sum(gains) == pytest.approx(potential(cycle, before) - potential(cycle, after))
    assert moves > 3


@pytest.mark.parametrize(("seed", "gamma"), list(itertools.product(range(4), [0.6, "auto"])))
@pytest.mark.slow
def test_additive_and_multiplicative_cell_scope_agree_on_binary_costs(seed, gamma):
    problem = binary_problem(seed, highest=1, density=0.8)
    additive, multiplicative = (watched(problem, manner=manner, scope="cell", gamma=gamma) for manner in "AM")
    assert additive.trajectory == multiplicative.trajectory


def plain_round(problem, values, effective):
    """The gains, the best values and the movers of one round of MGM on these effective tables."""
    gains, best, neighbours = {}, {}, {name: set() for name in values}
    for name in values:
        local = 0
        for constraint in problem.constraints:
            first, second = (variable.name for variable in constraint.scope)
            if name in (first, second):
                table = effective(constraint, name)
                local = local + (table[:, values[second]] if name == first else table[values[first], :])
                neighbours[name].add(second if name == first else first)
        best[name], gains[name] = int(local.argmin()), round(local[values[name]] - local.min(), 9)
    wins = lambda n: gains[n] > 0 and all((-gains[n], n) < (-gains[other], other) for other in neighbours[n])  # noqa: E731
    stuck = {name for name in values if not any(gains[other] for other in {name} | neighbours[name])}
    return {name: best[name] if wins(name) else value for name, value in values.items()}, stuck


@pytest.mark.parametrize(("seed", "gamma"), list(itertools.product(range(4), [0.5, 1, "auto"])))
@pytest.mark.slow(beyond=2)
def test_additive_table_scope_moves_exactly_as_mgm(seed, gamma):
    problem = binary_problem(seed, count=12, size=4, highest=1000)
    trajectory = watched(problem, manner="A", scope="table", gamma=gamma).trajectory
    assert trajectory[0] != trajectory[-1]
    for before, after in itertools.pairwise(trajectory):
        assert after == plain_round(problem, before, lambda constraint, _: constraint.table())[0]


def papers_round(problem, values, modifiers, cycle, seed, scope, gamma):
    """Algorithms 1 to 4, line by line, with dense modifiers that really evaporate."""
    after, stuck = plain_round(problem, values, lambda c, _: c.table() * (modifiers[c.name] + 1))
    for constraint in problem.constraints:
        i, j = (variable.name for variable in constraint.scope)
        table, modifier, cell = constraint.table(), modifiers[constraint.name], (values[i], values[j])
        eta = (table[cell] - table.min()) / (table.max() - table.min())
        keys = (
            draws.combine(draws.variable_key(seed, draws.name_key(n)), draws.name_key(constraint.name)) for n in (i, j)
        )
        by_i, by_j = (n in stuck and draws.draw(key, cycle, draws.VIOLATION) < eta for n, key in zip((i, j), keys))
        modifier *= gamma
        if scope in ("cell", "table"):
            modifier[cell if scope == "cell" else ...] += by_i or by_j
        else:
            modifier[values[i], :] += by_i if scope == "row" else by_j
            modifier[:, values[j]] += by_j if scope == "row" else by_i
            modifier[cell] -= by_i and by_j
    return after


@pytest.mark.parametrize(("scope", "gamma"), list(itertools.product(SCOPES, [0.01, 0.5, 1])))
@pytest.mark.slow(beyond=2)
def test_a_numeric_gamma_gives_the_papers_algorithm(scope, gamma):
    problem = binary_problem(5, highest=1000)
    trajectory = watched(problem, scope=scope, gamma=gamma, seed=9, stop_cycle=120).trajectory
    modifiers = {constraint.name: np.zeros((3, 3)) for constraint in problem.constraints}
    for cycle, (before, after) in enumerate(itertools.pairwise(trajectory)):
        assert after == papers_round(problem, before, modifiers, cycle, 9, scope, gamma)


@pytest.mark.parametrize("params", [{"gamma": 0.5}, {"lookahead": False}, {"lookahead": True}])
def test_each_round_is_two_messages_to_each_neighbour(params):
    problem = binary_problem(3)
    sent = Scrambler(problem, seed=1, stop_cycle=40, **params).run().sent
    links = [pair for c in problem.constraints for pair in itertools.permutations(v.name for v in c.scope)]
    closing = {key: count for key, count in sent.items() if key[2] == CLOSING}
    assert sent == {(*link, step): 1 for link in links for step in range(2 * 40 + 1)} | closing
    assert sum(closing.values()) == 2 * (len(problem.variables) - 1)
