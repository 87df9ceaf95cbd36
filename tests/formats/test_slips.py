"""Slips of the keyboard that would change an answer."""

import json
import re
import warnings

import pytest

from dcop_formats import FormatError, FormatWarning, read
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
