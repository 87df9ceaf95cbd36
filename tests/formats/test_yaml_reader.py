import math
import warnings

import pytest

from dcop_formats import FormatError, FormatWarning, read
from problems import TRIANGLE, all_costs


def document(constraint="{type: intention, function: x + y}", values="[0, 1]", x="{domain: d}", more=""):
    return (
        f"name: t\nobjective: min\ndomains:\n  d:\n    values: {values}\nvariables:\n  x: {x}\n  y: {{domain: d}}\n"
        f"constraints:\n  c: {constraint}\n{more}"
    )


def table(listing, extra=""):
    return f"{{type: extensional, variables: [x, y], {extra} values: {{{listing}}}}}"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        *((spelling, (0, 1, 2)) for spelling in ("0..2", "'0..2'", "[0..2]", "[0 .. 2]", "['0..2']", "[0, 1..2]")),
        ("[-1 .. 1]", (-1, 0, 1)),
        ("[5]", (5,)),
        ("[1e3, 0.5, 1_000_000, 0x10]", (1000.0, 0.5, 10**6, 16)),
        ("[true, false]", (True, False)),
        ("[NO, SE, 2024-01-01, '1', été]", ("NO", "SE", "2024-01-01", "1", "été")),
        ("[!!str 1, a..b]", ("1", "a..b")),
    ],
)
def test_domains_are_read_as_written(save, text, values):
    assert read(save(document("{type: intention, function: x == y}", text))).domains[0].values == values


@pytest.mark.parametrize(
    ("constraint", "costs"),
    [
        (table("5: 0 0, 5: 1 1"), [5, 0, 0, 5]),
        (table("1e3: 0 1, inf: 1 0, .inf: 1 1", "default: 2.5,"), [2.5, 1000, math.inf, math.inf]),
        (table("'-3': [0 0, 0 1], 4: '1 0 | '"), [-3, -3, 4, 0]),
        ("{type: extensional, variables: x, values: {7: 1}}", [0, 0, 7, 7]),
        ("{type: extensional, variables: [y], values: {7: 0 | 1}}", [7, 7, 7, 7]),
        ("{type: extensional, variables: [x, x], values: {7: 1 1 | 0 1}}", [0, 0, 7, 7]),
        ("{type: intention, function: 5}", [5, 5, 5, 5]),
        ("{type: intention, function: inf if x else math.sqrt(4 * y)}", [0, 2, math.inf, math.inf]),
        ("{type: intention, function: 'sum(x * k for k in (1, 2)) + floor(y + 0.5)'}", [0, 1, 3, 4]),
        ('{type: intention, function: "t = 0\\nfor v in [x, y]:\\n  t += v\\nreturn t"}', [0, 1, 1, 2]),
        ('{type: intention, function: "x +\\n2 * y"}', [0, 2, 1, 3]),
    ],
)
def test_constraints_of_both_dialects_have_the_right_costs(save, constraint, costs):
    assert all_costs(read(save(document(constraint)))) == costs


def test_values_with_spaces_and_boolean_spellings_are_found_in_tables(save):
    spaced = read(save(document(table("3: \"'too bad' ok\""), "[ok, too bad]")))
    assert all_costs(spaced) == [0, 0, 3, 0]
    assert all_costs(read(save(document(table("3: true False"), "[true, false]")))) == [0, 3, 0, 0]


@pytest.mark.parametrize("name", ["id", "max", "source_1", "self", "math", "inf", "été", "µ"])
def test_a_variable_may_have_any_identifier_as_its_name(save, name):
    text = document(f"{{type: intention, function: 'max(3 * {name}, y)'}}").replace("  x:", f"  {name}:")
    assert all_costs(read(save(text))) == [0, 1, 3, 3]


def test_external_variables_hold_their_initial_value(save):
    more = "  t: {type: extensional, variables: [e, y], values: {10: 1 1, 99: 0 1}}\n"
    more += "external_variables:\n  e: {domain: d, initial_value: 1}\n"
    assert all_costs(read(save(document("{type: intention, function: 2 * e * x}", more=more)))) == [0, 10, 2, 12]


def test_anchors_and_merge_keys_work(save):
    more = "  other: {<<: *base, variables: [y, x]}\n"
    assert all_costs(read(save(document("&base " + table("5: 0 1"), more=more)))) == [0, 5, 5, 0]


def test_several_files_make_one_problem(save):
    agents = save("agents: [a, b]\ndistribution_hints: {must_host: {b: [x]}}", "agents.yaml")
    extra = save("constraints:\n  more: {type: intention, function: 10 * x}", "more.yaml")
    problem = read([save(document()), agents, extra])
    assert (all_costs(problem), problem.owners()) == ([0, 1, 11, 12], {"x": "b"})


