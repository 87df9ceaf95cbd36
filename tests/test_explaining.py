"""Explanations hold against the problem's own prices, and a warm start repairs an answer."""

import json
import math
import shutil
import subprocess
from dataclasses import replace

import pytest

from commands import run
from dcop_formats import Formula, Problem, Table, Variable, write
from dgls_pydcop import UsageError, explain, generate, solve
from parity import assert_same_rounds
from problems import INSTANCES, TRIANGLE, assignments, rank, wild_problem

DEPOT = """objective: min
domains: {hour: [0, 1]}
variables: {ada: {domain: hour, cost_function: 3 * ada}, bo: {domain: hour}, cy: {domain: hour}}
constraints:
  late: {type: intention, function: 7 * bo + 9 * cy}
  fuse:
    type: intention
    function: 0 if 22 * (ada == 0) + 22 * (bo == 0) + 11 * (cy == 0) <= 25 else inf
agents: [north, south]
distribution_hints: {must_host: {north: [ada, bo], south: [cy]}}
"""


@pytest.mark.parametrize("seed", range(25))
def test_costs_and_changes_are_those_of_the_problem(seed):
    problem = wild_problem(seed, count=5, sizes=(1, 2, 3))
    start = list(assignments(problem))[-1]
    facts, priced = explain(problem, start, top=99).to_dict(), problem.evaluate(start)
    assert [rule["name"] for rule in facts["broken"]] == list(priced.violated)
    assert math.fsum(each["cost"] for each in facts["by_constraint"]) == pytest.approx(priced.cost)
    assert math.fsum(each["cost"] for each in facts["by_agent"]) == pytest.approx(priced.cost)
    singles = [start | {v.name: value} for v in problem.variables for value in v.domain.values]
    found = start | (facts["best_changes"][0]["set"] if facts["best_changes"] else {})
    assert rank(problem, found) == pytest.approx(min(rank(problem, each) for each in singles))
    for changed in singles:
        change, after = explain(problem, start, changes=changed).to_dict()["change"], problem.evaluate(changed)
        assert (change["violation"], change["cost"]) == pytest.approx(
            (after.violation - priced.violation, after.cost - priced.cost)
        )
        assert {rule["name"] for rule in change["breaks"]} == {*after.violated} - {*priced.violated}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("0 if x + y + z >= 9 else inf", "6, at least 9"),
        ("inf if x + y + z > 5 else 0", "6, at most 5"),
        ("0 if 7 <= x + 2 * y <= 8 else inf", "5, at least 7"),
        ("0 if len({x, y, z}) == 2 else inf", "3, exactly 2"),
        ("0 if x + y < z else inf", "3, below 3"),
        ("100 * max(0, x + y + z - 4)", "6, at most 4"),
    ],
)
def test_a_sum_is_set_against_its_bound(text, said):
    variables = [Variable(name, range(4)) for name in "xyz"]
    problem = Problem("p", variables, [Formula("rule", variables, text)])
    assert f"rule: {said}\n" in str(explain(problem, {"x": 1, "y": 2, "z": 3}))


def test_the_command_names_the_line_the_values_and_the_way_out(save):
    path, result = save(DEPOT), save('{"assignment": {"ada": 0, "bo": 0, "cy": 1}}', "r.json")
    assert run("dgls", "explain", path, result).stdout.splitlines() == [
        "cost 9, 1 broken rule",
        *["", "Broken rules", f"  fuse ({path}:8): 44, at most 25", "    ada=0, bo=0, cy=1"],
        *["", "Cost by constraint", f"           9  late ({path}:5)"],
        *["", "Cost by agent", "         4.5  north", "         4.5  south"],
        *[
            "",
            "Best single changes",
            "  ada=1: broken rules -1, cost +3",
            "  bo=1: broken rules -1, cost +7",
            "  cy=0: cost -9",
        ],
    ]
    change = json.loads(run("dgls", "explain", path, result, "--json", "--set", "bo=1").stdout)["change"]
    assert (change["mends"][0]["name"], change["costs"]) == ("fuse", [{"name": "late", "cost": 7}])
    for wrong, cause in [("bo=5", "not in the domain"), ("bob=1", "did you mean `bo`"), ("bo", "NAME=VALUE")]:
        assert cause in run("dgls", "explain", path, result, "--set", wrong, code=2).stderr


