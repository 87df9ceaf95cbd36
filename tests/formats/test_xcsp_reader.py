import itertools
import math
import warnings

import pytest

from dcop_formats import FormatError, FormatWarning, read
from dcop_formats.io.read_write import render
from problems import all_costs

INF = math.inf


def instance(definitions, constraints, names="xy", values="0 1", presentation="", section=""):
    variables = "".join(f'<variable name="{name}" domain="d" agent="a"/>' for name in names)
    return (
        f'<instance>\n<presentation name="t" {presentation}/>\n<agents><agent name="a"/></agents>\n'
        f'<domains><domain name="d">{values}</domain></domains>\n<variables>{variables}</variables>\n'
        f"{definitions}\n<constraints {section}>{constraints}</constraints>\n</instance>"
    )


def relation(tuples, attributes='semantics="soft" defaultCost="0"', scope="x y", **options):
    definitions = f'<relations><relation name="r" {attributes}>{tuples}</relation></relations>'
    return instance(definitions, f'<constraint name="c" scope="{scope}" reference="r"/>', **options)


def function(text, arguments="x y", values="-7 -2 0 3", **options):
    definitions = (
        '<functions><function name="f" return="int"><parameters>int A int B</parameters>'
        f"<expression><functional>{text}</functional></expression></function></functions>"
    )
    call = f'<constraint name="c" scope="x y" reference="f"><parameters>{arguments}</parameters></constraint>'
    return instance(definitions, call, values=values, **options)


def global_constraint(kind, parameters, names="xyz", values="0..3"):
    body = f"<parameters>{parameters}</parameters>" if parameters else ""
    call = f'<constraint name="c" scope="{" ".join(names)}" reference="global:{kind}">{body}</constraint>'
    return instance("", call, names, values)


@pytest.fixture
def costs(save):
    return lambda text: all_costs(read(save(text, "problem.xml")))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (relation("5:0 0|3:0 1|1 0"), [5, 3, 3, 0]),
        (relation("4:9 9|1 1|"), [0, 0, 0, 4]),
        (relation("-1.5 : 0 0 |\n infinity:1\t0|1e-3:+1 01"), [-1.5, 0, INF, 0.001]),
        (relation("", 'semantics="soft" defaultCost="7"'), [7, 7, 7, 7]),
        (relation("0 1|1 0", 'semantics="supports"'), [INF, 0, 0, INF]),
        (relation("0 1", 'semantics="conflicts"', scope=" y x ", presentation='maximize="TRUE"'), [0, 0, INF, 0]),
        (relation("2:7|3:-2", scope="y", values="7 -3..-2"), [2, 0, 3] * 3),
    ],
)
def test_tables_have_frodos_meaning(costs, text, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert costs(text) == expected


def hard(holds):
    return 0 if holds else INF


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("add(neg(A), mul(abs(B), 2))", lambda a, b: -a + 2 * abs(b)),
        ("sub(min(A, B), max(A, -1))", lambda a, b: min(a, b) - max(a, -1)),
        ("sub(A, sub(B, A))", lambda a, b: 2 * a - b),
        ("div(A, B)", lambda a, b: math.trunc(a / b) if b else INF),
        ("mod(A, B)", lambda a, b: next(r for r in range(9) if (a - r) % b == 0) if b else INF),
        ("pow(A, B)", lambda a, b: a**b if b >= 0 else INF),
        ("div(6, mod(A, B))", lambda a, b: 6 // (a % abs(b)) if b and a % b else INF),
        ("if(lt(A, B), 4, if(eq(A, B), 5, 6))", lambda a, b: 4 if a < b else 5 if a == b else 6),
        ("and(le(A, B), not(ge(A, 0)))", lambda a, b: hard(a <= b and a < 0)),
        ("or(gt(A, B), ne(B, 3))", lambda a, b: hard(a > b or b != 3)),
        ("xor(lt(A, 0), lt(B, 0))", lambda a, b: hard((a < 0) != (b < 0))),
        ("iff(eq(A, 0), eq(B, 3))", lambda a, b: hard((a == 0) == (b == 3))),
    ],
)
def test_every_operator_also_after_conversion_to_yaml(costs, save, text, meaning):
    expected = list(itertools.starmap(meaning, itertools.product([-7, -2, 0, 3], repeat=2)))
    assert costs(function(text)) == expected
    as_yaml = render(read(save(function(text))), "yaml")
    assert "intention" in as_yaml
    assert all_costs(read(save(as_yaml))) == expected


