"""External variables change during a run, agents are lost, and changes have a cost."""

import json
import os
import signal
import threading
import time
from dataclasses import replace
from unittest.mock import patch

import psutil
import pytest

import dgls_pydcop  # noqa: F401  # repairs pyDCOP before it is imported

# isort: split
from pydcop.dcop.dcop import DCOP
from pydcop.dcop.objects import Domain, ExternalVariable, Variable
from pydcop.dcop.relations import constraint_from_str
from pydcop.dcop.scenario import DcopEvent, EventAction, Scenario
from pydcop.distribution.objects import Distribution
from pydcop.infrastructure import run as pydcop_run

from commands import run, wait_until
from dcop_formats import FormatError, FormatWarning, Table, read
from dgls_pydcop import RunError, UsageError, solve, solving
from dgls_pydcop.compiling import kernels
from dgls_pydcop.host.model import algorithms
from dgls_pydcop.host.model.to_pydcop import computation_graph
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.scenario import read_scenario
from parity import uncompiled
from problems import assignments, binary_problem, rank, wild_problem

ROOM = """objective: min
domains: {d: {values: [0..5]}}
variables: {x: {domain: d}, y: {domain: d}}
external_variables: {sun: {domain: d, initial_value: 0}}
constraints:
  light: {type: intention, function: 10 * abs(x + y + sun - 6) + x + 2 * y}
  glare: {type: intention, function: inf if sun == 5 else sun}
"""
SETTING = "- actions: [{type: set_external, variable: %s, value: %s}]\n"


def play(save, scenario, algo="dgls", mode="thread", **params):
    events, points = read_scenario(str(save(f"events:\n{scenario}", "scenario.yaml"))), []
    params = solving.check_params(algo, {"seed": 1, "stop_cycle": 200} | params, mode)
    return solving.run(Job(read(save(ROOM)), algo, params, mode, on_progress=points.append, scenario=events)), points


@pytest.mark.parametrize(("algo", "mode"), [("dgls", "thread"), ("dgls", "process"), ("dpop", "thread")])
def test_the_result_is_for_the_problem_as_it_last_stood(save, algo, mode):
    result, points = play(save, SETTING % ("sun", 2) + SETTING % ("sun", 4), algo, mode)
    assert (result.status, result.assignment, result.cost) == ("FINISHED", {"x": 2, "y": 0}, 6)
    assert algo == "dpop" or (points[-1].cycle, points[-1].cost) == (200, 6)


def test_an_algorithm_that_ends_by_itself_waits_for_the_change_and_no_longer(save):
    result, _ = play(save, "- delay: 0.5\n" + SETTING % ("sun", 4) + "- delay: 1000\n", "dpop", stop_cycle=0)
    assert (result.status, result.cost) == ("FINISHED", 6)


def test_the_command_follows_a_change_and_names_what_it_breaks(save, tmp_path):
    scenario = save("events:\n- delay: 0.3\n" + SETTING % ("sun", 5), "s.yaml")
    options = "--cycles", 0, "-t", 1.5, "-s", scenario, "--run_metrics", "curve.csv"
    result = json.loads(run("dgls", "run", *options, save(ROOM), cwd=tmp_path).stdout)
    assert (result["assignment"], result["cost"], result["violated"]) == ({"x": 1, "y": 0}, 1, ["glare"])
    assert ",7,0," in (tmp_path / "curve.csv").read_text()


@pytest.mark.slow
def test_a_time_out_outlasts_the_default_rounds_but_not_those_that_are_asked_for(save):
    arguments = "-s", save("events:\n- delay: 3\n" + SETTING % ("sun", 4), "s.yaml"), save(ROOM)
    waited, counted = run("dgls", "run", "-t", 5, *arguments), run("dgls", "run", "-t", 5, "--cycles", 5, *arguments)
    assert (json.loads(waited.stdout)["cost"], json.loads(counted.stdout)["cost"]) == (6, 7)
    assert "ended before" not in waited.stderr
    assert "ended before event '2' of the scenario; with --cycles 0" in counted.stderr


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [("x", 1, "sets 'x', which is not an external"), ("sun", 9, "sets 'sun' to '9', which is not in its domain")],
)
def test_a_wrong_setting_is_refused_before_the_run(save, name, value, cause):
    with pytest.raises(FormatError, match=f"scenario.yaml:3: event '2' {cause}"):
        play(save, "- delay: 100\n" + SETTING % (name, value))


