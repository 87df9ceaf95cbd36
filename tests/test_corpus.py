"""Public files with proven optima. These run only with --corpus."""

import json
import math

import pytest

from commands import run, solve
from dcop_formats import FormatError, read
from dcop_formats.io.read_write import parse, render
from dgls_pydcop import solve as solve_in_python

pytestmark = pytest.mark.filterwarnings("ignore::dcop_formats.FormatWarning")

SOURCE_FILE = "def diff_vars(first, second):\n    return int(first == second)\n"


def complete(entry, folder):
    """One corpus file calls a Python file that is not in the corpus. Its two-line meaning is supplied here."""
    if "source" not in entry["features"]:
        return entry["path"]
    (folder / "external_python_constraints.py").write_text(SOURCE_FILE)
    (folder / "copy.yaml").write_bytes(entry["path"].read_bytes())
    return folder / "copy.yaml"


def is_optimal(cost, violation, entry):
    return violation == 0 and math.isclose(cost, entry["optimum"], abs_tol=1e-6)


@pytest.mark.entries(where=lambda entry: entry["optimal_assignment"])
def test_the_optimal_assignment_costs_the_optimum_before_and_after_a_round_trip(entry, tmp_path):
    problem = read(complete(entry, tmp_path), trust_code="source" in entry["features"])
    for to in (None, *(("xcsp", "yaml") if entry["file"].startswith("yaml") else ("yaml", "xcsp"))):
        problem = parse([("converted", render(problem, to).encode())]) if to else problem
        evaluation = problem.evaluate(entry["optimal_assignment"])
        assert is_optimal(evaluation.cost, evaluation.violation, entry)


@pytest.mark.entries(where=lambda e: e["optimal_assignment"] and e["file"].startswith("yaml") and e["variables"] < 10)
def test_the_command_solves_every_small_yaml_file(entry, tmp_path):
    result = solve("--algo", "dgls", "-p", "seed:1", complete(entry, tmp_path))
    assert result["status"] == "FINISHED"
    assert is_optimal(result["cost"], result["violation"], entry)


@pytest.mark.parametrize(("kind", "share"), [("yaml", 0.9), ("xcsp", 0.85)])
def test_defaults_reach_most_optima(corpus, tmp_path, kind, share):
    entries = [e | {"path": corpus / e["file"]} for e in json.loads((corpus / "manifest.json").read_text())]
    reached = []
    for entry in (e for e in entries if e["optimal_assignment"] and e["file"].startswith(kind)):
        problem = read(complete(entry, tmp_path), trust_code=True)
        results = (solve_in_python(problem, mode="sim", seed=seed) for seed in range(3))
        reached += [is_optimal(result.cost, result.violation, entry) for result in results]
    assert sum(reached) >= share * len(reached)


@pytest.mark.entries(where=lambda entry: entry["optimum"] in ("inf", "-inf"))
def test_an_infeasible_problem_reports_violations(entry):
    assert solve_in_python(entry["path"], stop_cycle=50).violation > 0


@pytest.mark.entries(where=lambda entry: entry["kind"] == "ordinary" and entry["optimum"] is None)
def test_a_file_with_no_known_optimum_loads(entry):
    assert len(read(entry["path"]).variables) == entry["variables"]


@pytest.mark.entries(where=lambda entry: entry["kind"] == "faulty")
def test_a_faulty_file_is_refused_with_its_line(entry):
    assert f"{entry['path']}:" in run("pydcop", "solve", "-a", "dgls", entry["path"], code=2).stderr


@pytest.mark.entries(where=lambda entry: entry["kind"] == "stochastic-or-routing")
def test_what_lies_outside_the_model_is_refused_by_name(entry):
    with pytest.raises(FormatError, match=r"random variables|vehicle routing"):
        read(entry["path"])


@pytest.mark.parametrize("folder", ["models", "more"])
def test_application_models_get_the_engines_answer_on_blocks(applied, folder):
    for path in sorted((applied / folder).glob("*.yaml")):
        problem = read(path, trust_code=True)
        engine, agents = (
            solve_in_python(problem, seed=1, cycles=40, **way) for way in ({"mode": "sim"}, {"agents": 3})
        )
        assert agents.assignment == engine.assignment, path
