"""For one seed, the engine and the agents give the same answer."""

import random

import pytest

from dgls_pydcop import solve
from dgls_pydcop.experiments.generators.families import generate
from parity import assert_same_rounds
from problems import binary_problem, wild_problem


def drawn_settings(seed):
    pick = random.Random(seed).choice
    if seed % 3 == 0:
        return "dgls", {"sync": pick([True, True, False]), "shift": pick([True, True, False])}
    common = {
        "manner": pick("MA"),
        "scope": pick(["cell", "table", "row", "column"]),
        "violation": pick(["NZ", "NM", "MX"]),
    }
    if seed % 5 == 0:
        return "gdba_anytime", common
    own = {"gamma": pick(["auto", 1e-7, 0.3, 0.9, 1]), "sync": pick([True, False]), "shift": pick([True, False])}
    return "dgls", common | own | {"violation": pick(["adaptive", common["violation"]])}


@pytest.mark.parametrize("seed", range(90))
@pytest.mark.slow(beyond=2)
def test_every_round_and_every_gain_agree_to_the_bit(seed):
    algo, params = drawn_settings(seed)
    problem = wild_problem(seed, sizes=(2, 3, 17) if seed % 10 == 1 else (1, 2, 3, 5))
    assert_same_rounds(problem, algo, params | {"seed": seed, "stop_cycle": 110})


@pytest.mark.parametrize(
    ("problem", "rounds"),
    [
        (binary_problem(1, count=33, density=0), 220),
        (binary_problem(2, count=150, size=2, edges=[(0, leaf) for leaf in range(1, 150)]), 20),
        (generate("meetings", 1, size=6), 1100),
        (generate("sparse", 1, size=12, density=0.4), 450),
    ],
    ids=["chain", "hub", "structured past rescaling", "general past rescaling"],
)
@pytest.mark.parametrize("lookahead", [True, False])
@pytest.mark.slow
def test_defaults_agree_on_long_runs_and_extreme_graphs(problem, rounds, lookahead):
    assert_same_rounds(problem, "dgls", {"seed": 3, "stop_cycle": rounds, "lookahead": lookahead})


@pytest.mark.parametrize("seed", range(8))
def test_threads_and_engine_report_the_same_result_and_curve(seed):
    reports = []
    for mode in ("thread", "sim"):
        curve = []
        result = solve(wild_problem(seed), mode=mode, seed=seed, stop_cycle=70, on_progress=curve.append)
        assert (curve[-1].cost, curve[-1].violation) == (pytest.approx(result.cost, abs=1e-9), result.violation)
        points = [(point.cycle, point.violation, round(point.cost, 8), point.msg_count) for point in curve]
        reports.append((result.assignment, result.cost, result.violation, result.cycle, result.params, points))
    assert reports[0] == reports[1]
