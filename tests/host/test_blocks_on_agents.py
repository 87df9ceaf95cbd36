"""Agents with many variables: who gets which, what is counted, and when the clock starts."""

import json
import os
import pty
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import pytest

from commands import run, start, wait_until
from dcop_formats import Agent, FormatWarning, Problem, Table, Variable
from dgls_pydcop import UsageError, generate, solve, solving
from dgls_pydcop.host.orchestrator import launch
from dgls_pydcop.run.job import Job
from dgls_pydcop.search.extended.block import ExtendedBlock
from problems import INSTANCES, TRIANGLE, binary_problem, wild_problem


def hosts(result):
    return {name: agent for agent, metrics in result.agt_metrics.items() for name in metrics["cycles"]}


def cut(problem, placed):
    return sum(len({placed[variable.name] for variable in each.scope}) > 1 for each in problem.constraints)


@pytest.mark.parametrize("algo", ["dgls", "dsa"])
@pytest.mark.parametrize(("count", "most_cut"), [(2, 30), (4, 70), (9, 130)])
@pytest.mark.slow
def test_agents_get_like_shares_of_a_lattice_with_few_constraints_cut(algo, count, most_cut):
    """Straight lines would cut 20, 40 and 80 of the 760."""
    problem = generate("lattice", 1, size=400)
    placed = hosts(solve(problem, algo, agents=count, stop_cycle=1))
    shares = Counter(placed.values())
    assert shares.keys() == {f"a{number}" for number in range(1, count + 1)}
    assert max(shares.values()) < 1.15 * 400 / count
    assert cut(problem, placed) <= most_cut


def test_components_stay_whole_and_every_agent_gets_a_variable():
    pairs = binary_problem(1, count=40, edges=[(k, k + 20) for k in range(20)])
    assert cut(pairs, hosts(solve(pairs, agents=4, stop_cycle=1))) == 0
    star = binary_problem(1, count=12, edges=[(0, leaf) for leaf in range(1, 12)])
    assert [len(set(hosts(solve(star, agents=count, stop_cycle=1)).values())) for count in (11, 12, 50)] == [11, 12, 12]


def test_variables_with_no_owner_go_beside_their_neighbours():
    chain = binary_problem(1, count=30, density=0)
    owned = replace(chain, agents=[Agent("p"), Agent("q")], must_host={"p": ["x29"], "q": ["x00"]})
    assert hosts(solve(owned, stop_cycle=1)) == {f"x{k:02}": "pq"[k < 15] for k in range(30)}
    assert set(hosts(solve(owned, agents=1, stop_cycle=1)).values()) == {"a1"}


@pytest.mark.parametrize("count", [0, -1, 2.5, True, "2"])
def test_a_wrong_number_of_agents_is_refused(count):
    with pytest.raises(UsageError, match="number of agents"):
        solve(TRIANGLE, agents=count)


@pytest.mark.slow
def test_the_option_works_for_solve_and_run_but_not_beside_a_distribution_file(save, tmp_path):
    scenario = save("events:\n- actions:\n  - {type: remove_agent, agent: a2}", "s.yaml")
    for command in (["solve", "--mode", "process"], ["run", "-s", scenario]):
        result = json.loads(run("pydcop", *command, "--agents", 2, "--seed", 1, TRIANGLE, cwd=tmp_path).stdout)
        assert (result["cost"], sorted(result["agt_metrics"])) == (1, ["a1", "a2"])
    listing = save("distribution: {a1: [north, east, south]}", "d.yaml")
    assert "names the agents" in run("pydcop", "solve", "--agents", 2, "-d", listing, TRIANGLE, code=2).stderr


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_blocks_report_the_engines_result_and_curve(seed):
    reports, params = [], {"gamma": 0.5} if seed % 4 == 3 else {}
    for mode, agents in (("sim", None), ("process" if seed in (2, 3) else "thread", 1 + seed % 4)):
        curve = []
        options = {"mode": mode, "agents": agents, "on_progress": curve.append, **params}
        result = solve(wild_problem(seed, count=16), seed=seed, stop_cycle=70, **options)
        points = [(point.cycle, point.violation, round(point.cost, 8)) for point in curve]
        reports.append(([*result.assignment.items()], result.cost, result.cycle, points))
    assert reports[0] == reports[1]