def test_parameters_go_by_position_and_may_be_constants_or_repeats(costs):
    assert costs(function("sub(A, B)", "y\n-4", "0 1")) == [4, 5, 4, 5]
    assert costs(function("add(A, B)", "x x", "0 1")) == [0, 0, 2, 2]


def peak(*tasks):
    return max(sum(height for start, span, height in tasks if start <= t < start + span) for t in range(9))


def cells(x, y, width, height):
    return set(itertools.product(range(x, x + width), range(y, y + height)))


@pytest.mark.parametrize(
    ("kind", "parameters", "holds"),
    [
        ("allDifferent", "", lambda x, y, z: len({x, y, z}) == 3),
        ("allDifferent", "[x y 0]", lambda x, y, z: len({x, y, 0}) == 3),
        ("weightedSum", "[ {2 x} {-1 y}{1 z} ] <ge/> 5", lambda x, y, z: 2 * x - y + z >= 5),
        ("weightedSum", "[ {1 x} {1 x} ] <ne/> 2", lambda x, y, z: x != 1),
        ("element", "x [ 3 y 0..1 ] z", lambda x, y, z: x > 0 and z in [[3], [y], [0, 1]][x - 1]),
        (
            "cumulative",
            "[ {x 2 1} {y z 2} {1 1 1} ] <le/> 2",
            lambda x, y, z: peak((x, 2, 1), (y, z, 2), (1, 1, 1)) <= 2,
        ),
        ("cumulative", "[ {x 2 1} {y 1 z} ] <eq/> 3", lambda x, y, z: peak((x, 2, 1), (y, 1, z)) == 3),
        (
            "cumulative",
            "[ {x 1 z 1} {y 2 <nil/> 1} ] 1",
            lambda x, y, z: peak((x, 1, 1), (y, 2, 1)) <= 1 and z == x + 1,
        ),
        ("diff2", "[ [{x y} {2 1}] [{1 z} {1 2}] ]", lambda x, y, z: not cells(x, y, 2, 1) & cells(1, z, 1, 2)),
    ],
)
def test_global_constraints(costs, kind, parameters, holds):
    expected = [hard(holds(*values)) for values in itertools.product(range(4), repeat=3)]
    assert costs(global_constraint(kind, parameters)) == expected


@pytest.mark.parametrize(
    ("kind", "parameters", "values", "allowed", "forbidden"),
    [
        ("allDifferent", "", "0..29", list(range(30)), [*range(29), 0]),
        (
            "weightedSum",
            "[" + "".join(f"{{1 v{i}}}" for i in range(30)) + "] <le/> 1",
            "0 1",
            [0] * 29 + [1],
            [0] * 28 + [1, 1],
        ),
        (
            "element",
            f"v0 [{' '.join(f'v{i}' for i in range(2, 30))}] v1",
            "0..9",
            [2, 7, 0, 7] + [0] * 26,
            [1, 7, 0, 7] + [0] * 26,
        ),
    ],
    ids=["allDifferent", "at most one", "element"],
)
def test_large_globals_are_decomposed(save, kind, parameters, values, allowed, forbidden):
    names = [f"v{i}" for i in range(30)]
    problem = read(save(global_constraint(kind, parameters, names, values)))
    assert max(table.size for table in problem.tables()) <= 1000
    assert [problem.evaluate(dict(zip(names, values))).violation for values in (allowed, forbidden)] == [0, 1]


