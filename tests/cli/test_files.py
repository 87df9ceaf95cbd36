"""convert, cost, info and generate."""

import json
import resource

import pytest

from commands import run
from dcop_formats import read
from dgls_pydcop.experiments.generators.families import FAMILIES, generate
from problems import INSTANCES, TRIANGLE, all_costs

IMPORTING = TRIANGLE.read_text().replace("10 if east == south else 0", '"import os\\nreturn 10 * (east == south)"')


def test_convert_goes_by_content_and_extension_and_through_pipes(tmp_path):
    run("dgls", "convert", TRIANGLE, tmp_path / "t.xcsp")
    piped = run("dgls", "convert", "-", "-", input=(tmp_path / "t.xcsp").read_text()).stdout
    run("dgls", "convert", "-", tmp_path / "t.txt", "--to", "xcsp", input=piped)
    assert piped.startswith("name: triangle")
    assert (tmp_path / "t.txt").read_text().startswith("<?xml")
    assert all_costs(read(tmp_path / "t.txt")) == all_costs(read(TRIANGLE))


@pytest.mark.slow
def test_convert_never_overwrites_its_input(save, tmp_path):
    path = save(TRIANGLE.read_text())
    (tmp_path / "alias.yaml").symlink_to(path)
    for arguments, code in (
        ([path, path], 2),
        ([path, tmp_path / "alias.yaml"], 2),
        ([path, tmp_path, "--to", "yaml"], 1),
    ):
        assert "not overwritten" in run("dgls", "convert", *arguments, code=code).stderr
    assert path.read_text() == TRIANGLE.read_text()


@pytest.mark.slow
def test_a_folder_is_converted_past_its_failures(save, tmp_path):
    for name in ("in/a.yaml", "in/a.yml", "in/deep/b.yaml"):
        save(TRIANGLE.read_text(), name)
    save("<instance", "in/broken.xml")
    for _ in range(2):  # the second time, the output folder below the input is no input
        errors = run("dgls", "convert", tmp_path / "in", tmp_path / "in" / "out", code=1).stderr
        assert "converted 2 of 4" in errors
    assert "broken.xml:1: not valid XML" in errors
    assert "is the output of" in errors
    assert sorted(path.name for path in (tmp_path / "in" / "out").rglob("*.*")) == ["a.xml", "b.xml"]


def test_cost_prices_a_result_and_names_the_violated_constraints(save):
    problem = save(TRIANGLE.read_text().replace("10 if east", "inf if east"))
    result = save(
        json.dumps({"assignment": {"north": "mid", "east": "low", "south": "low"}}).encode("utf-16"), "r.json"
    )
    assert json.loads(run("dgls", "cost", problem, result).stdout) == {
        "cost": 5,
        "violation": 1,
        "violated": ["east_south"],
    }


def test_cost_takes_another_solvers_answer_to_a_converted_file(tmp_path):
    run("dgls", "convert", TRIANGLE, tmp_path / "t.xml")
    answer = json.dumps({"assignment": {"north": 0, "east": 2, "south": 1}})
    assert json.loads(run("dgls", "cost", tmp_path / "t.xml", "-", input=answer).stdout)["cost"] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "r.json:1: not valid JSON"),
        ("[]", "r.json: expected an object"),
        ('{"assignment": {"north": "low"}}', "r.json: the assignment has no value for variable 'east'"),
        ('{"assignment": {"north": ["low"]}}', "not in the domain of variable 'north'"),
    ],
)
@pytest.mark.slow(beyond=1)
def test_a_bad_result_file_is_refused(save, text, message):
    assert message in run("dgls", "cost", TRIANGLE, save(text, "r.json"), code=2).stderr


@pytest.mark.parametrize("command", [["info"], ["convert", "out.xml"], ["cost", "r.json"]])
@pytest.mark.slow
def test_code_runs_only_with_trust_code(save, tmp_path, command):
    save('{"assignment": {"north": "low", "east": "low", "south": "low"}}', "r.json")
    arguments = [command[0], save(IMPORTING), *command[1:]]
    assert "--trust-code" in run("dgls", *arguments, code=2, cwd=tmp_path).stderr
    run("dgls", *arguments, "--trust-code", cwd=tmp_path)


@pytest.mark.slow
def test_many_large_tables_are_refused_within_a_gigabyte(save):
    text = "objective: min\ndomains: {d: [1..3000]}\nvariables: {x: {domain: d}, y: {domain: d}}\nconstraints:\n"
    text += "".join(f"  c{i}: {{type: extensional, variables: [x, y], default: {i}}}\n" for i in range(100))
    done = run(
        "dgls", "info", save(text), code=2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    )
    assert "constraint 'c6': the tables together pass the limit" in done.stderr


def test_info_summarises():
    summary = json.loads(run("dgls", "info", "--json", INSTANCES / "lattice.yaml").stdout)
    assert [summary[key] for key in ("variables", "constraints", "components", "agents")] == [100, 180, 1, 100]
    assert "objective:" in run("dgls", "info", TRIANGLE).stdout


@pytest.mark.parametrize(
    ("family", "variables", "constraints", "values"),
    [
        ("sparse", 120, 714, 10),
        ("dense", 120, 4284, 10),
        ("scalefree", 120, 354, 10),
        ("lattice", 100, 180, 10),
        ("coloring", 120, 357, 3),
    ],
)
def test_families_have_the_papers_shape(family, variables, constraints, values):
    problem = generate(family, 1)
    assert (len(problem.variables), len(problem.constraints), len(problem.domains[0])) == (
        variables,
        constraints,
        values,
    )
    assert (min(t.min() for t in problem.tables()), max(t.max() for t in problem.tables())) == (0, 100)


def test_meetings_cost_the_overbooked_persons_within_the_travel_time():
    tables = generate("meetings", 1).tables()
    assert sum(table[0, 0] for table in tables) == 90
    assert {int((table[0] > 0).sum()) for table in tables} == {6, 7, 8, 9, 10}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow(beyond=1)
def test_generate_writes_one_file_for_each_seed(tmp_path, family):
    options = ["--size", "4", "--domain", "9", *(["--density", "0.9"] if family != "lattice" else [])]
    run("dgls", "generate", family, "--seed", "4", "--count", "2", "-o", tmp_path / "many", *options)
    run("dgls", "generate", family, "--seed", "5", "-o", tmp_path / "one.xml", *options)
    first, second = (all_costs(read(tmp_path / "many" / f"{family}_{seed}.yaml")) for seed in (4, 5))
    assert first != second == all_costs(read(tmp_path / "one.xml"))


@pytest.mark.parametrize(
    "arguments", [["lattice", "--size", "10"], ["sparse", "--density", "2"], ["dense", "--size", "99999"]]
)
@pytest.mark.slow
def test_generate_refuses_impossible_settings(arguments):
    assert run("dgls", "generate", *arguments, "--seed", "1", code=2).stdout == ""