@pytest.mark.parametrize("problem", [binary_problem(3, count=20), generate("tasks", 1, size=30)])
def test_messages_are_counted_between_the_variables_of_different_agents(problem):
    result = solve(problem, agents=3, stop_cycle=30)
    placed = hosts(result)
    pairs = {(a.name, b.name) for each in problem.constraints for a in each.scope for b in each.scope}
    links = sum(placed[a] != placed[b] for a, b in pairs)
    assert result.curve[-1].msg_count == (2 * 30 + 1) * links
    assert result.msg_count == result.msg_size == (2 * 30 + 1) * links + 2 * (3 - 1)


def test_each_variable_is_a_computation_that_is_found_paused_and_has_its_value():
    problem = binary_problem(1, count=10)
    job = Job(solving.with_agents(problem, 2, None), "dgls", solving.check_params("dgls", {"stop_cycle": 0}, "thread"))
    with launch._launched(job, None) as launched:
        assert launched.deploy()
        agents, mgt = {agent.name: agent for agent in launched._group.agents}, launched.mgt
        found = {v.name: agents[mgt.discovery.computation_agent(v.name)].computation(v.name) for v in problem.variables}
        last = found["x09"]
        assert set(last.neighbors) == {v.name for c in problem.constraints if "9" in c.name for v in c.scope} - {"x09"}
        mgt.request(mgt.run_computations)
        wait_until(lambda: last.cycle_count > 20)
        last.pause(True)
        time.sleep(0.1)
        before = [each.cycle_count for each in found.values()]
        time.sleep(0.1)
        assert before == [each.cycle_count for each in found.values()]
        last.pause(False)
        wait_until(lambda: min(each.cycle_count for each in found.values()) > max(before) + 20)
        mgt.halt_and_wait()
        assert {name: each.current_value for name, each in found.items()} == mgt.tracker.assignment


@pytest.mark.slow
def test_the_time_limit_starts_once_the_searches_are_built(monkeypatch):
    meet = ExtendedBlock.meet
    monkeypatch.setattr(ExtendedBlock, "meet", lambda *given: time.sleep(0.4) or meet(*given))
    result = solve(TRIANGLE, stop_cycle=0, timeout=0.3)
    assert (result.status, result.cycle > 0, result.time < 1.2) == ("TIMEOUT", True, True)


@pytest.mark.slow
def test_workers_play_rounds_within_a_short_time_limit():
    assert solve(generate("lattice", 1, size=9), mode="process", stop_cycle=0, timeout=0.5).cycle > 0


@pytest.mark.slow
def test_an_answer_that_is_only_the_start_comes_with_a_warning():
    x, y = Variable("x", range(3), 2), Variable("y", range(3), 2)
    params = solving.check_params("dgls", {}, "thread")
    job = Job(Problem("p", [x, y], [Table("c", [x, y], [[0, 1, 2]] * 3)]), "dgls", params, timeout=0.05, delay=0.2)
    with pytest.warns(FormatWarning, match="only the start"):
        result = solving.run(job)
    assert (result.status, result.cycle, result.assignment) == ("TIMEOUT", 0, {"x": 2, "y": 2})


@pytest.mark.slow
def test_a_terminal_is_told_once_and_early_that_the_engine_would_be_sooner():
    near, far = pty.openpty()
    process = start("pydcop", "solve", "--cycles", 10**7, "-t", 60, INSTANCES / "lattice.yaml", stderr=far)
    os.close(far)
    seen = b""
    while b"--mode sim" not in seen:
        seen += os.read(near, 4096)
    process.terminate()
    with suppress(OSError):
        while more := os.read(near, 4096):
            seen += more
    os.close(near)
    assert (json.loads(process.communicate()[0])["status"], seen.count(b"--mode sim")) == ("STOPPED", 1)