@pytest.mark.parametrize(
    ("text", "warning", "expected"),
    [
        (relation("1:0 0|2:1 1", 'semantics="soft" defaultCost="0" nbTuples="1"'), "nbTuples is '1'", [1, 0, 0, 2]),
        (relation("1:0 0", 'semantics="soft"'), "unlisted tuples are read as forbidden", [1, INF, INF, INF]),
        (relation("0 0|2:1 1", 'semantics="soft" defaultCost="9"'), "read as 0", [0, 9, 9, 2]),
        (relation("1:0 0|2:0 0"), "the last is taken", [2, 0, 0, 0]),
        (relation("-infinity:0 0"), "read as forbidden", [INF, 0, 0, 0]),
        (relation("1:0 0|2:0 1", scope="x x"), "stands twice", [1, 1, 0, 0]),
        (relation("1:0 0", presentation='maximizing="true"'), "maximizing=.*read as minimising", [1, 0, 0, 0]),
        (relation("1:0 0", presentation='maximize="1"'), "read as minimising", [1, 0, 0, 0]),
        (relation("1:0 0", section='initialCost="5"'), "initialCost=5 is ignored", [1, 0, 0, 0]),
        (relation("8:0 0|9:1 1", section='maximalCost="9"'), "maximalCost=9", [8, 0, 0, INF]),
        (relation("1:0 0", section='nbConstraints="4"'), "nbConstraints is '4'", [1, 0, 0, 0]),
        (function("if(eq(A, B, 5, 0)", values="0 1"), "brackets do not balance", [5, 0, 0, 5]),
        (function("add(A, B, 100)", values="0 1"), "'100' is surplus", [0, 1, 1, 2]),
        (function("sub(A, B)", "", "0 1"), "scope is passed in order", [0, -1, 1, 0]),
        (function("sub(A, B)", "x 1 y", "0 1"), "surplus is left out", [-1, -1, 0, 0]),
    ],
)
def test_a_doubtful_file_warns_and_says_which_reading_was_taken(costs, text, warning, expected):
    with pytest.warns(FormatWarning, match=warning):
        assert costs(text) == expected


PLAIN = relation("5:0 0|3:0 1|1 0").replace('"t"', '"été"')


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-16"),
        ('<?xml version="1.0" encoding="UTF-8"?>' + PLAIN).encode("utf-16"),
        ('<?xml version="1.0" encoding="UTF-16"?>' + PLAIN).encode("utf-8-sig"),
        ('\n<?xml version="1.0" encoding="ISO-8859-1"?>' + PLAIN).encode("latin-1"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("3:0 1|", "3:0 <!-- <!ENTITY 9:1 1 -->1<![CDATA[|]]>"),
        PLAIN.replace("<instance>", '<!DOCTYPE instance SYSTEM "absent.dtd"><instance xmlns="urn:x">'),
        PLAIN.replace("<", "<f:").replace("<f:/", "</f:").replace("<f:instance", '<f:instance xmlns:f="urn:x"'),
        PLAIN.replace('"été" />', '"été">').replace("</instance>", "</presentation></instance>"),
    ],
    ids=range(9),
)
def test_the_same_file_saved_another_way_gives_the_same_problem(save, content):
    problem = read(save(content, "misnamed.yaml"))
    assert (problem.name, all_costs(problem), problem.owners()) == ("été", [5, 3, 3, 0], {"x": "a", "y": "a"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN[:200], "not valid XML"),
        ("<html/>", "not an XCSP file"),
        ('<!DOCTYPE i [<!ENTITY e SYSTEM "secret.txt">]>' + PLAIN, "entity declarations are refused"),
        ('<!DOCTYPE instance SYSTEM "x.dtd">' + relation("1:0 0&e;"), "entity"),
        ("<instance>" + "<a>" * 200 + "</a>" * 200 + "</instance>", "nested deeper"),
        (relation("1:0"), ":6: relation 'r'.*has 1 values, not 2"),
        (relation("much:0 0"), "'much' is not a cost"),
        (relation("1:0 O"), "'O' is not a number"),
        (relation("1:0 0", scope="x w"), ":7: constraint 'c'.*'w'"),
        (relation("1:0 0", values="0..9999999999"), ":4: domain 'd'.*limit"),
        (PLAIN.replace('reference="r"', 'reference="q"'), "'q', which is not defined"),
        (PLAIN.replace('name="y"', 'name="y" type="random"'), "variable 'y': random variables"),
        (global_constraint("vehicle_routing", ""), "vehicle routing"),
        (global_constraint("among", "[x]"), "'among' is not supported"),
        (global_constraint("weightedSum", "[x y] 3"), "must look like"),
        (global_constraint("allDifferent", "[x y"), "do not balance"),
        (function("__import__(A)"), "neither an operator"),
        (function("add(A, B)", "x y);print(1"), "neither a variable nor a number"),
        (function("eq(add(A, B, 1), 2)"), "takes 2 arguments"),
        (function("add(A)"), "too few arguments"),
        (function("neg(" * 500 + "A" + ")" * 500), "nested deeper"),
        (function("pow(9, pow(9, pow(9, A)))", values="2 3"), "limit"),
    ],
    ids=lambda value: "" if "<" in value else None,
)
def test_bad_input_names_the_file_the_place_and_the_cause(save, text, message):
    with pytest.raises(FormatError, match=f"problem.xml.*{message}"):
        read(save(text, "problem.xml"))
