import itertools
import json
import sqlite3
import struct
import zlib
from contextlib import closing

import numpy as np
import pytest
from scipy import stats

from dgls_pydcop.experiments.reports.significance import contest, signed_rank_p
from dgls_pydcop.experiments.reports.statistics import Analysis
from dgls_pydcop.experiments.running.on_agents import BestRounds
from dgls_pydcop.experiments.running.records import Record, pack_curve, unpack_curve
from dgls_pydcop.experiments.running.store import open_store
from problems import binary_problem


def records(algo, costs, objective="min", violation=0):
    return [
        Record(f"i{n}", algo, 0, 0, "FINISHED", objective, cost, violation, curve=pack_curve([violation], [cost]))
        for n, cost in enumerate(costs)
    ]


def test_the_test_is_paired_exact_and_adjusted():
    base = [1000 * n for n in range(6)]
    worse, same = [cost + 1 + n for n, cost in enumerate(base)], base
    analysis = Analysis(records("a", base) + records("b", worse) + records("c", same), 10)
    assert analysis.contests == [("b", 6, 0, 0, 2 / 2**6, 4 / 2**6), ("c", 0, 6, 0, 1, 1)]
    assert analysis.summaries[0].standard_error == pytest.approx(np.std(base, ddof=1) / 6**0.5)


@pytest.mark.parametrize("seed", range(10))
def test_p_is_the_share_of_all_choices_of_signs_that_are_as_extreme(seed):
    margins = np.random.default_rng(seed).choice([-2, -1, 1, 2, 3.0], 9)
    ranks = stats.rankdata(abs(margins))
    sums = np.array(list(itertools.product([-1, 1], repeat=9))) @ ranks
    assert signed_rank_p(margins) == pytest.approx(np.mean(abs(sums) >= abs(np.sign(margins) @ ranks)))


@pytest.mark.parametrize(("wins", "losses", "within"), [(11, 3, 1e-9), (540, 480, 0.005)])
def test_equal_margins_give_the_sign_test(wins, losses, within):
    p_value = signed_rank_p(np.array([1.0] * wins + [-1.0] * losses))
    assert p_value == pytest.approx(stats.binomtest(wins, wins + losses).pvalue, abs=within)


def test_a_band_shows_only_the_spread_of_an_algorithms_own_runs():
    steady, varied = records("a", [1, 1]) * 3, records("b", [1, 9]) + records("b", [2, 9]) + records("b", [6, 9])
    first, second = Analysis(steady + varied, 10).summaries
    assert not first.margin.any()
    assert second.margin[1, -1] == pytest.approx(stats.t.ppf(0.975, 2) * stats.sem([1, 2, 6]) / 2)


def test_gaps_put_instances_of_any_scale_on_one_footing():
    summaries = Analysis(records("a", [10, 1000, 0]) + records("b", [11, 1300, 4]), 10).summaries
    assert [summary.gap[-1] for summary in summaries] == pytest.approx([0, 20])


def test_higher_is_better_when_maximising_and_violations_come_first():
    analysis = Analysis(records("a", [5, 6], "max") + records("b", [1, 2], "max") + records("c", [9, 9], "max", 1), 10)
    assert [(contest.wins, contest.losses) for contest in analysis.contests] == [(2, 0), (2, 0)]


def test_means_cover_only_instances_that_every_algorithm_finished():
    failed = Record("i1", "b", 0, 0, "TIMEOUT", "min", 7, 0)
    analysis = Analysis([*records("a", [1, 100]), *records("b", [2]), failed], 10)
    assert [(summary.cost, summary.failed) for summary in analysis.summaries] == [(1, 0), (2, 1)]


def test_a_built_in_is_scored_by_the_best_round_of_each_component():
    problem = binary_problem(3, count=4, size=2, edges=[(0, 1), (2, 3)])
    left, right = problem.tables()
    rounds = BestRounds(problem)
    for pair in np.ndindex(2, 2):
        cost, _ = rounds.score(dict(zip(["x00", "x01", "x02", "x03"], pair * 2)))
    assert cost == left.min() + right.min() < (left + right).min()


def test_a_store_of_format_version_1_opens_whole(tmp_path):
    curve = zlib.compress(struct.pack("<6d", 0, 1, 9.5, 3, 0, 4))
    row = ("p.yaml", "dgls", 0, 77, "FINISHED", "min", 4.0, 0, 0.25, "", "a note", curve)
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as connection, connection:
        connection.executescript(
            "CREATE TABLE study (settings TEXT); PRAGMA user_version = 1;"
            "CREATE TABLE runs (instance, algo, run, seed, status, objective, cost, violation, seconds, error, notes, "
            "curve)"
        )
        settings = '{"instances": {"p.yaml": "0"}, "algorithms": {"dgls": {}}, "runs": 1, "versions": {},'
        settings += ' "cycles": 4, "seed": 0, "timeout": null}'
        connection.execute("INSERT INTO study VALUES (?)", [settings])
        connection.execute(f"INSERT INTO runs VALUES ({','.join('?' * len(row))})", row)
    later = {"algorithms": {"dgls": {"added": 1}}, "names": {}, "sources": {}, "versions": {"dgls-pydcop": "later"}}
    with open_store(tmp_path, json.loads(settings) | later | {"latency": 9}) as store:
        (record,) = store.records()
    assert tuple(record) == (*row, None, None, None)
    assert unpack_curve(record.curve, np.arange(5)).tolist() == [[1, 1, 1, 0, 0], [9.5, 9.5, 9.5, 4, 4]]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_ties_survive_the_rounding_of_means(seed):
    sums = np.random.default_rng(seed).integers(15, 30, (2, 12))
    others, firsts = (np.column_stack([np.zeros(12), each / 3]) for each in sums)
    differences = (sums[0] - sums[1])[sums[0] != sums[1]]
    signed_ranks = np.sign(differences) * stats.rankdata(abs(differences))
    expected = stats.permutation_test([signed_ranks], np.sum, permutation_type="samples", n_resamples=np.inf).pvalue
    assert contest("other", others, firsts).p_value == pytest.approx(expected)
