"""People who drive pyDCOP from Python get the algorithms and the repairs from one import."""

import json

import pytest

from commands import run
from problems import TRIANGLE

PRELUDE = """
import json, queue
import dgls_pydcop
from importlib import import_module
from pydcop.commands._utils import build_algo_def
from pydcop.dcop.dcop import DCOP
from pydcop.dcop.objects import AgentDef, Domain, ExternalVariable, Variable, VariableWithCostFunc
from pydcop.dcop.relations import constraint_from_str
from pydcop.distribution import oneagent
from pydcop.infrastructure import run
from pydcop.utils.expressionfunction import ExpressionFunction

domain = Domain("d", "", [0, 1, 2])
x, y = Variable("x", domain), VariableWithCostFunc("y", domain, ExpressionFunction("y * 0.5"))
dcop = DCOP("test")
dcop.add_constraint(constraint_from_str("c", "abs(x - 2) + abs(x - y - 1)", [x, y]))
dcop.add_agents([AgentDef("a1"), AgentDef("a2")])

def launch(name, params, start=run.run_local_thread_dcop, timeout=None, **options):
    module = import_module("pydcop.algorithms." + name)
    graph = import_module("pydcop.computations_graph." + module.GRAPH_TYPE).build_computation_graph(dcop)
    placed = oneagent.distribute(graph, dcop.agents.values())
    orchestrator = start(build_algo_def(module, name, "min", params), graph, placed, dcop, 10000, **options)
    orchestrator.deploy_computations()
    orchestrator.run(timeout=timeout)
    orchestrator.mgt.wait_stop_agents(60)
    return orchestrator.end_metrics()
"""
BEST = {"x": 2, "y": 1}


def output(script):
    return json.loads(run("python", "-c", PRELUDE + script).stdout.splitlines()[-1])


@pytest.mark.parametrize("algo", ["dgls", "dpop"])
def test_pydcops_solve_function_returns_when_the_computations_finish(algo):
    assert output(f"print(json.dumps(run.solve(dcop, {algo!r}, 'oneagent', timeout=1000)))") == BEST


@pytest.mark.parametrize("start", ["run_local_thread_dcop", "run_local_process_dcop"])
def test_pydcops_launchers_run_dgls_to_the_end(start):
    metrics = output(f"print(json.dumps(launch('dgls', ['stop_cycle:80', 'seed:1'], run.{start})))")
    assert (metrics["status"], metrics["assignment"], metrics["cost"], metrics["cycle"]) == ("FINISHED", BEST, 0.5, 80)


def test_a_time_out_gives_the_best_assignment():
    metrics = output("print(json.dumps(launch('dgls', ['stop_cycle:0', 'seed:1'], timeout=1)))")
    assert (metrics["status"], metrics["assignment"]) == ("TIMEOUT", BEST)


def test_collecting_by_period_works():
    script = "rows = queue.Queue(); launch('dsa', [], timeout=1, collector=rows, collect_moment='period', period=0.1)"
    assert output(f"{script}; print(rows.qsize())") >= 1


def test_an_external_variable_is_held_at_its_value():
    script = """
e = dcop.external_variables["e"] = ExternalVariable("e", domain, 1)
dcop.constraints["far"] = constraint_from_str("far", "10 * abs(x - e)", [x, e])
print(json.dumps(launch("dgls", ["stop_cycle:80", "seed:1"])))
"""
    metrics = output(script)
    assert (metrics["assignment"], metrics["cost"]) == ({"x": 1, "y": 0}, 1)


def test_a_communication_layer_of_the_users_own_still_sees_every_message():
    script = """
from pydcop.infrastructure.communication import InProcessCommunicationLayer
seen, send = [], InProcessCommunicationLayer.send_msg
def spy(self, source, target, message, **options):
    seen.append(message.msg.type)
    return send(self, source, target, message, **options)
InProcessCommunicationLayer.send_msg = spy
print(json.dumps([launch("dgls", ["stop_cycle:10"])["msg_count"], seen.count("dgls")]))
"""
    assert output(script) == [44, 44]


@pytest.mark.parametrize("first", ["import pydcop.algorithms", "import dgls_pydcop.algorithms.computation"])
def test_the_order_of_imports_does_not_matter(first):
    script = f"{first}; import dgls_pydcop, pydcop.algorithms as a; print('dgls' in a.list_available_algorithms())"
    assert run("python", "-c", script).stdout.strip() == "True"


def test_solving_from_python_prints_nothing():
    script = f"import dgls_pydcop; dgls_pydcop.solve({str(TRIANGLE)!r}, 'mgm2', stop_cycle=50, seed=1)"
    done = run("python", "-c", script)
    assert done.stdout + done.stderr == ""


def test_importing_the_package_loads_neither_pydcop_nor_numba():
    script = "import sys, dgls_pydcop; print({'pydcop', 'numba'} & set(sys.modules))"
    assert run("python", "-c", script).stdout.strip() == "set()"
