"""Whole runs on pyDCOP's orchestrator and agents."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from dcop_formats import Agent, Domain, FormatError, Problem, Table, Variable, read
from dgls_pydcop import UsageError, solve, solving
from dgls_pydcop.experiments.generators.families import generate
from dgls_pydcop.host.caveats import caveats, caveats_of_answer
from dgls_pydcop.host.version import is_master
from dgls_pydcop.run.job import Job
from dgls_pydcop.solving import check_params
from problems import TRIANGLE, binary_problem, optimum, rank, wild_problem

BUILT_INS = ["dsa", "mgm", "mgm2", "maxsum", "gdba", "dba", "dpop"]


def hosts(result):
    return {name: agent for agent, metrics in result.agt_metrics.items() for name in metrics["cycles"]}


@pytest.mark.parametrize("algo", BUILT_INS)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow(beyond=3)
def test_built_ins_finish_with_a_whole_assignment_priced_truly(algo, seed):
    problem = wild_problem(seed)
    if algo == "dba" and problem.objective == "max":
        with pytest.raises(UsageError, match="cannot maximise"):
            solve(problem, algo)
        return
    result = solve(problem, algo, stop_cycle=12, seed=seed, timeout=60)
    sign = 1 if problem.objective == "min" else -1
    assert result.status == "FINISHED"
    assert (result.violation, round(sign * result.cost, 9)) == rank(problem, result.assignment)


@pytest.mark.skipif(not is_master(), reason="0.1.1 does not have these")
@pytest.mark.parametrize("algo", ["adsa", "amaxsum", "dsatuto", "syncbb"])
def test_masters_other_algorithms_end_within_a_budget(algo):
    assert solve(binary_problem(1, count=4), algo, stop_cycle=3, timeout=60).status == "FINISHED"


@pytest.mark.parametrize("seed", range(12))
def test_dpop_ends_by_itself_at_the_optimum(seed):
    problem = wild_problem(seed, count=5)
    assert rank(problem, solve(problem, "dpop").assignment) == optimum(problem)


@pytest.mark.parametrize("algo", ["dsa", "mgm", "gdba"])
@pytest.mark.slow
def test_a_built_in_plays_its_round_budget_and_repeats_for_a_seed(algo):
    curves = [[], []]
    for curve in curves:
        result = solve(binary_problem(1), algo, stop_cycle=15, seed=4, on_progress=curve.append)
        assert (result.cycle, curve[-1].cost) == (15, result.cost)
    assert [point.cycle for point in curves[0]] == list(range(16))
    assert [point.cost for point in curves[0]] == [point.cost for point in curves[1]]


def test_a_variable_with_no_neighbour_does_not_empty_a_built_ins_curve():
    problem = binary_problem(1)
    lonely = replace(problem, variables=[*problem.variables, Variable("alone", problem.domains[0])])
    curve = []
    solve(lonely, "mgm", stop_cycle=10, on_progress=curve.append)
    costs = [point.cost for point in curve]
    assert len(costs) == 11
    assert costs == sorted(costs, reverse=True)


def test_any_distribution_gives_the_same_answer(save):
    problem = binary_problem(2)
    staffed = [replace(problem, agents=[Agent(f"a{i}") for i in range(count)]) for count in (1, 3, 20)]
    listing = save("distribution: {left: [x00, x07], right: [x01, x02, x03, x04, x05, x06]}")
    results = [solve(p, seed=5, stop_cycle=40) for p in (problem, *staffed)]
    results += [solve(staffed[2], seed=5, stop_cycle=40, distribution=way) for way in ("oneagent", "adhoc", listing)]
    assert [len(set(hosts(result).values())) for result in results[:5]] == [8, 1, 3, 8, 8]
    assert all(result.assignment == results[0].assignment for result in results)


def test_ownership_and_hints_are_respected():
    agents = [Agent("a"), Agent("b", hosting_costs={"x02": 0}), Agent("orchestrator")]
    hints = {"must_host": {"a": ["x00", "x01"], "orchestrator": ["x03"]}, "host_with": {"x07": ["x00", "c0_1"]}}
    placed = hosts(solve(replace(binary_problem(2), agents=agents, **hints), stop_cycle=1))
    assert [placed[name] for name in ("x00", "x01", "x02", "x03", "x07")] == ["a", "a", "b", "orchestrator_", "a"]


@pytest.mark.parametrize(
    ("listing", "cause"),
    [
        ("{a: [north, east]}", "no agent hosts 'south'"),
        ("{a: [north, west]}", "'west' is not"),
        ("{a: east, b: east}", "twice"),
    ],
)
def test_a_wrong_distribution_file_is_refused(save, listing, cause):
    with pytest.raises(FormatError, match=cause):
        solve(TRIANGLE, distribution=save(f"distribution: {listing}"))


def test_message_counts_are_true():
    problem = binary_problem(3)
    expected = (2 * 30 + 1) * 2 * len(problem.constraints) + 2 * (len(problem.variables) - 1)
    assert solve(problem, stop_cycle=30).msg_count == expected
    assert solve(replace(problem, agents=[Agent("only")]), stop_cycle=30).msg_count == 0  # as pyDCOP counts


@pytest.mark.parametrize("algo", ["dgls", "maxsum", "dpop"])
def test_names_and_values_that_trip_pydcop_up_are_fine(algo):
    domain = Domain("mixed", ("a b", 2, 0.5))
    first, second = Variable("B0", domain), Variable("_x", domain)
    costs = np.ones((3, 3))
    costs[0, 2] = 0
    result = solve(
        Problem("names", [first, second], [Table("B0", (first, second), costs)]), algo, stop_cycle=60, seed=1
    )
    assert result.assignment == {"B0": "a b", "_x": 0.5}


@pytest.mark.parametrize("mode", ["thread", "sim"])
@pytest.mark.slow
def test_a_time_out_gives_what_a_run_of_that_many_rounds_gives(mode):
    problem = binary_problem(6, count=14)
    stopped = solve(problem, mode=mode, seed=2, stop_cycle=0, timeout=0.3)
    assert (stopped.status, stopped.cycle > 0) == ("TIMEOUT", True)
    assert stopped.assignment == solve(problem, mode="sim", seed=2, stop_cycle=stopped.cycle).assignment


@pytest.mark.parametrize("mode", ["thread", "sim"])
def test_a_problem_with_no_shared_constraint_finishes_at_once(mode):
    x = Variable("x", Domain("d", (0, 1, 2)))
    problem = Problem("alone", [x], [Table("u", [x], [1, math.inf, 4]), Table("fixed", [], 10)], "max")
    result = solve(problem, mode=mode, stop_cycle=0)
    assert (result.status, result.assignment, result.cost) == ("FINISHED", {"x": 2}, 14)


@pytest.mark.parametrize("mode", ["thread", "sim"])
def test_a_finite_infinity_marks_hard_constraints(mode):
    x, y = (Variable(name, Domain("d", (0, 1))) for name in "xy")
    problem = Problem("marked", [x, y], [Table("c", (x, y), [[100, 500], [900, 100]])])
    result = solve(problem, mode=mode, infinity=100, stop_cycle=100, seed=1)
    assert (result.cost, result.violation) == (500, 0)


@pytest.mark.slow
def test_the_sparse_family_runs_with_an_agent_for_each_variable():
    problem = generate("sparse", 1)
    result = solve(problem, seed=1, stop_cycle=30)
    assert (result.status, result.cycle, len(result.agt_metrics)) == ("FINISHED", 30, 120)
    assert result.assignment == solve(problem, mode="sim", seed=1, stop_cycle=30).assignment


def test_a_run_leaves_no_thread_behind():
    before = set(threading.enumerate())
    assert solve(read(TRIANGLE), seed=1, stop_cycle=100).cost == 1
    assert set(threading.enumerate()) <= before


def test_a_delay_holds_each_message_back_and_changes_no_answer():
    problem, params = binary_problem(1, count=3), check_params("dgls", {"seed": 1, "stop_cycle": 5}, "thread")
    slow, plain = (solving.run(Job(problem, "dgls", params, delay=delay)) for delay in (0.02, None))
    assert (slow.assignment, slow.msg_count) == (plain.assignment, plain.msg_count)
    assert slow.time >= 0.02 * 11


@pytest.mark.parametrize("algo", ["mgm", "mgm2", "gdba", "dba"])
def test_a_fault_that_any_run_can_have_is_named_only_where_the_answer_shows_it(algo):
    x, y = Variable("x", range(2)), Variable("y", range(2))
    problem = Problem("p", [x, y], [Table("c", [x, y], np.eye(2))])
    assert caveats(algo, {}, problem) == caveats_of_answer(algo, {}, problem, {"x": 0, "y": 1}) == []
    assert caveats_of_answer(algo, {}, problem, {"x": 0, "y": 0})[0].startswith(f"pyDCOP's {algo} ")
