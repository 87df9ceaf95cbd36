"""Slips of the keyboard that would change an answer."""

import json
import lzma
import re
import warnings
from dataclasses import replace

import pytest

from commands import run
from dcop_formats import FormatError, FormatWarning, Formula, Function, Problem, Sum, Variable, read, write
from problems import all_costs

PLAIN = """name: t
objective: min
domains:
  d: {values: [0, 1, 2]}
  colours: {values: [red, blue]}
  bits: {values: [0, 1]}
variables:
  x: {domain: d}
  y: {domain: d}
  c: {domain: colours}
  p: {domain: bits}
  q: {domain: bits}
agents: {a: {capacity: 9}}
constraints:
  k: {type: intention, function: 5 if x == y else x}
"""


def warnings_of(save, text, name="problem.yaml"):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", FormatWarning)
        read(save(text, name))
    return [str(each.message) for each in said]


def with_function(function):
    return PLAIN.replace("5 if x == y else x", json.dumps(function))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PLAIN.replace("x: {domain: d}", "x: {domain: d, cost_fuction: x}"), ":8: variable 'x'.*`cost_function`"),
        (PLAIN.replace("x: {domain: d}", "x: {domain: d, Initial-Value: 1}"), "`initial_value`"),
        (PLAIN.replace("x: {domain: d}", "x: {domain: d, cost: x}"), "`cost_function`"),
        (PLAIN.replace("constraints:", "constraint:"), "did you mean `constraints`"),
        (PLAIN + "notes: mine\n", "`notes`: this section is ignored, as in pyDCOP"),
        (PLAIN.replace("[red, blue]", "[red, blue], typ: colour"), "did you mean `type`"),
        (PLAIN.replace("type: intention", "type: intention, defualt: 1"), "did you mean `default`"),
        (PLAIN.replace("capacity", "capacty"), "did you mean `capacity`"),
        (PLAIN + "hosting_costs: {a: {computation: {x: 1}}}\n", "did you mean `computations`"),
        (PLAIN + "distribution_hints: {musthost: {a: [x]}}\n", "did you mean `must_host`"),
        (PLAIN.replace("capacity: 9", "variables: [x, y]"), "gives no ownership"),
        (PLAIN.replace("[red, blue]", "[red blue]"), r"one piece of text.*\[red, blue\]"),
        (PLAIN.replace("{a: {capacity: 9}}", "[a1 a2]"), r"\[a1, a2\]"),
        (with_function("(x - y)^2"), r"write `\*\*`"),
        (with_function("2^x + y"), r"write `\*\*`"),
        (with_function("5 if c == 'Red' else x"), "c is compared with 'Red'.*did you mean 'red'"),
        (with_function("5 if '1' != x else y"), "did you mean 1"),
        (with_function("5 if x in (1, 3) else y"), "x is compared with 3"),
        (with_function("[c, c].count('bleu') + [c].count('Blue')"), "did you mean 'blue'"),
        (with_function("sum(v == 'RED' for v in [c])"), "did you mean 'red'"),
        (with_function("x != y"), "true costs 1"),
        (with_function("if p:\n    return x < y\nreturn True"), "true costs 1"),
        (with_function("not (p and q)").replace("min", "max"), "true earns 1"),
    ],
)
def test_a_slip_gets_one_warning_that_says_what_was_meant(save, text, expected):
    (warning,) = warnings_of(save, text)
    assert re.search(expected, warning)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("x: {domain: d}", "x: {domain: d, label: north, position: [1, 2]}"),
        PLAIN.replace("capacity: 9", "capacity: 9, battery: 3"),
        PLAIN.replace("[red, blue]", "[light red, dark blue, 0-2]"),
        *map(with_function, ["3 * (p ^ q) + ((x > 1) ^ (y > 1))", "10 * (x != y)", "int(x == 1.0)", "p and x"]),
        with_function("sum(kind == 'heavy' for kind in ['heavy', 'light']) + (c in ('red',))"),
    ],
)
def test_what_is_meant_gets_no_warning(save, text):
    assert warnings_of(save, text) == []


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.replace("objective: min", each) for each in ("objective: MIN", "Objective: minimize")),
        PLAIN.replace("\n  ", "\n\xa0\xa0").replace(": ", ":\xa0").replace(" if x", "\xa0if\xa0x"),
        f"```yaml\n{PLAIN}```\n",
    ],
)
@pytest.mark.filterwarnings("ignore::dcop_formats.FormatWarning")
def test_other_spellings_and_pasted_text_are_read_as_meant(save, text):
    problem = read(save(text))
    assert (problem.objective, all_costs(problem)) == ("min", all_costs(read(save(PLAIN))))
    assert read(save(PLAIN.replace("objective: min", "objective: Maximise"))).objective == "max"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("[0, 1, 2]", "[0 1 2]", r"put commas between: 0, 1, 2\n  4 \|   d: \{values: \[0 1 2\]\}"),
        ("[0, 1, 2]", "[0, 1 2]", "put commas"),
        *(("[0, 1, 2]", f"[0{dash}2]", r"a range is written \[0\.\.2\]") for dash in ("-", " to ", ":", "\u2013")),
        ("  x: {", "\tx: {", r":8: .*indented with a tab.*\n  8 \| \\tx"),
        ("x: {domain", "x: {domian", "'domian' a slip"),
        ("domain: colours", "domain: colour", "did you mean `colours`"),
        ("variables:", "variabels:", "did you mean `variables`"),
        (PLAIN[PLAIN.index("variables") :], "variables: {}", "`variables`: it is empty"),
    ],
)
@pytest.mark.filterwarnings("ignore::dcop_formats.FormatWarning")
def test_an_error_names_the_cause_and_shows_the_line(save, old, new, expected):
    with pytest.raises(FormatError, match=expected):
        read(save(PLAIN.replace(old, new)))


