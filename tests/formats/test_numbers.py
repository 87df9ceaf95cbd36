"""Very small and very large costs, and slips that the costs themselves give away."""

import json
import os
import re
import warnings

import pytest

from commands import run
from dcop_formats import FormatWarning, Formula, Function, Problem, Table, Variable, read, write
from dgls_pydcop import explain, generate, solve
from dgls_pydcop.run.forms import without_noise
from problems import all_costs, binary_problem

X, Y, Z = (Variable(name, range(4)) for name in "xyz")
HEAD = """objective: min
domains: {c: [red, green, blue], n: [1, 2, 3], s: ['1', '2', '3']}
variables: {k: {domain: c}, x: {domain: n}, y: {domain: n}, t: {domain: s}}
constraints:
"""
XCSP = """<instance><presentation maximize="false"/><agents><agent name="a"/><agent name="b"/></agents>
<domains><domain name="d">0..1</domain></domains><variables><variable name="x" domain="d" agent="a"/></variables>
%s<constraints><constraint name="c" scope="x" reference="f" agent="b"><parameters>x</parameters></constraint>
</constraints></instance>"""
FUNCTION = (
    '<function name="f"><parameters>int A</parameters><expression><functional>%s</functional></expression></function>'
)


def said_by(action):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", FormatWarning)
        action()
    return [str(each.message) for each in said]


def with_functions(*texts):
    return HEAD + "".join(f"  c{k}: {{type: intention, function: {json.dumps(t)}}}\n" for k, t in enumerate(texts))


@pytest.mark.parametrize("unit", [1.24e-11, 1e-30, 0.1, 1.5e13])
def test_costs_of_any_size_keep_their_digits(unit):
    problem = Problem("p", [X, Y], [Formula("risk", [X, Y], f"{unit} * (x + y + 2)")])
    facts = explain(problem, {"x": 2, "y": 0}).to_dict()
    (change,) = facts["best_changes"]
    assert [facts["cost"] / unit, change["cost"] / unit, change["set"]] == [
        pytest.approx(4),
        pytest.approx(-2),
        {"x": 0},
    ]
    for mode in ("sim", "thread"):
        assert solve(problem, mode=mode, seed=1, cycles=60).curve[-1].cost / unit == pytest.approx(2)


def test_noise_is_rounded_off_beside_what_went_into_a_sum():
    assert [without_noise(0.1 + 0.2), without_noise(0.1 + 0.2 - 0.3, 0.3), without_noise(3e-17)] == [0.3, 0, 3e-17]
    level = [Table("a", [X], [0.1, 0.3, 9, 9]), Table("b", [X], [0.2, 0, 9, 9])]
    assert explain(Problem("p", [X], level), {"x": 0}).to_dict()["best_changes"] == []


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        *((rule, [6, "at most", 2]) for rule in ("inf if x + y > z + 1 else 0", "0 if z + 1 >= x + y else inf")),
        *((rule, [3, "at most", 1]) for rule in ("inf if x > z else 0", "0 if x <= z else inf")),
        ("inf if x + y < z + 9 else 0", [6, "at least", 10]),
    ],
)
def test_a_missed_bound_reads_alike_however_it_is_spelt(rule, expected):
    facts = explain(Problem("p", [X, Y, Z], [Formula("load", [X, Y, Z], rule)]), {"x": 3, "y": 3, "z": 1}).to_dict()
    assert [*facts["broken"][0]["sums"][0].values()] == expected


@pytest.mark.parametrize("family", ["tasks", "roster"])
def test_the_best_changes_under_wide_sums_are_those_of_trying_all(family):
    problem = generate(family, 1, size=30 if family == "tasks" else 6)
    start = solve(problem, mode="sim", seed=1, cycles=1).assignment
    before, steps = problem.evaluate(start), []
    for variable in problem.variables:
        tried = [problem.evaluate(start | {variable.name: value}) for value in variable.domain.values]
        steps.append(min((each.violation - before.violation, each.cost - before.cost) for each in tried))
    facts = explain(problem, start).to_dict()
    assert [(each["violation"], each["cost"]) for each in facts["best_changes"]] == sorted(steps)[:5]


@pytest.mark.slow
def test_wide_sums_leave_no_variable_untried():
    problem = generate("tasks", 1, size=400)
    assert explain(problem, {v.name: v.domain.values[0] for v in problem.variables}).to_dict()["untried"] == 0


def test_a_whole_cost_that_a_float_cannot_hold_is_named_wherever_it_is_worked_out(save, tmp_path):
    path, start = save(with_functions("10**16 * x + y")), {"k": "red", "x": 1, "y": 1, "t": "1"}
    for use in (
        lambda p: p.evaluate(start),
        lambda p: write(p, tmp_path / "p.xml"),
        lambda p: solve(p, mode="sim", cycles=1),
    ):
        assert any(
            "'c0': its cost 10000000000000001 is rounded" in each for each in said_by(lambda u=use: u(read(path)))
        )
    assert (
        "add up to a number that is rounded"
        in said_by(lambda: read(save(with_functions("10**16 * x", "y"))).evaluate(start))[0]
    )
    assert said_by(lambda: read(save(with_functions("2**60 * x"))).evaluate(start)) == []


@pytest.mark.parametrize(
    ("values", "count"),
    [
        ("250, 500, 1,000", 1),
        ("1, 2,500", 1),
        ("5,1,000", 1),
        ("100,200,300", 0),
        ("1, 200, 300", 0),
        ("'1,000', 2", 0),
    ],
)
def test_a_comma_among_the_digits_of_one_number_is_doubted(save, values, count):
    said = said_by(lambda: read(save(with_functions("x").replace("[1, 2, 3]", f"[{values}]"))))
    assert sum("is read as two values" in each for each in said) == count