def test_hosting_at_no_cost_means_ownership(save):
    more = "agents: {a: , b: {}}\nhosting_costs: {default: 9, b: {computations: {x: 0, y: 4}}}\nroutes: {a: {b: 3}}"
    problem = read(save(document(more=more)))
    assert (problem.owners(), problem.agents[1].routes) == ({"x": "b"}, {"a": 3})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(save, encoding, line_end):
    text = TRIANGLE.read_text().replace("low", "étroit").replace("\n", line_end)
    problem = read(save(text.encode(encoding)))
    assert (problem.domains[0].values[0], all_costs(problem)) == ("étroit", all_costs(read(TRIANGLE)))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (document(table("1: 0 0, 2: 0 0")), "listed under two costs"),
        (document(table("-.inf: 0 0")), "read as forbidden"),
        (document(table("9007199254740993: 0 0")), "does not fit"),
        (document(table("1: 0 0", "defualt: 3,")), "`defualt` is ignored"),
        (document(more="constraint: {}"), "`constraint`: this section is ignored"),
        (document(values="[on, off]"), "read as True and False"),
        (document(values="[010, 011]"), "octal"),
        (document(values="[1, 1, 2]"), "listed twice"),
        (document(more="# é").encode("cp1252"), "Windows-1252"),
    ],
)
def test_a_doubtful_reading_is_never_silent(save, content, warning):
    with pytest.warns(FormatWarning, match=warning):
        read(save(content))


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(30))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not a DCOP"),
        ("just words", ":1: expected a mapping"),
        ("a: [1\nb: 2", r":2: not valid YAML"),
        (b"\x89PNG\r\n\x00\x00\x81", "save the file as UTF-8"),
        (document().replace("min", "least"), ":2: .*min or max"),
        (document(values="abc"), ":5: domain 'd'.*must be a list"),
        (document(values="[3..1]"), "is empty"),
        (document(values="[0.5..2]"), "not a range of two integers"),
        (document(values="[1, true]"), "holds equal"),
        (document(values="[0..9999999999]"), ":5: domain 'd'.*limit"),
        (document(x="{domain: e}"), ":7: variable 'x': its domain 'e'"),
        (document(x="{domain: d, initial_value: 4}"), ":7: .*initial value"),
        (document(x="{domain: d, cost_function: x + y}"), "reads 'y'"),
        (document(more="  c: {type: intention, function: x}"), ":11: constraint 'c'.*twice"),
        (document(table("1: 0 2")), ":10: constraint 'c'.*outside the domains"),
        (document(table("1: 0")), "has 1 values, not 2"),
        (document(table("cheap: 0 0")), "'cheap' is not a cost"),
        (document(table(".nan: 0 0")), "not a cost"),
        (document("{type: intention, function: x + z}"), ":10: constraint 'c': 'z' is not a variable"),
        (document("{type: intention, function: x if id == 1 else 0}"), "id"),
        (document("{type: intention, function: x +}"), "not valid Python"),
        (document("!!python/object/apply:os.getcwd []"), ":10: the tag .* is refused"),
        (document(more="distribution_hints: {must_host: {a: [x]}}"), "'a' is not listed under `agents`"),
        (BOMB, "aliases expand past"),
        ("a: &a [*a]", "no finished anchor"),
        ("a: " + "[" * 200, "nested deeper"),
    ],
    ids=lambda value: "" if "\n" in str(value) or len(value) > 60 else None,
)
def test_bad_input_names_the_file_the_place_and_the_cause(save, content, message):
    with warnings.catch_warnings(), pytest.raises(FormatError, match=f"problem.yaml.*{message}"):
        warnings.simplefilter("ignore")
        read(save(content))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("1 / x", "ZeroDivisionError.*at x=0"),
        ("str(x)", "gives a str"),
        ("x * inf", "gives NaN"),
        ("x or None", "nothing"),
    ],
)
@pytest.mark.parametrize("values", ["[0, 1]", "[0..2000]"])
def test_an_expression_that_fails_names_the_constraint_and_the_values(save, function, cause, values):
    problem = read(save(document(f"{{type: intention, function: {function}}}", values)))
    with pytest.raises(FormatError, match=f"constraint 'c'.*{cause}"):
        problem.tables()


def test_a_constraint_too_large_to_tabulate_can_still_be_priced(save):
    problem = read(save(document(values="[0..99999]")))
    assert problem.evaluate({"x": 70_000, "y": 1}).cost == 70_001
    with pytest.raises(FormatError, match=r"constraint 'c'.*10,000,000,000 cells"):
        problem.tables()
