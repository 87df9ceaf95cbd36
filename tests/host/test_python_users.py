"""People who drive pyDCOP from Python get the algorithms and the repairs from one import."""

import json
import queue
import socket
from importlib import import_module

import pytest

from commands import free_port, run, start, wait_until
from dgls_pydcop import RunError, UsageError
from dgls_pydcop.host.version import is_master
from problems import TRIANGLE

# isort: split
from pydcop.commands._utils import build_algo_def
from pydcop.dcop.dcop import DCOP
from pydcop.dcop.objects import AgentDef, Domain, ExternalVariable, Variable, VariableWithCostFunc
from pydcop.dcop.relations import NAryMatrixRelation, constraint_from_str
from pydcop.dcop.scenario import DcopEvent, EventAction, Scenario
from pydcop.distribution import oneagent
from pydcop.infrastructure import run as pydcop_run
from pydcop.infrastructure.communication import InProcessCommunicationLayer
from pydcop.infrastructure.orchestratedagents import OrchestratedAgent
from pydcop.infrastructure.orchestrator import Orchestrator
from pydcop.utils.expressionfunction import ExpressionFunction
from pydcop.utils.simple_repr import from_repr, simple_repr

DOMAIN = Domain("d", "", [0, 1, 2])
X, Y = Variable("x", DOMAIN), VariableWithCostFunc("y", DOMAIN, ExpressionFunction("y * 0.5"))
BEST = {"x": 2, "y": 1}


def make(text="abs(x - 2) + abs(x - y - 1)", objective="min"):
    dcop = DCOP("test", objective)
    dcop.add_constraint(constraint_from_str("c", text, [X, Y]))
    dcop.add_agents([AgentDef("a1"), AgentDef("a2")])
    return dcop


def launch(dcop, name, params, launcher=None, timeout=None, scenario=None, replicas=0, **options):
    module = import_module(f"pydcop.algorithms.{name}")
    graph = import_module(f"pydcop.computations_graph.{module.GRAPH_TYPE}").build_computation_graph(dcop)
    placed, algo = oneagent.distribute(graph, dcop.agents.values()), build_algo_def(module, name, "min", params)
    orchestrator = (launcher or pydcop_run.run_local_thread_dcop)(algo, graph, placed, dcop, 10000, **options)
    orchestrator.deploy_computations()
    if replicas:
        orchestrator.start_replication(replicas)
        orchestrator.wait_ready()
    orchestrator.run(scenario, timeout=timeout)
    orchestrator.mgt.wait_stop_agents(60)
    return orchestrator.end_metrics()


def by_hand(algo, graph, placed, dcop, infinity):
    orchestrator = Orchestrator(algo, graph, placed, InProcessCommunicationLayer(), dcop, infinity)
    orchestrator.start()
    for definition in dcop.agents.values():
        OrchestratedAgent(definition, InProcessCommunicationLayer(), orchestrator.address).start()
    return orchestrator


@pytest.mark.parametrize("timeout", [None, 1000])
@pytest.mark.parametrize("algo", ["dgls", "dpop"])
def test_pydcops_solve_function_returns_the_answer_under_either_objective(algo, timeout, capsys):
    assert pydcop_run.solve(make(), algo, "oneagent", timeout=timeout) == BEST
    assert pydcop_run.solve(make(objective="max"), algo, "oneagent", timeout=timeout) == {"x": 0, "y": 2}
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("algo", ["dgls", "dsa"])
def test_pydcops_solve_function_raises_when_a_computation_crashes(algo):
    with pytest.raises(RunError, match="crashed"):
        pydcop_run.solve(make("1 / (x - y)"), algo, "oneagent", timeout=None)


def test_pydcops_solve_function_names_a_method_that_fails():
    dcop = make()
    del dcop.agents["a2"]
    with pytest.raises(UsageError, match="distribution oneagent failed"):
        pydcop_run.solve(dcop, "dgls", "oneagent")


@pytest.mark.parametrize("launcher", [None, pydcop_run.run_local_process_dcop, by_hand])
@pytest.mark.slow
def test_pydcops_launchers_run_dgls_to_the_end_while_an_agent_leaves(launcher):
    scenario = Scenario([DcopEvent("e", actions=[EventAction("remove_agent", agent="a1")])])
    rounds = 1500  # enough to outlast any delay of the removal
    metrics = launch(make(), "dgls", [f"stop_cycle:{rounds}", "seed:1"], launcher, scenario=scenario)
    assert [metrics[key] for key in ("status", "assignment", "cost", "cycle")] == ["FINISHED", BEST, 0.5, rounds]
    assert metrics["agt_metrics"]["a2"]["cycles"] == {"x": rounds, "y": rounds}


