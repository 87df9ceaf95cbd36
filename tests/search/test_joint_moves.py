"""Two neighbours move as one, in every spelling of the rule that blocks them, and however they are hosted."""

import itertools

import numpy as np
import pytest

from dcop_formats import Formula, Problem, Table, Variable
from dgls_pydcop import solve
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance
from parity import assert_same_rounds

SPELLINGS = ["one rule", "pairs"]


def layout(seed, count, spelling):
    """Each machine gets a site of its own, and goods go between them."""
    rng, machines = np.random.default_rng(seed), [Variable(f"m{k}", range(count)) for k in range(count)]
    lengths, pairs = rng.integers(1, 50, (count, count)), list(itertools.combinations(range(count), 2))
    flows = {pair: rng.integers(1, 9) for pair in pairs if rng.random() < 0.5}
    costs = [Table(f"flow{a}_{b}", [machines[a], machines[b]], flow * lengths) for (a, b), flow in flows.items()]
    if spelling == "pairs":
        rules = [Formula(f"rule{a}_{b}", [machines[a], machines[b]], f"inf if m{a} == m{b} else 0") for a, b in pairs]
    else:
        names = ", ".join(machine.name for machine in machines)
        rules = [Formula("rule", machines, f"0 if len(set([{names}])) == {count} else inf")]
    return Problem("layout", machines, costs + rules), lengths, flows


def landings(seed, count):
    rng = np.random.default_rng(seed)
    targets, gaps = np.sort(rng.integers(0, count, count)), rng.integers(2, 4, (count, count))
    times = [Variable(f"t{k}", range(target - 4, target + 13)) for k, target in enumerate(targets)]
    ways = [Variable(f"r{k}", range(2)) for k in range(count)]
    costs = [Formula(f"late{k}", [times[k]], f"{1 + k % 5} * abs(t{k} - {targets[k]})") for k in range(count)]
    for a, b in itertools.combinations(range(count), 2):
        rule = f"r{a} != r{b} or t{b} >= t{a} + {gaps[a, b]} or t{a} >= t{b} + {gaps[b, a]}"
        costs.append(Formula(f"apart{a}_{b}", [ways[a], ways[b], times[a], times[b]], f"0 if {rule} else inf"))
    return Problem("landings", times + ways, costs)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("seed", range(4))
def test_a_small_layout_gets_its_optimum(seed, spelling):
    problem, lengths, flows = layout(seed, 8, spelling)
    sites = np.array(list(itertools.permutations(range(8))))
    optimum = sum(flow * lengths[sites[:, a], sites[:, b]] for (a, b), flow in flows.items()).min()
    assert solve(problem, mode="sim", seed=seed).cost == optimum


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_sites_are_swapped_without_breaking_a_rule(spelling):
    """In a permutation, no single move is feasible."""
    simulation = Instance(layout(1, 14, spelling)[0]).simulation("dgls", check_params("dgls", {"seed": 1}))
    simulation.begin()
    values, swaps = simulation.block.runners[1].search.trajectory.values, 0
    for _ in range(200):
        before = values.copy()
        simulation.advance(1)
        swaps += len({*before}) == len({*values}) == 14 and (before != values).any()
    assert swaps >= 10


@pytest.mark.parametrize("agents", [None, 2, 5])
@pytest.mark.parametrize(
    "problem", [*(layout(2, 9, each)[0] for each in SPELLINGS), landings(2, 6)], ids=[*SPELLINGS, "disjunctions"]
)
@pytest.mark.slow
def test_agents_make_the_same_joint_moves(problem, agents):
    assert_same_rounds(problem, "dgls", {"seed": 3, "stop_cycle": 120}, agents=agents, order=agents or 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_disjunctions_are_searched_as_well_as_their_tables(seed):
    problem = landings(seed, 9)
    tables = Problem("tables", problem.variables, [Table(c.name, c.scope, c.table()) for c in problem.constraints])
    as_sums, as_tables = (solve(each, mode="sim", seed=seed) for each in (problem, tables))
    assert as_sums.feasible
    assert as_sums.cost <= 1.05 * as_tables.cost