@pytest.mark.parametrize("suffix", ["xml", "wcsp"])
@pytest.mark.filterwarnings("ignore::dcop_formats.FormatWarning")
def test_other_formats_are_explained(tmp_path, suffix):
    problem = generate("tasks", 1, size=25, domain=2)
    write(problem, path := tmp_path / f"p.{suffix}")
    start = {variable.name: variable.domain.values[0] for variable in problem.variables}
    (ours,), (theirs,) = (explain(each, start).to_dict()["broken"] for each in (problem, path))
    assert len({abs(rule["sums"][0]["sum"] - rule["sums"][0]["bound"]) for rule in (ours, theirs)}) == 1
    assert theirs["origin"].startswith(str(path))


def test_untrusted_code_does_not_run(save, tmp_path):
    path = save(DEPOT.replace("7 * bo + 9 * cy", f"\"open('{tmp_path}/ran', 'w') and bo\""))
    result = save('{"assignment": {"ada": 0, "bo": 0, "cy": 1}}', "r.json")
    assert "--trust-code" in run("dgls", "explain", path, result, code=2).stderr
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_an_infeasible_solve_shows_the_first_lines(save):
    said = run("pydcop", "solve", "--cycles", 9, save(DEPOT.replace("<= 25", ">= 60"))).stderr
    assert ", at least 60\n    ada=" in said


def test_the_rounds_may_be_given_as_cycles():
    assert solve(TRIANGLE, mode="sim", cycles=7).cycle == 7
    with pytest.raises(UsageError, match="given twice"):
        solve(TRIANGLE, cycles=7, stop_cycle=8)


@pytest.mark.slow
def test_a_warm_start_is_cheap_soon_and_moves_few_variables():
    cold, warm = [], []
    for problem in (
        generate(family, seed) for family in ("tasks", "calendars", "roster", "lattice") for seed in (3, 4)
    ):
        earlier, first = solve(problem, mode="sim", seed=1), problem.variables[0]
        barred = [math.inf if value == earlier.assignment[first.name] else 0 for value in first.domain.values]
        changed = replace(problem, constraints=[*problem.constraints, Table("barred", [first], barred)])
        for outcomes, start in ((cold, None), (warm, earlier)):
            found = solve(changed, mode="sim", seed=2, cycles=25, initial=start)
            moved = len(found.assignment.items() - earlier.assignment.items())
            outcomes.append((found.cost / earlier.cost, moved))
        assert solve(changed, mode="sim", seed=2, cycles=100, initial=earlier).feasible
    (cold_cost, cold_moves), (warm_cost, warm_moves) = (map(sum, zip(*each)) for each in (cold, warm))
    assert (warm_cost < cold_cost, 3 * warm_moves < cold_moves) == (True, True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_agents_and_engine_agree_from_a_warm_start(seed):
    problem = wild_problem(seed, count=8)
    some = {variable.name: variable.domain.values[-1] for variable in problem.variables[1:]}
    assert_same_rounds(problem.starting_from(some), "dgls", {"seed": 1, "stop_cycle": 60, "warm": True})


@pytest.mark.slow
def test_the_depot_example_goes_the_whole_way():
    printed = run("python", INSTANCES.parent / "examples" / "charging_depot.py").stdout
    assert "fuse_0: 55, at most 40" in printed
    assert "feasible True, cost 2098, moved ['ada']" in printed


@pytest.mark.slow
def test_the_paper_example_goes_the_whole_way(tmp_path):
    run("python", INSTANCES.parent / "examples" / "paper_page.py", tmp_path)
    table = (tmp_path / "summary.tex").read_text()
    assert (table.isascii(), r"DGLS $\gamma$=0.5" in table, table.count("dagger")) == (True, True, 2)
    assert b"/MediaBox [ 0 0 226.8 180 ]" in (tmp_path / "figure.pdf").read_bytes()
    if shutil.which("pdflatex"):
        said = subprocess.run(["pdflatex", "-halt-on-error", "page"], cwd=tmp_path, capture_output=True, check=True)
        assert b"Overfull" not in said.stdout
