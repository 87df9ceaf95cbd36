"""Messages are counted in one unit: the numbers that they carry, whoever hosts the variables."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from dcop_formats import Agent
from dgls_pydcop import compare, solve
from dgls_pydcop.host.agents import volume
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance
from problems import INSTANCES, TRIANGLE, binary_problem

# One agent hosts all, so pyDCOP counts no message.
PROBLEM = replace(binary_problem(1, count=8, size=4), agents=[Agent("only")])


def on_the_engine(algo, params):
    simulation = Instance(PROBLEM).simulation(algo, check_params(algo, params))
    simulation.begin()
    simulation.advance(params["stop_cycle"])
    return simulation.volume_by(params["stop_cycle"])


def on_the_agents(algo, params):
    with volume.measured() as volumes:
        assert solve(PROBLEM, algo, **params).msg_count == 0
    return sum(volumes)


@pytest.mark.parametrize(
    ("algo", "params", "ratio"),
    [("dgls", {}, 1), ("dgls", {"gamma": 0.5}, 1), ("gdba_anytime", {}, 1), ("dsa", {}, 1), ("mgm", {}, 1.5)],
)
@pytest.mark.slow
def test_agents_and_engine_count_alike(algo, params, ratio):
    """pyDCOP's mgm sends a tie-breaker with each gain."""
    params |= {"seed": 1, "stop_cycle": 600 if algo == "dgls" else 150}
    assert on_the_agents(algo, params) == pytest.approx(ratio * on_the_engine(algo, params), rel=0.02)


def test_max_sums_size_is_its_volume():
    result = solve(PROBLEM, "dms", mode="sim", stop_cycle=10)
    assert result.msg_size == 4 * result.msg_count == on_the_engine("dms", {"stop_cycle": 10})


@pytest.mark.slow
def test_no_curve_is_dropped_in_silence_and_an_older_unit_is_named(tmp_path):
    algos = {"mine": str(INSTANCES.parent / "examples" / "my_algorithm.py"), "old": "mgm", "older": "dsa"}
    compare(TRIANGLE, algos, runs=1, cycles=5, out=tmp_path, jobs=1)
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as store, store:
        store.execute("DELETE FROM loads WHERE algo != 'mine'")
        store.execute("DELETE FROM volumes WHERE algo = 'older'")
    (legend,) = compare(TRIANGLE, algos, runs=1, cycles=5, out=tmp_path, jobs=1).plot(by="messages").legends
    assert [text.get_text() for text in legend.texts] == ["mine", "old", "older (no message volume)"]
    assert "runs of old, with message volumes in another unit" in (tmp_path / "report.html").read_text()
