"""Programs in the manner of public ones: sensors, objects as values, optional arguments and star imports."""

import enum
import json
import math
import sys
import warnings
from pathlib import Path

import pytest

from commands import finish, free_port, run, start
from dcop_formats import FormatWarning
from dgls_pydcop import UsageError, compare, explain, solve
from dgls_pydcop.host.version import is_master
from problems import INSTANCES, TRIANGLE

# isort: split
from pydcop.commands._utils import build_algo_def
from pydcop.computations_graph import constraints_hypergraph
from pydcop.dcop.dcop import DCOP
from pydcop.dcop.objects import Domain, ExternalVariable, Variable, VariableWithCostFunc, create_agents
from pydcop.dcop.relations import NAryFunctionRelation, NAryMatrixRelation, relation_from_str
from pydcop.distribution import oneagent
from pydcop.infrastructure import run as pydcop_run

EXAMPLE = (INSTANCES.parent / "examples" / "my_algorithm.py").read_text()
Gear = enum.Enum("Gear", "LOW HIGH")
OBJECTS = [list(Gear), [(0, 0), (0, 1)], ["am", None], [None, "None"], [0.5, math.inf], list(enum.IntEnum("N", "A B"))]


def model(*relations, objective="min"):
    dcop = DCOP("p", objective)
    for relation in relations:
        dcop.add_constraint(relation)
    dcop.add_agents(create_agents("a", list(range(8))))
    return dcop


@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize("is_listed", [True, False], ids=["among the variables", "among the external ones"])
@pytest.mark.parametrize(("algo", "timeout"), [("dgls", None), ("dpop", None), ("maxsum", 0.7), ("dsa", 0.5)])
@pytest.mark.slow(beyond=2)
def test_a_sensor_is_held_at_its_value(algo, timeout, is_listed, objective):
    levels, sign = Domain("d", "", [0, 1, 2]), 1 if objective == "min" else -1
    lamp, twin, sensor = Variable("lamp", levels), Variable("twin", levels), ExternalVariable("sensor", levels, 2)
    texts = {"c": "5 * abs(lamp - sensor) + lamp", "e": "abs(lamp - twin)", "fixed": "sensor"}
    relations = [relation_from_str(name, f"{sign} * ({text})", [lamp, twin, sensor]) for name, text in texts.items()]
    dcop = model(*relations, objective=objective)
    if not is_listed:
        dcop.external_variables["sensor"] = dcop.variables.pop("sensor")
    found = pydcop_run.solve(dcop, algo, "oneagent", timeout=timeout)
    assert (found, sensor.value) == ({"lamp": 2, "twin": 2} | ({"sensor": 2} if is_listed else {}), 2)


@pytest.mark.parametrize("values", OBJECTS, ids=str)
@pytest.mark.slow(beyond=2)
def test_any_object_can_be_a_value(values):
    x, y = Variable("x", Domain("d", "", values)), VariableWithCostFunc("y", Domain("e", "", values), lambda y: 0)
    prefers = NAryFunctionRelation(lambda x, y: 0 if x is values[1] else 1, [x, y], "prefers")
    dcop, best = model(NAryMatrixRelation([x, y], [[5, 4], [3, 1]], "c"), prefers), dict.fromkeys("xy", values[1])
    for result in (
        solve(dcop, seed=1, cycles=50),
        solve(dcop, "dpop"),
        solve(dcop, mode="sim", initial=best, cycles=1),
    ):
        assert (result.cost, [each is values[1] for each in result.assignment.values()]) == (1, [True, True])
    assert explain(dcop, best).to_dict()["cost"] == 1
    for algo in ("dpop", "dgls"):
        assert pydcop_run.solve(dcop, algo, "oneagent", timeout=None) == best


@pytest.mark.slow
def test_objects_as_values_reach_other_processes():
    x, y = (Variable(name, Domain("d", "", [(0, 0), None])) for name in "xy")
    dcop = model(NAryMatrixRelation([x, y], [[5, 1], [3, 4]]))
    for algo in ("dgls", "dpop"):
        assert solve(dcop, algo, mode="process", cycles=50, seed=1).assignment == {"x": (0, 0), "y": None}
    assert compare(dcop, ["dgls"], runs=1, cycles=50, jobs=1).runs[0]["cost"] == 1


def test_constraints_need_no_names():
    x, y = (Variable(name, Domain("d", "", [0, 1])) for name in "xy")
    tables = [NAryMatrixRelation([x, y], [[5, 4], [3, 1]]), NAryMatrixRelation([x], [0, 1])]
    keyed = DCOP("p", variables={"x": x, "y": y}, constraints=dict(zip("ab", tables)))
    assert [solve(keyed, cycles=50, seed=1).cost, solve(model(*tables), cycles=50, seed=1).cost] == [2, 2]


@pytest.mark.parametrize("timeout", [None, 60])
def test_a_launched_run_is_over_when_run_returns(timeout):
    x, y = (Variable(name, Domain("d", "", [0, 1])) for name in "xy")
    dcop = model(relation_from_str("c", "1 if x == y else 0", [x, y]))
    graph = constraints_hypergraph.build_computation_graph(dcop)
    algo = build_algo_def(__import__("pydcop.algorithms.dgls").algorithms.dgls, "dgls", "min", ["stop_cycle:200"])
    boss = pydcop_run.run_local_thread_dcop(algo, graph, oneagent.distribute(graph, dcop.agents.values()), dcop, 10000)
    boss.deploy_computations()
    boss.run(timeout=timeout)
    assert [boss.end_metrics()[key] for key in ("status", "cost", "cycle")] == ["FINISHED", 0, 200]


