"""The commands that stay pyDCOP's own."""

import importlib.metadata
import json

import pytest
import yaml

from commands import finish, run, solve, start
from dcop_formats import read
from dgls_pydcop.host.version import is_master
from problems import INSTANCES, TRIANGLE

METHOD = "--distribution" if is_master() else "--dist"
HAS_ILP = int(importlib.metadata.version("pulp").partition(".")[0]) < 4


@pytest.mark.parametrize("graph", ["factor_graph", "pseudotree", "constraints_hypergraph"])
def test_graph_describes_an_xcsp_file(graph):
    described = yaml.safe_load(run("pydcop", "graph", "-g", graph, INSTANCES / "auction.xml").stdout)
    assert (described["status"], described["variables_count"]) == ("OK", 4)


@pytest.mark.parametrize("algo", ["dgls", "gdba"])
@pytest.mark.parametrize("method", ["oneagent", "adhoc", "heur_comhost"])
def test_distribute_writes_a_file_that_solve_takes(tmp_path, algo, method):
    options = [METHOD, method, "-g", "constraints_hypergraph", "-a", algo]
    run("pydcop", "--output", tmp_path / "d.yaml", "distribute", *options, TRIANGLE)
    assert solve("-a", algo, "-p", "stop_cycle:5", "-d", tmp_path / "d.yaml", TRIANGLE)["status"] == "FINISHED"


@pytest.mark.parametrize(("capacity", "agents_used"), [(1000, 1), (23, 3), (21, 0)])
def test_adhoc_packs_by_the_real_memory_of_dgls(save, capacity, agents_used):
    # Each computation keeps 2 tables of 9 modifiers, and 2 numbers for each of 2 neighbours.
    agents = save(json.dumps({"agents": {name: {"capacity": capacity} for name in "abc"}}), "agents.yaml")
    done = run("pydcop", "solve", "-p", "stop_cycle:1", "-d", "adhoc", TRIANGLE, agents, code=0 if agents_used else 2)
    assert len(json.loads(done.stdout)["agt_metrics"]) == agents_used if agents_used else "capacity" in done.stderr


def test_ilp_distribution_works_or_says_what_is_missing(save):
    agents = save("agents: {a: {capacity: 100}, b: {capacity: 100}}\nhosting_costs: {default: 1}", "agents.yaml")
    options = ["-a", "maxsum", "-p", "stop_cycle:5", "-d", "ilp_fgdp"]
    done = run("pydcop", "solve", *options, TRIANGLE, agents, code=0 if HAS_ILP else 2)
    assert "FINISHED" in done.stdout if HAS_ILP else "needs an ILP solver" in done.stderr
    assert "needs a factor graph" in run("pydcop", "solve", "-d", "ilp_fgdp", TRIANGLE, code=2).stderr


COLOURING = "graph_coloring -v 6 -c 3 -g random -p 0.6" if is_master() else "graph_coloring -n 6 -d 0.6 -c 3"


@pytest.mark.parametrize(
    "arguments",
    [
        COLOURING,
        "ising_soft -s 2 -r 2",
        "small_world -n 5 -d 2 -r 5",
        "mixed_problem -v 5 -c 6 -H 0.3 -A 2 -r 3 -d 0.6",
    ],
)
def test_pydcops_generators_write_the_file_that_they_are_told_to(tmp_path, arguments):
    run("pydcop", "--output", tmp_path / "made.yaml", "generate", *arguments.split(), cwd=tmp_path)
    assert len(read(tmp_path / "made.yaml").variables) >= 4


@pytest.mark.skipif(not is_master(), reason="0.1.1 has no scenario generator")
def test_the_scenario_generator_works():
    options = "--evts_count 1 --actions_count 1 --delay 1 --initial_delay 1 --end_delay 1 --dcop_files"
    out, _ = finish(start("pydcop", "generate", "scenario", *options.split(), INSTANCES / "meetings.yaml"))
    assert "remove_agent" in out
