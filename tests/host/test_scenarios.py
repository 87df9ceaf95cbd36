"""Agents leave while a run goes on."""

import json
import random
import shutil
from dataclasses import replace

import pytest
import yaml

from commands import finish, free_port, run, start
from dcop_formats import Agent, FormatError, FormatWarning, read, write
from dgls_pydcop import solve, solving
from dgls_pydcop.host.version import is_master
from dgls_pydcop.run.job import Job
from dgls_pydcop.run.scenario import Event, check_agents, read_scenario
from dgls_pydcop.search.draws import name_key
from problems import INSTANCES, TRIANGLE, binary_problem, optimum, rank, wild_problem

REMOVAL = "events:\n- {id: w, delay: 0.2}\n- id: e\n  actions:\n  - {type: remove_agent, agent: %s}\n"


def play(problem, events, algo="dgls", mode="thread", timeout=120, replicas=0, **params):
    """The result, the points, and after each event the points so far and who hosts what."""
    points, moments = [], []
    checked = solving.check_params(algo, {"seed": 1} | params, mode)
    job = Job(problem, algo, checked, mode, timeout=timeout, on_progress=points.append, scenario=events)
    job = replace(job, replicas=replicas, on_event=lambda _, hosted: moments.append((len(points), dict(hosted))))
    return solving.run(job), points, moments


def staffed(problem, *agents):
    owned = {agent.name: [variable.name] for agent, variable in zip(agents, problem.variables)}
    return replace(problem, agents=agents, must_host=owned)


@pytest.mark.parametrize(
    ("seed", "mode"), [*((seed, "thread") for seed in range(10)), (10, "process"), (11, "process")]
)
@pytest.mark.slow
def test_the_search_goes_on_through_removals_at_random_rounds(seed, mode):
    rng = random.Random(seed)
    problem = wild_problem(seed, count=9) if seed % 2 else binary_problem(seed, count=9, density=0.2)
    # The root of the anytime tree leaves first.
    names = sorted((variable.name for variable in problem.variables), key=name_key)
    groups = [names[:1], names[1:4], names[4:5]]
    events = []
    for group in groups:
        events += [Event("wait", rng.uniform(0, 0.01)), Event("leave", removed=tuple(f"a_{name}" for name in group))]
    rounds = 3000  # enough to outlast the waits many times over
    result, points, moments = play(problem, events, "gdba_anytime" if seed == 3 else "dgls", mode, stop_cycle=rounds)
    assert (result.status, result.cycle, len(moments)) == ("FINISHED", rounds, 3)
    assert [point.cycle for point in points] == list(range(rounds + 1))
    sign = 1 if problem.objective == "min" else -1
    ranks = [(point.violation, round(sign * point.cost, 6)) for point in points]
    assert ranks == sorted(ranks, reverse=True)
    assert ranks[-1] == pytest.approx(rank(problem, result.assignment))
    hosted = moments[-1][1]
    assert hosted.keys() == {f"a_{name}" for name in names[5:]}
    assert sorted(name for each in hosted.values() for name in each) == sorted(names)
    assert result.msg_count >= points[-1].msg_count > 0


@pytest.mark.slow
def test_a_late_removal_keeps_the_best_that_was_found():
    problem = binary_problem(1, count=6)
    events = [Event("wait", 0.5), Event("leave", removed=("a_x00",))]
    result, points, [(before, _)] = play(problem, events, timeout=1, stop_cycle=0)
    assert (result.status, result.cycle > before > 0) == ("TIMEOUT", True)
    assert points[before - 1].cost >= points[before].cost >= result.cost == optimum(problem)[1]


@pytest.mark.parametrize("algo", ["dsa", "mgm", "mgm2", "maxsum", "gdba", "dpop"])
@pytest.mark.slow(beyond=2)
def test_pydcops_algorithms_start_again_and_finish(algo):
    problem = binary_problem(2, count=6)
    result, points, moments = play(problem, [Event("leave", removed=("a_x01", "a_x02"))], algo, stop_cycle=30)
    assert (result.status, len(moments), len(result.assignment)) == ("FINISHED", 1, 6)
    assert [point.cycle for point in points] == sorted({point.cycle for point in points})
    assert algo != "dpop" or result.cost == optimum(problem)[1]


def test_a_computation_goes_where_there_is_room_and_it_costs_least():
    agents = [Agent("a"), Agent("full", {"capacity": 25}), Agent("dear", default_hosting_cost=9999), Agent("spare")]
    _, _, [(_, hosted)] = play(staffed(binary_problem(1, count=3), *agents), [Event("e", removed=("a",))], stop_cycle=9)
    assert hosted == {"full": ["x01"], "dear": ["x02"], "spare": ["x00"]}


def test_an_added_agent_hosts_only_once_it_has_come():
    problem = staffed(binary_problem(1, count=2), Agent("a"), Agent("b", {"capacity": 11}))
    coming, leaving = Event("come", added=("c",)), Event("leave", removed=("a",))
    assert play(problem, [coming, leaving], stop_cycle=9)[2][-1][1]["c"] == ["x00"]
    assert "none that is left has room" in play(problem, [leaving, coming], stop_cycle=9)[0].error


