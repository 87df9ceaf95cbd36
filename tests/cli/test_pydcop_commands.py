"""pyDCOP's commands that do not solve."""

import json
from dataclasses import replace

import pytest
import yaml

import dgls_pydcop
from commands import finish, run, start
from dcop_formats import read, write
from dgls_pydcop import UsageError
from dgls_pydcop.cli import console, pydcop_main
from dgls_pydcop.host.version import is_master
from problems import INSTANCES, TRIANGLE, binary_problem


@pytest.mark.parametrize("graph", ["factor_graph", "pseudotree", "constraints_hypergraph"])
@pytest.mark.slow(beyond=1)
def test_graph_describes_an_xcsp_file(graph):
    described = yaml.safe_load(run("pydcop", "graph", "-g", graph, INSTANCES / "auction.xml").stdout)
    assert (described["status"], described["variables_count"]) == ("OK", 4)


@pytest.mark.parametrize(
    ("algo", "method"),
    [
        ("dgls", "oneagent"),
        ("gdba", "adhoc"),
        ("dgls", "heur_comhost"),
        ("dgls", "ilp_compref"),
        ("maxsum", "ilp_fgdp"),
    ],
)
@pytest.mark.slow(beyond=1)
def test_distribute_writes_a_file_that_solve_takes(tmp_path, algo, method):
    agents = tmp_path / "agents.yaml"
    agents.write_text("agents: [a, b, c]\nhosting_costs: {default: 1}")
    run(
        "pydcop",
        "-t",
        "60",
        "--output",
        tmp_path / "d.yaml",
        "distribute",
        "--dist",
        method,
        "-a",
        algo,
        TRIANGLE,
        agents,
    )
    assert dgls_pydcop.solve(TRIANGLE, algo, stop_cycle=5, distribution=tmp_path / "d.yaml").status == "FINISHED"


@pytest.mark.parametrize(("method", "status"), [("oneagent", "FAIL"), ("ilp_compref", "TIMEOUT")])
@pytest.mark.slow
def test_distribute_says_when_it_finds_nothing(save, method, status):
    agents = save(json.dumps({"agents": [f"a{k}" for k in range(40)]}), "agents.yaml")
    write(replace(read(INSTANCES / "lattice.yaml"), agents=[], must_host={}), problem := agents.with_name("p.yaml"))
    done = run("pydcop", "-t", "0.3", "distribute", "-d", method, "-a", "dgls", problem, agents, code=1)
    assert (yaml.safe_load(done.stdout)["status"], f"distribution {method}" in done.stderr) == (status, True)


@pytest.mark.skipif(not is_master(), reason="0.1.1 cannot replicate")
@pytest.mark.parametrize("mode", ["thread", "process"])
def test_replica_dist_puts_each_replica_on_another_agent(mode):
    placed = yaml.safe_load(run("pydcop", "replica_dist", "-k", "2", "-m", mode, TRIANGLE).stdout)["replica_dist"]
    names = ["east", "north", "south"]
    assert placed == {name: [f"a_{other}" for other in names if other != name] for name in names}


@pytest.mark.skipif(not is_master(), reason="0.1.1 cannot replicate")
@pytest.mark.parametrize("mode", ["thread", "process"])
def test_replicas_reach_agents_beyond_the_neighbours(tmp_path, mode):
    write(binary_problem(1, count=6, edges=[(k, k + 1) for k in range(5)]), chain := tmp_path / "chain.yaml")
    placed = yaml.safe_load(run("pydcop", "replica_dist", "-k", "3", "-m", mode, chain).stdout)["replica_dist"]
    assert placed["x00"] == ["a_x01", "a_x02", "a_x03"]


@pytest.mark.skipif(not is_master(), reason="0.1.1 has no consolidate")
def test_consolidate_does_not_end_well_having_done_nothing():
    assert "needs --solution" in run("pydcop", "consolidate", "--average", "r.json", code=2).stderr


@pytest.mark.skipif(is_master(), reason="master has these")
@pytest.mark.parametrize(
    "command",
    [
        "batch",
        "replica_dist -k 1",
        "generate ising",
        "solve -a adsa",
        "solve -a maxsum -p damping:0.5",
        "solve -d gh_cgdp",
    ],
)
def test_what_only_master_has_says_how_to_get_it(command, monkeypatch):
    monkeypatch.setattr(console, "configure_logging", lambda *_: None)
    with pytest.raises(UsageError, match="needs pyDCOP's git master: pip install git"):
        pydcop_main._run([*command.split(), str(TRIANGLE)])


@pytest.mark.parametrize(("capacity", "agents_used"), [(1000, 1), (23, 3), (21, 0)])
@pytest.mark.slow
def test_adhoc_packs_by_the_real_memory_of_dgls(save, capacity, agents_used):
    # Each computation keeps 2 tables of 9 modifiers, and 2 numbers for each of 2 neighbours.
    agents = save(json.dumps({"agents": {name: {"capacity": capacity} for name in "abc"}}), "agents.yaml")
    done = run("pydcop", "solve", "-p", "stop_cycle:1", "-d", "adhoc", TRIANGLE, agents, code=0 if agents_used else 2)
    assert len(json.loads(done.stdout)["agt_metrics"]) == agents_used if agents_used else "capacity" in done.stderr


def test_a_method_for_factor_graphs_refuses_another_graph():
    with pytest.raises(UsageError, match="needs a factor graph"):
        dgls_pydcop.solve(TRIANGLE, distribution="ilp_fgdp")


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
@pytest.mark.slow
def test_pydcops_generators_write_the_file_that_they_are_told_to(tmp_path, arguments):
    run("pydcop", "--output", tmp_path / "made.yaml", "generate", *arguments.split(), cwd=tmp_path)
    assert len(read(tmp_path / "made.yaml").variables) >= 4


@pytest.mark.skipif(not is_master(), reason="0.1.1 has no scenario generator")
def test_the_scenario_generator_works():
    options = "--evts_count 1 --actions_count 1 --delay 1 --initial_delay 1 --end_delay 1 --dcop_files"
    out, _ = finish(start("pydcop", "generate", "scenario", *options.split(), INSTANCES / "meetings.yaml"))
    assert "remove_agent" in out
