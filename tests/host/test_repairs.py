"""Each repair mends a fault that is really there: its probe passes, and fails once the repair is left out."""

import json
import subprocess
import sys

import pytest

from commands import run, start
from dcop_formats import read, write
from dgls_pydcop.host.version import is_master
from problems import TRIANGLE

TABLE = """
from pydcop.dcop.objects import *
from pydcop.dcop.relations import *
x = Variable("x", [0, 1]); table = NAryMatrixRelation([x], [3, 4], "t")
"""
SOLVE = "import dgls_pydcop, dcop_formats as f; d = f.Domain('d', (0, 1)); v = [f.Variable(n, d) for n in {!r}]; "
SOLVE += "r = dgls_pydcop.solve(f.Problem('p', v, [f.Table('c', v, [[1, 0], [2, 3]])]), timeout=1, stop_cycle=5); "
PLAIN, NAMED = SOLVE.format("xy"), SOLVE.format(["B", "_y"])
PLACE = """
from pydcop.dcop.objects import *
from pydcop.dcop.relations import *
from pydcop.computations_graph import constraints_hypergraph, pseudotree
x, y = Variable("x", [0, 1]), Variable("y", [0, 1])
parts = {"variables": [x, y], "constraints": [NAryMatrixRelation([x, y], name="c")]}
graph = constraints_hypergraph.build_computation_graph(None, **parts)
"""
AGENT = """
from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.communication import InProcessCommunicationLayer as Layer
from pydcop.infrastructure.orchestratedagents import OrchestratedAgent
"""
SLOW_START = f"""{AGENT}
import time
agent = OrchestratedAgent(AgentDef("a"), Layer(), 1)
agent.t.daemon, agent._messaging.post_msg, seen = True, lambda *_: None, []
agent.run = lambda name: time.sleep(0.5) or seen.append(len(agent._computations))
agent.start()
assert seen == [1]
"""
OLD, MASTER, BOTH = {False}, {True}, {False, True}

COMPILE = """
import pathlib, warnings, dgls_pydcop, pydcop
shown, path = [], pathlib.Path(pydcop.__file__).with_name("any.py")
warnings.showwarning = lambda *details: shown.append(details)
compile(r"'\\m'", path, "exec")
assert not shown
"""