@pytest.mark.parametrize(("kind", "ignored"), [("intention", "values"), ("extensional", "function")])
def test_a_constraint_with_a_function_and_a_table_says_which_counts(save, kind, ignored):
    text = HEAD + f"  c: {{type: {kind}, function: x + y, variables: [x, y], values: {{9: 1 1}}}}\n"
    (warning,) = said_by(lambda: read(save(text)))
    assert f"`{ignored}` is ignored" in warning


NEVER = [
    "inf if x == t else 0",
    "5 if k == ['red'] else 0",
    "5 if k != 'red' or k != 'green' else 0",
    "5 if 'k' == 'red' else 0",
    "{'Red': 4, 'Green': 2}.get(k, 0)",
    "3 * (x == 1 and x == 2)",
]


def test_each_constraint_whose_cost_cannot_vary_gets_a_warning(save):
    said = said_by(lambda: read(save(with_functions(*NEVER))))
    assert [re.search(r"'(c\d)': its cost is always", each)[1] for each in said] == [f"c{k}" for k in range(len(NEVER))]
    assert len(said_by(lambda: Problem("p", [X, Y], [Formula("c", [X, Y], "5 if x == str(y) else 0")]))) == 1


@pytest.mark.parametrize("text", ["0 if x + y <= 9 else inf", "7", "0 * x", "9 if (x, y, k) == (3, 2, 'green') else 0"])
def test_a_slack_bound_a_constant_and_a_rare_cost_are_not_doubted(save, text):
    assert said_by(lambda: read(save(with_functions(text)))) == []


def test_a_users_function_is_not_called_for_that_check():
    calls = []
    Problem("p", [X], [Function("c", [X], lambda x: calls.append(x) or 0)])
    assert calls == []


def test_an_infinity_of_the_wrong_sign_is_doubted():
    problem = Problem("p", [X, Y], [Formula("rule", [X, Y], "-10000 if x + y < 9 else 0")], "max")
    with pytest.warns(FormatWarning, match="'rule'.*--infinity=-10000"):
        solve(problem, mode="sim", cycles=5, infinity=10000)
    assert not solve(problem, mode="sim", cycles=5, infinity=-10000).feasible


@pytest.mark.parametrize("trust_code", [False, True])
def test_isinstance_gives_pythons_value(save, trust_code):
    text = with_functions("2 * isinstance(x, int) + isinstance(x, (str, float))").replace("[1, 2, 3]", "[1, 2.5, a]")
    (constraint,) = read(save(text), trust_code=trust_code).constraints
    assert constraint.table().tolist() == [2, 1, 1]


def test_of_two_functions_with_one_name_the_first_counts_as_in_frodo(save):
    with pytest.warns(FormatWarning, match="the first definition"):
        problem = read(save(XCSP % f"<functions>{FUNCTION % 'add(A,1)'}{FUNCTION % 'add(A,100)'}</functions>", "p.xml"))
    assert all_costs(problem) == [1, 2]


def test_the_owner_of_a_constraint_is_kept(save, tmp_path):
    problem = read(save(XCSP % f"<functions>{FUNCTION % 'add(A,1)'}</functions>", "p.xml"))
    for name in ("q.yaml", "q.xml"):
        assert said_by(lambda p=problem, n=name: write(p, tmp_path / n)) == []
        assert (problem := read(tmp_path / name)).owners() == {"x": "a", "c": "b"}


def test_an_export_names_frodos_schema(tmp_path):
    write(binary_problem(1), tmp_path / "p.xml")
    assert 'xsi:noNamespaceSchemaLocation="src/frodo2/algorithms/XCSPschema.xsd"' in (tmp_path / "p.xml").read_text()


@pytest.mark.slow
def test_output_to_a_file_is_utf_8_whatever_the_locale(save, tmp_path):
    path = save(with_functions("x + y") + "agents: [Zoë, 李, c, d]\n")
    done = run(
        "pydcop",
        "distribute",
        "-d",
        "oneagent",
        "-a",
        "dgls",
        path,
        env={"PYTHONIOENCODING": "cp1252"},
        encoding="utf-8",
    )
    assert "李:" in done.stdout


def test_a_folder_is_not_converted_onto_its_own_files_by_another_name(save, tmp_path):
    """A hard link is to this disk what another case is to that of macOS."""
    (tmp_path / "out").mkdir()
    os.link(save(text := with_functions("x + y"), "in/p.yaml"), tmp_path / "out/p.yaml")
    done = run("dgls", "convert", tmp_path / "in", tmp_path / "out", "--to", "yaml", code=1)
    assert ("is an input" in done.stderr, (tmp_path / "out/p.yaml").read_text()) == (True, text)


@pytest.mark.slow
def test_info_counts_the_three_forms_and_names_those_on_demand(save):
    bits = [f"b{k}" for k in range(30)]
    variables = ", ".join(f"{bit}: {{domain: d}}" for bit in bits)
    text = f"objective: min\ndomains: {{d: [0, 1]}}\nvariables: {{{variables}}}\nconstraints:\n"
    for name, function in {
        "small": "b0 + b1",
        "load": " + ".join(bits),
        "median": f"sorted([{', '.join(bits)}])[15]",
    }.items():
        text += f"  {name}: {{type: intention, function: '{function}'}}\n"
    summary = json.loads(run("dgls", "info", "--json", path := save(text)).stdout)
    assert (summary["forms"], summary["on_demand"]) == ({"table": 1, "sums": 1, "on_demand": 1}, ["median"])
    assert re.search(r"on demand: +'median'", run("dgls", "info", path).stdout)