def test_replication_works_or_says_that_it_needs_master():
    metrics = launch(make(), "dgls", ["stop_cycle:9"], replicas=1, replication="dist_ucs_hostingcosts")
    assert metrics["status"] == "FINISHED" if is_master() else "needs pyDCOP's git master" in metrics["error"]


def test_a_time_out_gives_the_best_assignment():
    metrics = launch(make(), "dgls", ["stop_cycle:0", "seed:1"], timeout=0.7)
    assert (metrics["status"], metrics["assignment"]) == ("TIMEOUT", BEST)


@pytest.mark.parametrize(("cells", "best"), [([10000, 20000, 30000], (20000, 0)), ([10000] * 3, (0, 1))])
def test_infinity_means_the_same_to_the_search_the_collector_and_the_end_metrics(cells, best):
    dcop, rows = make("0 * x * y"), queue.Queue()
    dcop.add_constraint(NAryMatrixRelation([X, Y], [[cell] * 3 for cell in cells], "marked"))
    metrics = launch(dcop, "dgls", ["stop_cycle:100", "seed:1"], collector=rows)
    assert [(each["cost"], each["violation"]) for each in (metrics, rows.queue[-1][1])] == [best, best]


def test_collecting_by_period_works():
    rows = queue.Queue()
    launch(make(), "dsa", [], timeout=0.7, collector=rows, collect_moment="period", period=0.1)
    assert rows.qsize() >= 1


def test_an_external_variable_is_held_at_its_value():
    dcop = make()
    external = dcop.external_variables["e"] = ExternalVariable("e", DOMAIN, 1)
    dcop.constraints["far"] = constraint_from_str("far", "10 * abs(x - e)", [X, external])
    metrics = launch(dcop, "dgls", ["stop_cycle:80", "seed:1"])
    assert (metrics["assignment"], metrics["cost"]) == ({"x": 1, "y": 0}, 1)


def test_a_communication_layer_of_the_users_own_still_sees_every_message(monkeypatch):
    seen, send = [], InProcessCommunicationLayer.send_msg

    def spy(self, source, target, message, **options):
        seen.append(message.msg.type)
        return send(self, source, target, message, **options)

    monkeypatch.setattr(InProcessCommunicationLayer, "send_msg", spy)
    assert [launch(make(), "dgls", ["stop_cycle:10"])["msg_count"], seen.count("dgls")] == [44, 44]


@pytest.mark.skipif(not is_master(), reason="0.1.1 has no events")
def test_the_web_ui_gets_the_events_of_dgls():
    port, seen = free_port(), b""
    process = start("pydcop", "solve", "--cycles", "0", "--delay", "0.01", "--uiport", port - 1, TRIANGLE)
    try:
        with socket.socket() as client:
            wait_until(lambda: client.connect_ex(("127.0.0.1", port)) == 0)
            client.settimeout(30)
            client.sendall(b"GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Key: YQ==\r\n\r\n")
            while not all(json.dumps(kind).encode() in seen for kind in ("cycle", "msg_snd", "msg_rcv")):
                seen += (received := client.recv(4096))
                assert received
    finally:
        process.kill()


@pytest.mark.parametrize("first", ["pydcop.algorithms", "dgls_pydcop.algorithms.computation"])
@pytest.mark.slow
def test_the_order_of_imports_does_not_matter(first):
    script = f"import {first}, dgls_pydcop, pydcop.algorithms as a; print('dgls' in a.list_available_algorithms())"
    assert run("python", "-c", script).stdout.strip() == "True"


@pytest.mark.slow
def test_the_package_loads_pydcop_only_to_solve_and_prints_nothing():
    script = "import sys; from dgls_pydcop import solve; assert not {'pydcop', 'numba'} & set(sys.modules); "
    done = run("python", "-c", script + f"solve({str(TRIANGLE)!r}, 'mgm2', stop_cycle=50, seed=1)")
    assert done.stdout + done.stderr == ""


def test_a_layer_of_the_users_own_can_send_the_searchs_messages_as_json(monkeypatch):
    send, expected = InProcessCommunicationLayer.send_msg, launch(make(), "dgls", ["stop_cycle:10", "seed:1"])

    def as_json(self, source, target, message, **options):
        if message.msg.type == "dgls":
            message = message._replace(msg=from_repr(json.loads(json.dumps(simple_repr(message.msg), allow_nan=False))))
        return send(self, source, target, message, **options)

    monkeypatch.setattr(InProcessCommunicationLayer, "send_msg", as_json)
    found = launch(make(), "dgls", ["stop_cycle:10", "seed:1"])
    assert (found["status"], found["assignment"]) == ("FINISHED", expected["assignment"])