def test_repeated_warnings_are_folded(save):
    (warning,) = warnings_of(
        save, PLAIN + "".join(f"  k{n}: {{type: intention, function: x^{n}}}\n" for n in range(2, 9))
    )
    assert warning.endswith("(and 6 more like it)")


def test_slips_in_the_keys_of_other_formats_are_doubted(save):
    xml = (
        '<instance><domains><domain name="d">0 1</domain></domains><variables><variable name="x" domain="d" agnet="a"/>'
    )
    assert "did you mean `agent`" in warnings_of(save, xml + "</variables><constraints/></instance>")[0]
    text = '{"variables": {"p": {"domain": [0], "agnet": "a"}}, "constraints": {}}'
    assert "did you mean `agent`" in warnings_of(save, text)[0]


X, Y = Variable("x", range(3)), Variable("y", range(3))
IN_EXPRESSIONS = [
    ("load = 3 * x\n+ 5 * y\nreturn load", "no effect"),
    ("load = 0\nload == x + y\nreturn load", "no effect"),
    ("return 3 * x\n- abs(y)", "no effect"),
    ("5 if x == 1 or 2 else y", "join whole tests"),
    ("5 if x == (1 or 2) else y", "join whole tests"),
    ("0 if x == 1 & y == 2 else inf", "bind more tightly"),
    ("0 if (x == 1) | y == 2 else inf", "bind more tightly"),
    ("x + y if x != y else -inf", "infinitely good"),
    ("x != y", "true costs 1"),
    ("(x == 7) + y", "not in the domain"),
]


@pytest.mark.parametrize(("function", "cause"), IN_EXPRESSIONS)
def test_files_and_models_built_in_python_get_the_same_warning(save, function, cause):
    (said,) = warnings_of(save, with_function(function))
    with pytest.warns(FormatWarning, match=cause) as built:
        problem = Problem("p", [X, Y], [Formula("k", [X, Y], function)])
        problem.starting_from({"x": 1})
    assert [said.partition(": ")[2]] == [str(each.message) for each in built]