@pytest.mark.skipif(not is_master(), reason="0.1.1 cannot replicate")
def test_a_move_prefers_the_holder_of_a_replica():
    problem = binary_problem(1, count=3, edges=[(0, 1), (1, 2)])
    problem = staffed(
        problem, Agent("a"), Agent("b", default_hosting_cost=999), Agent("c", default_hosting_cost=999), Agent("idle")
    )
    leaving = [Event("e", removed=("a",))]
    plain, replicated = (play(problem, leaving, replicas=k, stop_cycle=9)[2][0][1] for k in (0, 1))
    assert (plain["idle"], replicated["b"]) == (["x00"], ["x01", "x00"])


@pytest.mark.slow
def test_the_command_gives_the_json_of_solve_and_writes_who_hosts_what(save, tmp_path):
    scenario = save(REMOVAL % "a_north", "scenario.yaml")
    options = ["-p", "stop_cycle:0", "-k", "2", "-s", scenario, "--run_metrics", "z.csv", "--output", "r.json"]
    result = json.loads(run("pydcop", "-t", "1.5", "run", "--algo", "dgls", *options, TRIANGLE, cwd=tmp_path).stdout)
    assert result.keys() == solve(TRIANGLE, stop_cycle=1).to_dict().keys()
    assert (result["status"], result["cost"]) == ("TIMEOUT", 1)
    assert json.loads((tmp_path / "r.json").read_text()) == result
    assert (tmp_path / "z.csv").read_text().endswith("TIMEOUT\n")
    assert yaml.safe_load((tmp_path / "evtdist_0.yaml").read_text())["distribution"].keys() == {"a_east", "a_south"}


@pytest.mark.slow
def test_removing_the_last_agent_ends_the_run_with_the_cause_and_the_best_so_far(save, tmp_path):
    write(replace(binary_problem(1, count=3), agents=[Agent("only")]), tmp_path / "p.yaml")
    done = run("dgls", "run", "--cycles", "0", "-s", save(REMOVAL % "only", "s.yaml"), tmp_path / "p.yaml", code=1)
    assert "event 'e' removes agent 'only', and no agent can host 'x0" in done.stderr
    assert (json.loads(done.stdout)["status"], len(json.loads(done.stdout)["assignment"])) == ("ERROR", 3)


@pytest.mark.slow
def test_the_orchestrator_plays_a_scenario_with_agents_that_run_elsewhere(save, tmp_path):
    port, options = free_port(), ["-s", save(REMOVAL % "a_north", "s.yaml"), "--cycles", "500"]
    shutil.copy(TRIANGLE, tmp_path / "p.yaml")
    processes = [start("pydcop", "orchestrator", "--port", port, *options, "p.yaml", cwd=tmp_path)]
    for names in (["a_north"], ["a_east", "a_south", "--replication"]):
        processes.append(start("pydcop", "agent", "-o", f"127.0.0.1:{port}", "-n", *names))
    try:
        result, *_ = [finish(process)[0] for process in processes]
    finally:
        for process in processes:
            process.kill()
    result = json.loads(result)
    assert (result["status"], result["cycle"], result["cost"]) == ("FINISHED", 500, 1)
    assert result["agt_metrics"]["a_north"]["cycles"]["north"] < 500


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "one YAML document"),
        ("steps: []", "`events` is missing"),
        ("events:\n- {id: a}", ":2: event 'a' needs either"),
        ("events:\n- {id: a, delay: -1}", ":2: a delay is a number"),
        ("events:\n- {id: a, delay: soon}", ":2: a delay is a number"),
        ("events:\n- actions:\n  - {type: explode}", ":3: there is no action 'explode'"),
        ("events:\n- actions:\n  - {type: remove_agent}", ":3: `agent` is missing"),
        (REMOVAL % "b", ":3: event 'e' removes 'b', which is not an agent"),
        (REMOVAL % "a" + "  - {type: remove_agent, agent: a}", "has left already"),
        (REMOVAL % "a" + "- actions: [{type: add_agent, agent: a}]", "cannot return"),
    ],
)
def test_a_wrong_scenario_is_refused_with_its_place(save, text, cause):
    with pytest.raises(FormatError, match=cause):
        check_agents(read_scenario(str(save(text))), ["a"])


def test_of_two_agents_in_one_action_the_last_leaves_as_in_pydcop(save):
    with pytest.warns(FormatWarning, match=":4: agent 'a' is ignored"):
        (event,) = read_scenario(str(save("events:\n- actions:\n  - type: remove_agent\n    agent: a\n    agent: b")))
    assert event.removed == ("b",)


def test_the_example_removes_agents_of_its_problem():
    events = read_scenario(str(INSTANCES.parent / "examples" / "two_leave.yaml"))
    check_agents(events, [agent.name for agent in read(INSTANCES / "lattice.yaml").agents])
    assert [event.removed for event in events] == [(), ("a00",), (), ("a42",)]


def test_a_scenario_that_was_pasted_from_a_page_is_read(save):
    with pytest.warns(FormatWarning):
        events = read_scenario(str(save("```yaml\n" + (REMOVAL % "a").replace("id: ", "id:\xa0") + "```\n")))
    assert [(event.name, event.removed) for event in events] == [("w", ()), ("e", ("a",))]
