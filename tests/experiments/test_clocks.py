"""Non-concurrent logic operations, against counts made by hand and counts on the agents."""

import csv
import sqlite3
from contextlib import closing
from itertools import accumulate

import numpy as np
import pytest

from dcop_formats import Problem, Sum, Table, Variable
from dgls_pydcop import UsageError, compare, solve
from dgls_pydcop.host.agents import clocks
from dgls_pydcop.search import draws
from dgls_pydcop.search.operations import latency_of
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.clocks import Clocks
from dgls_pydcop.sim.engine import Instance
from problems import INSTANCES, binary_problem, wild_problem
from scrambler import Scrambler

MINE = str(INSTANCES.parent / "examples" / "my_algorithm.py")
A, B, C = Variable("a", range(2)), Variable("b", range(3)), Variable("c", range(10))
CHAIN = Problem("chain", [A, B, C], [Table("ab", [A, B], np.eye(2, 3)), Table("bc", [B, C], np.eye(3, 10))])
BITS = [Variable(f"b{k:02}", [0, 1]) for k in range(30)]
WIDE = Problem("wide", BITS, [Sum("few", BITS, at_most=9, penalty=5)])


def on_the_engine(problem, algo, rounds, latency=0, **params):
    simulation = Instance(problem).simulation(algo, check_params(algo, {"seed": 1, "stop_cycle": rounds} | params))
    simulation.begin()
    simulation.advance(rounds)
    return simulation.clocks(1, latency).tolist()


def on_the_agents(problem, algo, rounds, latency=0):
    with clocks.measured(1, latency, rounds) as measure:
        solve(problem, algo, seed=1, stop_cycle=rounds)
    return [*accumulate(measure.highest, max)]


@pytest.mark.parametrize(
    ("algo", "params", "expected"),
    [
        # c reads its 10 values in one table, which takes longer than b's 3 in two.
        ("dsa", {}, [0, 10, 20, 30]),
        ("dsan", {}, [0, 10, 20, 30]),
        ("mgm", {}, [0, 10, 20, 30]),
        ("dgls", {"extended": False}, [0, 10, 20, 30]),
        ("mgm2", {"threshold": 0}, [0, 10, 20, 30]),
        # The factor bc reads its 30 cells for each of two messages, and its copy does so at the same time.
        ("dms", {}, [0, 60, 120, 180]),
        ("dms", {"split": 0.95}, [0, 60, 120, 180]),
        # c proposes from two rows of 10. Then b checks two moves by 2 cells of 2 tables, and reads 2 * (6 + 30) cells.
        ("dgls", {}, [0, 100, 200, 300]),
    ],
)
def test_the_engine_counts_as_by_hand(algo, params, expected):
    assert on_the_engine(CHAIN, algo, 3, **params) == expected


def test_an_eliminated_search_reads_nothing_until_the_next_race():
    pair = Problem("pair", [A, B], CHAIN.constraints[:1])
    steps = np.diff(on_the_engine(pair, "dgls", 1001))
    assert (steps[199], steps[200], steps[500], steps[1000]) == (2 * (3 + 2) + 12, 3 + 2 + 12, 3 + 2, 22)


def test_both_ends_of_an_offer_read_each_pair_of_values():
    steps = np.diff(on_the_engine(Problem("pair", [A, B], CHAIN.constraints[:1]), "mgm2", 200))
    assert {*steps} == {3, 3 + 6, 2 + 6 + 6, 3 + 6 + 6}


def test_a_sum_counts_its_terms_for_each_value():
    assert on_the_engine(WIDE, "dsa", 2) == on_the_agents(WIDE, MINE, 2) == [0, 60, 120]


@pytest.mark.parametrize("latency", [0, 7, 1000])
def test_a_module_on_the_agents_counts_as_its_algorithm_on_the_engine(latency):
    problem = binary_problem(1, count=10, density=0.2)
    counted = on_the_agents(problem, MINE, 25, latency)
    assert counted == on_the_engine(problem, "dsa", 25, latency)
    assert latency * 25 / 2 <= counted[-1] <= (latency + 3 * 9) * 25


def test_the_papers_agents_give_the_engines_count_by_their_real_messages():
    problem, rounds, latency = binary_problem(2, count=7), 12, 50
    sent = Scrambler(problem, extended=False, seed=1, stop_cycle=rounds).run().sent
    key = {v.name: draws.variable_key(1, draws.name_key(v.name)) for v in problem.variables}
    work = {v.name: 3 * sum(v in each.scope for each in problem.constraints) for v in problem.variables}
    clock = dict.fromkeys(key, 0)
    for step in range(2 * rounds):
        arrivals = [(to, clock[by] + latency_of(key[by], key[to], step, latency)) for by, to, k in sent if k == step]
        for receiver, arrival in arrivals:
            clock[receiver] = max(clock[receiver], arrival)
        clock = {name: time + work[name] * (step % 2 == 0) for name, time in clock.items()}
    assert max(clock.values()) == on_the_engine(problem, "dgls", rounds, latency, extended=False)[-1]


def test_latencies_are_spread_evenly_from_nothing_to_the_most():
    counts = np.bincount([latency_of(11, 22, number, 4) for number in range(5000)])
    assert (len(counts), abs(counts - 1000).max() < 100) == (5, True)


@pytest.mark.parametrize("algo", ["dsa", "mgm", "mgm2", "gdba", "maxsum", "dpop"])
@pytest.mark.slow(beyond=2)
def test_pydcops_algorithms_are_counted_and_wait_for_slow_messages(algo):
    quick, slow = (on_the_agents(CHAIN, algo, 10, latency)[-1] for latency in (0, 10**6))
    assert 30 <= quick < 10**4 < slow


@pytest.mark.slow
def test_a_comparison_has_the_count_and_says_where_an_older_folder_lacks_it(tmp_path):
    algos = {"engine": "dsa", "mine": MINE, "paper": "dgls:extended=false", "agents": "pydcop.dgls:extended=false"}
    settings = {"runs": 1, "cycles": 5, "out": tmp_path, "jobs": 1, "latency": 40}
    compare(CHAIN, algos, **settings)
    with open(tmp_path / "runs.csv") as file:
        engine, mine, paper, agents = (int(row["nclo"]) for row in csv.DictReader(file))
    assert 100 < engine == mine < paper == agents
    assert (tmp_path / "by_nclo.pdf").exists()
    with pytest.raises(UsageError, match="latency was 40, and is now 0"):
        compare(CHAIN, algos, **settings | {"latency": 0})
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as store, store:
        store.execute("DROP TABLE timings")
        store.execute("UPDATE study SET settings = json_remove(settings, '$.latency')")
    grown = compare(CHAIN, {"engine": "dsa", "new": "mgm"}, **settings | {"latency": 0})
    assert [run["nclo"] is None for run in grown.runs] == [True, False]
    assert [text.get_text() for text in grown.plot(by="nclo").legends[0].texts] == ["new", "engine (no NCLO)"]
    assert "no curve by NCLO: 1 of engine" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("seed", range(12))
def test_a_steady_pace_is_carried_on_as_playing_every_round_would(seed):
    connected = Instance(wild_problem(seed, count=12)).simulation("dsa", check_params("dsa", {})).connected
    work = np.random.default_rng(seed).integers(0, 50, (2, len(connected.variables)))
    played, carried = (Clocks.of_variables(connected, 1, 0) for _ in range(2))
    played.play([work] * 300 + [work[::-1]] * 50)
    assert carried.repeat(work, 300).repeat(work[::-1], 50).by_round().tolist() == played.by_round().tolist()
