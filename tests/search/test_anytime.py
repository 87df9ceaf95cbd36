import gc
import sys
import tracemalloc
from dataclasses import replace

import networkx as nx
import pytest

from dcop_formats import Table
from dgls_pydcop import solve
from dgls_pydcop.search.extended import schedule
from problems import binary_problem, rank, wild_problem
from scrambler import Scrambler


def best_seen(run):
    """For each component, the first of its best assignments in the rounds and searches that all its members played."""
    problem, best = run.problem, {}
    graph = nx.Graph((c.scope[0].name, other.name) for c in problem.constraints for other in c.scope[1:])
    for members in nx.connected_components(graph):
        terms = [term for term in problem.terms if term.scope[0].name in members]
        domains = {v.name: v.domain.values for v in problem.variables if v.name in members}
        played = [values for values in run.trajectory if members <= values.keys()]
        seen, active = [], [0, 1, 2]
        for cycle, values in enumerate(played):
            for search in active:
                assignment = {name: domains[name][values[name][search]] for name in members}
                seen.append((rank(problem, assignment, terms), search, assignment))
            if cycle in (200, 500):
                first, second = (min(each[0] for each in seen if each[1] == search) for search in active[:2])
                del active[0 if second < first else 1]
        best |= min(seen, key=lambda each: each[0])[2] if seen else {}
    return best


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow(beyond=2)
def test_any_delivery_order_gives_the_best_round_that_an_observer_saw(seed):
    problem, rounds = wild_problem(seed), [1, 2, 7, 230][seed % 4]
    first, second = (Scrambler(problem, order=order, seed=seed, stop_cycle=rounds).run() for order in (1, 2))
    assert first.answer == second.answer
    assert first.trajectory == second.trajectory
    assert first.answer.items() >= best_seen(first).items()


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow(beyond=3)
def test_a_halt_at_any_moment_gives_the_best_round_that_all_members_played(seed):
    problem = wild_problem(seed) if seed % 2 else binary_problem(seed, count=15, density=0.02)
    run = Scrambler(problem, order=seed, seed=seed, stop_cycle=0).run(halt_after=1 + seed**2 * 3)
    assert run.answer.items() >= best_seen(run).items()


@pytest.mark.slow
def test_a_chain_longer_than_the_run_still_agrees_on_one_round():
    run = Scrambler(binary_problem(0, count=80, density=0), seed=1, stop_cycle=3).run()
    assert run.answer == best_seen(run)


@pytest.mark.slow
def test_the_answer_is_the_best_round_and_not_the_last():
    run = Scrambler(binary_problem(4, count=30, size=6), seed=1, stop_cycle=52).run()
    last = [{name: values[search] for name, values in run.trajectory[-1].items()} for search in range(3)]
    assert rank(run.problem, run.answer) < min(rank(run.problem, each) for each in last)


@pytest.mark.slow
def test_memory_stays_flat_as_rounds_grow():
    used = {}

    def note(point):
        """Messages pile up while this runs, so the rounds lie far apart. Both are between the second race's cuts."""
        if point.cycle in (2000, 3200):
            gc.collect()
            sys._clear_type_cache()  # it keeps up to 4096 of the names that compiled calls look up
            used[point.cycle] = tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        solve(binary_problem(1, count=5), seed=1, stop_cycle=3300, on_progress=note)
    finally:
        tracemalloc.stop()
    assert used[3200] - used[2000] < 40_000  # one number kept for each agent and round would be 190,000


def test_an_unknown_component_size_changes_no_epoch():
    for size in range(2, 200):
        last_unaware_round = (3 * size) // 2
        for cycle in range(last_unaware_round + 1):
            assert schedule.epoch(cycle, size) == schedule.epoch(cycle, schedule.UNKNOWN_SIZE)


def test_epochs_end_at_round_numbers():
    starts = sorted({schedule.epoch(cycle, schedule.UNKNOWN_SIZE)[0] for cycle in range(10_001)})
    assert starts == [0, 50, 100, 200, 500, 1000, 2000, 5000, 10_000]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_a_constant_added_to_the_costs_leaves_the_default_search_as_it_was(seed):
    problem = binary_problem(seed)
    raised = [Table(c.name, c.scope, c.table() + 1000 * k - 3000) for k, c in enumerate(problem.constraints)]
    plain, shifted = (
        Scrambler(p, seed=1, stop_cycle=80).run() for p in (problem, replace(problem, constraints=raised))
    )
    assert plain.trajectory == shifted.trajectory
    assert plain.answer == shifted.answer