PROBES = {
    "hide_escape_warnings": (BOTH if sys.version_info >= (3, 12) else set(), COMPILE),
    "register_algorithms": (BOTH, "import pydcop.algorithms.dgls"),
    "supply_masters_api": (OLD, "from pydcop.infrastructure.computations import register"),
    "import_yaml_loader": (
        BOTH,
        "import pydcop.dcop.yamldcop, collections; assert not hasattr(collections, 'Iterable')",
    ),
    "find_mapping_type": (BOTH, "from pydcop.dcop.dcop import DCOP; DCOP('t').add_agents({})"),
    "load_yaml_safely": (
        OLD,
        "from pydcop.distribution.yamlformat import load_dist; load_dist('distribution: {a: !!python/tuple [x]}')",
    ),
    "accept_one_file_name": (
        BOTH,
        "from pydcop.dcop.yamldcop import *; assert load_dcop_from_file('p.yaml').variables",
    ),
    "load_short_forms": (
        BOTH,
        "from pydcop.dcop.yamldcop import *\n"
        "assert load_dcop('{name: n, objective: min, domains: {d: {values: [1]}}, agents: [a]}').agents['a']",
    ),
    "keep_nameless_constraints": (
        BOTH,
        TABLE + "from pydcop.dcop.dcop import DCOP; d = DCOP('t')\n"
        "[d.add_constraint(NAryMatrixRelation([x], [1, 2])) for _ in 'ab']; assert len(d.constraints) == 2",
    ),
    "report_none": (
        BOTH,
        TABLE + "from pydcop.infrastructure.computations import VariableComputation; seen = []\n"
        "c = VariableComputation(Variable('x', [None, 1]), 1); c._on_value_selection = lambda *a: seen.append(a)\n"
        "c.value_selection(None, 0); c.value_selection(None, 0); assert len(seen) == 1",
    ),
    "drop_debugging_lines": (
        BOTH,
        "import io, sys, yaml; from dgls_pydcop.cli import pydcop_main; sys.stdout = io.StringIO()\n"
        "pydcop_main.main('generate iot -d 2 -n 4'.split()); assert yaml.safe_load(sys.stdout.getvalue())['variables']",
    ),
    "bound_wide_relations": (
        BOTH,
        "import signal; from dgls_pydcop import generate, solve; p = generate('tasks', 1, size=30, domain=2)\n"
        "import pydcop.algorithms.dsa; signal.alarm(3); assert solve(p, 'dsa', stop_cycle=1).status == 'FINISHED'",
    ),
    "read_table_cells": (OLD, TABLE + "assert table.slice({'x': 1})() == 4"),
    "look_up_cells_directly": (BOTH, TABLE + "table._slice_matrix = None; assert table(x=1) == table(1) == 4"),
    "write_table_cells": (BOTH, TABLE + "assert table.set_value_for_assignment({'x': 1}, 0.7)(x=1) == 0.7"),
    "survive_infinite_first_cost": (
        MASTER,
        TABLE + "assert find_optimal(x, {}, [NAryMatrixRelation([x], [float('inf'), 1])], 'min') == ([1], 1)",
    ),
    "lift_32_bit_bounds": (
        BOTH,
        TABLE + "from pydcop.algorithms import *\nassert find_arg_optimal(x, lambda v: 1e12 - v, 'min')[0] == [1]",
    ),
    "slice_expressions_twice": (
        BOTH,
        TABLE + "assert ExpressionFunction('a + b + c').partial(a=1).partial(b=2)(c=4) == 7",
    ),
    "draw_plain_values": (
        MASTER,
        "import pydcop.infrastructure.computations as c; assert type(vars(c)['random'].choice([1])) is int",
    ),
    "deploy_any_name": (
        BOTH,
        AGENT + "d = OrchestratedAgent(AgentDef('a'), Layer(), 1).discovery\n"
        "d.register_computation('B1', 'a', 2, publish=False); assert d.computations() == ['B1']",
    ),
    "quiet_lookups": (
        BOTH,
        "import logging, pydcop; assert not logging.getLogger('pydcop.discovery.a').isEnabledFor(30)",
    ),
    "list_any_name": (BOTH, NAMED + "assert '_y' in r.agt_metrics['a__y']['cycles']"),
    "start_in_order": (OLD, SLOW_START),
    "survive_finishing": (OLD, PLAIN.replace("timeout=1", "algo='dpop', timeout=1") + "assert r.status == 'FINISHED'"),
    "deliver_leanly": (
        BOTH,
        AGENT + "assert OrchestratedAgent(AgentDef('a'), Layer(), 1)._messaging.traffic() == (0, 0, 0)",
    ),
    "end_runs": (BOTH, PLAIN + "assert r.status == 'FINISHED'"),
    "report_crashes": (
        BOTH,
        AGENT + "a = OrchestratedAgent(AgentDef('a'), Layer(), 1); sent = []\n"
        "a._mgt_computation.send_to_orchestrator, a._computations['x'] = sent.append, 'no computation'\n"
        "a._handle_message('y', 'x', None, 0); assert 'crashed' in sent[0].cause",
    ),
    "start_without_networkx": (OLD, "import pydcop.infrastructure.run, sys; assert 'networkx' not in sys.modules"),
    "launch_truthfully": (
        BOTH,
        "from pydcop.dcop.yamldcop import *; from pydcop.infrastructure.run import solve\n"
        "d = load_dcop_from_file('p.yaml'); d._agents_def = {}\n"
        "assert len(solve(d, 'dpop', 'oneagent', timeout=None)) == 3",
    ),
    "collect_by_period": (
        OLD,
        AGENT + "OrchestratedAgent(AgentDef('a'), Layer(), 1, metrics_on='period', metrics_period=1)",
    ),
    "finish_dpop": (
        OLD,
        TABLE + "from pydcop.algorithms.dpop import DpopAlgo\n"
        "c = DpopAlgo(x, None, [], [table], comp_def=1); ended = []; c.finished = lambda: ended.append(1)\n"
        "c.on_start(); assert ended",
    ),
    "restore_pulp_names": (BOTH, "import pydcop.commands.generate"),
    "size_gdba": (
        BOTH,
        PLACE + "from pydcop.algorithms import gdba; assert gdba.computation_memory(graph.nodes[0]) > 0",
    ),
    "size_dpop": (
        BOTH,
        PLACE + "from pydcop.algorithms import dpop\n"
        "assert max(map(dpop.computation_memory, pseudotree.build_computation_graph(None, **parts).nodes)) == 4",
    ),
    "pin_to_sole_owners": (
        MASTER,
        PLACE + "from pydcop.distribution import ilp_fgdp; from pydcop.computations_graph import factor_graph\n"
        "graph = factor_graph.build_computation_graph(None, **parts)\n"
        "agents = [AgentDef(name, capacity=2) for name in 'ab']\n"
        "found = ilp_fgdp.distribute(graph, agents, None, lambda node: 1, lambda *_: 1)\n"
        "assert sorted(found.computations) == ['c', 'x', 'y']",
    ),
    "mend_adhoc": (
        BOTH,
        PLACE + "from pydcop.distribution import adhoc, objects\n"
        "hints = objects.DistributionHints(host_with={'x': ['c']})\n"
        "assert adhoc.distribute(graph, [AgentDef('a')], hints, lambda node: 1).agents == ['a']",
    ),
}