def test_a_run_that_falls_silent_ends_without_a_time_out(save):
    x, y = (Variable(name, Domain("d", "", [0, 1])) for name in "xy")
    silent = save(
        EXAMPLE.replace("self.post_to_all_neighbors(ValueMessage(self.current_value))", "pass", 1).replace(
            "SynchronousComputationMixin, VariableComputation)", "VariableComputation)"
        ),
        "quiet.py",
    )
    from dgls_pydcop.host.model import own_algorithms

    found = pydcop_run.solve(
        model(relation_from_str("c", "x + y", [x, y])), own_algorithms.load(str(silent)), "oneagent", timeout=None
    )
    assert found.keys() == {"x", "y"}


def test_a_star_import_brings_none_of_our_stand_ins():
    solve(TRIANGLE, "dsa", seed=1, cycles=1)
    for name in ("commands.generate", "commands.generators.iot", "distribution.ilp_fgdp"):
        __import__(f"pydcop.{name}")
    modules = [name for name in sys.modules if name.startswith("pydcop.") and "_" not in name[-9:-8]]
    for module in modules:
        exec(f"from {module} import *", found := {})
        for name in found.keys() & {"yaml", "collections", "random", "np", "numpy", "nx", "choice", "print"}:
            assert "dgls" not in repr(found[name]) and "namespace" not in repr(found[name])[:20], (module, name)
        assert found.get("collections", sys.modules["collections"]) is sys.modules["collections"]
    assert len(modules) > 30


@pytest.mark.slow
def test_a_stray_agent_is_reported_and_goes_home_with_the_others():
    port = free_port()
    boss = start("pydcop", "orchestrator", "--port", port, "--cycles", 50, TRIANGLE)
    agents = start("pydcop", "agent", "-o", f"127.0.0.1:{port}", "-n", "extra", "a_north", "a_east", "a_south")
    assert ["agent 'extra' is not one of the problem's" in finish(each)[1] for each in (boss, agents)] == [True, True]


@pytest.mark.parametrize(
    ("right", "wrong", "code", "cause"),
    [
        (
            "best_values[0]",
            "best_values",
            1,
            "mine.py:40, `self.value_selection(best_values)`: ValueError: it selected [",
        ),
        ("best_values[0]", "'loud'", 1, "it selected 'loud', which is not in the domain"),
        ('"constraints_hypergraph"', '"hypergraph"', 2, "mine.py: GRAPH_TYPE cannot be 'hypergraph'; pyDCOP has"),
    ],
)
@pytest.mark.slow
def test_a_fault_in_an_own_algorithm_gets_one_line(save, right, wrong, code, cause):
    mine = save(EXAMPLE.replace(right, wrong), "mine.py")
    (line,) = run("pydcop", "solve", "-a", mine, "--cycles", 30, TRIANGLE, code=code).stderr.splitlines()
    assert cause in line


@pytest.mark.parametrize(("given", "meant"), [("false", False), ("True", True), (0, False), (False, False)])
def test_an_own_algorithm_takes_a_switch(save, given, meant):
    mine = save(EXAMPLE.replace("0.5)]", '0.5), AlgoParameterDef("greedy", "bool", None, True)]'), "mine.py")
    assert solve(TRIANGLE, mine, cycles=1, greedy=given).params["greedy"] is meant
    with pytest.raises(UsageError, match="true, false"):
        solve(TRIANGLE, mine, greedy="perhaps")


@pytest.mark.parametrize(
    "algo", ["dgls", "dsa", "mgm", "mgm2", "gdba", "maxsum", INSTANCES.parent / "examples/my_algorithm.py"]
)
@pytest.mark.slow
def test_initial_values_are_used_or_come_with_a_warning(algo):
    problem = INSTANCES / "lattice.yaml"
    first = solve(problem, mode="sim", seed=1, cycles=50)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", FormatWarning)
        result = solve(problem, algo, initial=first, cycles=1, agents=2)
    is_warned = any("are ignored" in str(each.message) for each in said)
    if algo == "maxsum":  # master's shows them until its first messages come
        assert is_warned
    else:
        assert (result.curve[0].cost == first.cost) != is_warned


@pytest.mark.slow
def test_an_earlier_result_serves_in_any_of_its_forms(save):
    first = solve(INSTANCES / "lattice.yaml", mode="sim", seed=1, cycles=50)
    for form in (first.to_dict(), (path := save(json.dumps(first.to_dict()), "result.json")), str(path)):
        assert solve(INSTANCES / "lattice.yaml", mode="sim", initial=form, cycles=1).curve[0].cost == first.cost
        assert explain(INSTANCES / "lattice.yaml", form).to_dict()["cost"] == first.cost
    with pytest.raises(UsageError, match="not a list"):
        solve(TRIANGLE, initial=[1, 2, 3])


@pytest.mark.skipif(is_master(), reason="master has these")
@pytest.mark.parametrize(
    "words", ["graph --display p.yaml", "generate graph_coloring --variables_count=5", "generate graph_coloring -v 5"]
)
@pytest.mark.slow
def test_what_only_master_has_is_named(words):
    assert "needs pyDCOP's git master" in run("pydcop", *words.split(), code=2).stderr


@pytest.mark.skipif(not is_master(), reason="0.1.1 has no such generator")
def test_a_generated_scenario_can_be_played(save):
    problem = save(Path(TRIANGLE).read_text() + "\nagents: [a, b, c]\n", "p.yaml")
    words = ["generate", "scenario", "--evts_count", 1, "--actions_count", 1, "--delay", 0, "--dcop_files", problem]
    scenario = save(run("pydcop", *words).stdout, "s.yaml")
    played = run("pydcop", "run", "--cycles", 50, "-s", scenario, problem, cwd=scenario.parent)
    assert json.loads(played.stdout)["cost"] == 1