def test_a_python_function_is_checked_too():
    def cost(a, b):
        return 5 if a == 1 or 2 else b  # noqa: SIM222

    with pytest.warns(FormatWarning, match="constraint 'k': `or` and `and` join whole tests"):
        Problem("p", [X, Y], [Function("k", [X, Y], cost)])


@pytest.mark.parametrize(
    "function",
    ["((x == 1) & (y == 2)) * 3", "(x & 1 == 0) + y", "x == 1 and 10 or y", "(x or 2) + y", "'Costs.'\nreturn x + y"],
)
def test_what_only_looks_like_a_slip_passes(save, function):
    assert warnings_of(save, with_function(function)) == []


@pytest.mark.parametrize(
    ("right", "slip", "cause"),
    [
        ("x: {domain: d}", "x: {domain: d, cost_function: x * 1,000}", "cuts off '000'"),
        ("{capacity: 9}", "{capacity: 9,000}", "cuts off '000'"),
        ("x: {domain: d}", "x: {domain: d, values: [0]}", "`values` means nothing at this level"),
        ("x: {domain: d}", "x: {domain: d, z: {domain: d}}", "`z` means nothing at this level"),
        ("[red, blue]", "[red, green blue]", "'green blue' is read as one value"),
        ("[0, 1]", "[\u22121, 0]", "the number is written -1"),
    ],
)
def test_slips_of_layout_are_named(save, right, slip, cause):
    assert [cause in said for said in warnings_of(save, PLAIN.replace(right, slip))] == [True]


def test_an_infinitely_good_cost_is_doubted_when_maximising(save):
    (said,) = warnings_of(save, with_function("x if x != y else inf").replace(": min", ": max"))
    assert "inf is an infinitely good cost" in said


@pytest.mark.parametrize(("objective", "penalty", "cost"), [("min", 9, 9), ("max", 9, -9), ("max", -9, -9)])
def test_a_penalty_counts_against_either_objective(objective, penalty, cost):
    problem = Problem("p", [X, Y], [Sum("cap", [X, Y], at_most=2, penalty=penalty)], objective)
    assert problem.evaluate({"x": 2, "y": 2}).cost == cost
    assert replace(problem, objective="min").evaluate({"x": 2, "y": 2}).cost == penalty


def test_initial_values_that_still_fit_are_kept():
    with pytest.warns(FormatWarning, match="2 of the 3 initial values") as said:
        problem = Problem("p", [X, Y], []).starting_from({"x": 2, "y": 7, "gone": 1})
    assert ([variable.initial_value for variable in problem.variables], len(said)) == ([2, None], 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("1 2\n2 3\n3 4\n4 1\n", "a plain edge list"), ("# n m\n3 2\n1 2 -1\n2 3 1", "edge list"), (b"PK\3\4x", "a zip")],
)
def test_what_is_not_read_is_called_by_its_name(save, content, cause):
    with pytest.raises(FormatError, match=cause):
        read(save(content, "graph.txt"))


def test_lzma_is_read_and_written(save, tmp_path):
    problem = read(save(lzma.compress(PLAIN.encode(), lzma.FORMAT_ALONE), "p.yaml.lzma"))
    write(problem, tmp_path / "q.yaml.lzma")
    assert b"colours" in lzma.decompress((tmp_path / "q.yaml.lzma").read_bytes(), lzma.FORMAT_ALONE)


@pytest.mark.slow
def test_a_fence_is_read_around_any_file(save):
    fenced = {"d.yaml": "distribution: {a: [x, y, c, p, q]}", "r.json": '{"assignment": {"x": 1}}'}
    placed, start = (save(f"```\n{text}\n```\n", name) for name, text in fenced.items())
    done = run("pydcop", "solve", "--cycles", 2, "-d", placed, "--initial", start, save(PLAIN))
    assert done.stderr.count("Markdown fence") == 2


def test_no_known_good_file_is_doubted(applied):
    with warnings.catch_warnings():
        warnings.simplefilter("error", FormatWarning)
        assert [read(path, trust_code=True) for path in [*applied.glob("m*/*.yaml")]]