# Each probe needs pyDCOP unimported, so it runs in a fork of an interpreter that has only the libraries loaded.
PROBER = """
import json, os, sys, traceback, dcop_formats, requests
for line in sys.stdin:
    if not (child := os.fork()):
        os.dup2(2, 1)
        try:
            exec(json.loads(line), {})
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    print(os.waitpid(child, 0)[1], flush=True)
"""


@pytest.fixture(scope="module")
def passes(tmp_path_factory):
    write(read(TRIANGLE), (folder := tmp_path_factory.mktemp("probes")) / "p.yaml")
    with start("python", "-c", PROBER, stdin=subprocess.PIPE, stderr=None, cwd=folder) as prober:

        def probe(script, skipped):
            skipping = f"from dgls_pydcop.host import activation; activation.SKIPPED.update({skipped!r})"
            print(json.dumps(f"{skipping}\n{script}"), file=prober.stdin, flush=True)
            return prober.stdout.readline() == "0\n"

        yield probe


@pytest.mark.parametrize("repair", [name for name, (hosts, _) in PROBES.items() if is_master() in hosts])
@pytest.mark.slow
def test_the_fault_is_there_and_the_repair_mends_it(repair, passes):
    assert passes(PROBES[repair][1], [])
    assert not passes(PROBES[repair][1], [repair])


@pytest.mark.slow
def test_a_repair_is_left_out_where_its_fault_is_absent():
    script = "import json, dgls_pydcop, pydcop, dgls_pydcop.host.repairs.plan as p; print(json.dumps(p.APPLIED))"
    applied = json.loads(run("python", "-c", script).stdout)
    assert "end_runs" in applied
    assert not [name for name, (hosts, _) in PROBES.items() if is_master() not in hosts and name in applied]


def test_the_http_layer_and_the_ui_listen_on_loopback_alone():
    script = """
import dgls_pydcop, psutil
from pydcop.infrastructure import communication, ui
layer = communication.HttpCommunicationLayer((None, 0))
server = vars(ui)["WebsocketServer"](0, host="any")
found = [getattr(communication, "find_local_ip", lambda: "127.0.0.1")()]
print(found + [c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN"])
"""
    assert run("python", "-c", script).stdout.strip() == str(["127.0.0.1"] * 3)