def orchestrated(algo, **params):
    levels = Domain("d", "", range(6))
    x, y, sun, dcop = Variable("x", levels), Variable("y", levels), ExternalVariable("sun", levels, 0), DCOP("room")
    dcop.add_constraint(constraint_from_str("light", "10 * abs(x + y + sun - 6) + x + 2 * y", [x, y, sun]))
    graph = computation_graph(algorithms.load(algo).GRAPH_TYPE, dcop)
    definition = algorithms.define_run(algo, "min", solving.check_params(algo, params, "thread"))
    orchestrator = pydcop_run.run_local_thread_dcop(
        definition, graph, Distribution({"a": ["x"], "b": ["y"]}), dcop, 1e4
    )
    orchestrator.deploy_computations()
    return orchestrator, sun


def test_a_program_sets_an_external_variable_as_often_as_it_likes():
    orchestrator, sun = orchestrated("dgls", stop_cycle=0)
    running = threading.Thread(target=orchestrator.run)
    running.start()
    try:
        wait_until(lambda: orchestrator.mgt.tracker.assignment == {"x": 5, "y": 1})
        target, deadline = orchestrator.mgt.tracker.cycle + 100, time.monotonic() + 60
        while orchestrator.mgt.tracker.cycle < target and time.monotonic() < deadline:
            sun.value = (sun.value + 1) % 3
            time.sleep(0.001)
        assert orchestrator.mgt.tracker.cycle >= target
        sun.value = 4
        wait_until(lambda: orchestrator.mgt.tracker.assignment == {"x": 2, "y": 0})
    finally:
        orchestrator.stop_agents(5)
        running.join()
    assert (orchestrator.end_metrics()["cost"], orchestrator.end_metrics()["assignment"]["sun"], sun._cb) == (2, 4, [])


@pytest.mark.parametrize("algo", ["dgls", "dpop"])
def test_pydcops_scenario_objects_set_it_too(algo):
    orchestrator, sun = orchestrated(algo, stop_cycle=300)
    sun.value = 1
    orchestrator.run(Scenario([DcopEvent("e", actions=[EventAction("set_external", variable="sun", value=3)])]), 20)
    assert (orchestrator.end_metrics()["assignment"], sun.value) == ({"x": 3, "y": 0, "sun": 3}, 3)


def losing(signals, **options):
    """Sends each signal to one more worker, once the rounds are under way."""
    before = {*psutil.Process().children()}

    def on_progress(point):
        if point.cycle == 20:
            workers = sorted({*psutil.Process().children()} - before, key=lambda worker: worker.pid)
            for worker, number in zip(workers, signals):
                os.kill(worker.pid, number)

    return solve(binary_problem(1), mode="process", seed=1, agents=2, on_progress=on_progress, **options)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.slow(beyond=1)
def test_a_run_goes_on_without_a_worker_that_is_killed_or_frozen(number):
    with pytest.warns(FormatWarning, match="lost agent 'a.': .*; going on without it"):
        result = losing([number], on_loss="continue")
    assert (result.status, result.cycle, len(result.to_dict()["lost"])) == ("FINISHED", 1000, 1)
    assert result.cost == solve(binary_problem(1), mode="sim", seed=1).cost


@pytest.mark.filterwarnings("ignore:lost agent")
@pytest.mark.slow
def test_a_run_cannot_go_on_without_any_agent():
    with pytest.raises(RunError, match=r"lost agent 'a.': .*, and no agent can host") as raised:
        losing([signal.SIGKILL] * 2, on_loss="continue")
    assert len(raised.value.result.assignment) == 8
    with pytest.raises(UsageError, match="allowed: stop, continue"):
        solve(binary_problem(1), on_loss="ignore")


@pytest.mark.parametrize("seed", range(8))
def test_a_change_cost_is_minimised_with_the_rest_and_never_reported(seed):
    problem = wild_problem(seed, count=5, hard=False)
    start, sign = next(assignments(problem)), 1 if problem.objective == "min" else -1
    charges = [Table(f"{v.name}!", [v], [0] + [sign * 2.5] * (len(v.domain) - 1)) for v in problem.variables]
    charged = replace(problem, constraints=[*problem.constraints, *charges])
    settings = {"seed": seed, "cycles": 120, "initial": start, "change_cost": 2.5, "extended": seed % 4 > 0}
    engine, agents = (solve(problem, mode=mode, agents=[None, 2][seed % 2], **settings) for mode in ("sim", "thread"))
    assert agents.assignment == engine.assignment
    assert [p.cost for p in agents.curve] == pytest.approx([p.cost for p in engine.curve])
    assert engine.curve[-1].cost == pytest.approx(problem.evaluate(engine.assignment).cost)
    if settings["extended"]:
        assert rank(charged, engine.assignment) == min(rank(charged, each) for each in assignments(problem))


def test_a_small_run_does_not_stop_to_compile_however_often_it_resumes(save):
    with uncompiled(), patch.object(kernels, "_WORTH_LOADING", 1.0):
        play(save, "".join(SETTING % ("sun", number % 5) for number in range(20)), stop_cycle=1000)
        assert kernels._level == 0
