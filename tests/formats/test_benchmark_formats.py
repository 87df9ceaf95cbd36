"""The formats of other groups' benchmark sets."""

import bz2
import gzip
import itertools
import json
import lzma
import math
import random
import warnings

import numpy as np
import pytest

from commands import run, solve
from dcop_formats import FormatError, FormatWarning, limits, read
from dcop_formats.io.read_write import parse
from problems import all_costs, binary_problem

pytestmark = pytest.mark.filterwarnings("ignore::dcop_formats.FormatWarning")
INF = math.inf


def cells(table, first=0):
    return [(" ".join(str(i + first) for i in cell), f"{cost:g}") for cell, cost in np.ndenumerate(table)]


def as_wcsp(problem):
    number = {variable: i for i, variable in enumerate(problem.variables)}
    lines = [f"p {len(number)} 9 {len(problem.constraints)} 99999", " ".join(str(len(v.domain)) for v in number)]
    for each in problem.constraints:
        lines.append(f"2 {number[each.scope[0]]} {number[each.scope[1]]} 0 {each.table().size}")
        lines += [f"{cell} {cost}" for cell, cost in cells(each.table())]
    return "\n".join(lines) + "\n"


def as_usc(problem):
    number = {variable: i for i, variable in enumerate(problem.variables)}
    lines = ["# a comment", "AGENT 1", *(f"VARIABLE {i} 1 {len(v.domain)} 77" for v, i in number.items())]
    for each in problem.constraints:
        lines.append(f"CONSTRAINT {number[each.scope[0]]} {number[each.scope[1]]} 500")
        lines += [f"F {cell} {cost}" for cell, cost in cells(each.table())]
    return "\n".join(lines) + "\n"


def as_json(problem):
    variables = {v.name: {"domain": v.domain.values, "agent": f"a{v.name}"} for v in problem.variables}
    tables = {c.name: {"scope": [v.name for v in c.scope], "vals": c.table().ravel().tolist()} for c in problem.terms}
    return json.dumps({"variables": variables, "constraints": tables}, indent=1)


def as_counted_xml(problem, dialect="BINARY"):
    lines = [f'<instance><presentation type="{dialect}"/><domains><domain name="D" nbValues="3"/></domains><variables>']
    lines += [*(f'<variable name="{v.name}" domain="D"/>' for v in problem.variables), "</variables><constraints>"]
    for each in problem.constraints:
        lines.append(f'<constraint name="{each.name}" scope="{each.scope[0].name} {each.scope[1].name}"')
        lines.append(f'reference="R{each.name}"/>')
    lines.append("</constraints><relations>")
    for each in problem.constraints:
        text = "|".join(f"{cost}:{cell}" for cell, cost in cells(each.table(), 1)) * (dialect == "BINARY")
        lines.append(f'<relation name="R{each.name}">{text}</relation>')
    return "\n".join(lines) + "</relations></instance>\n"


WRITERS = {"wcsp": as_wcsp, "usc": as_usc, "json": as_json, "xml": as_counted_xml}
GRAPH = "c a triangle with a tail\np edge 5 8\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 1 3\ne 3 1\ne 3 4\ne 4 3\n"
SAMPLES = {name: write(binary_problem(1, count=3)) for name, write in WRITERS.items()} | {"col": GRAPH}


def parsed(content, **options):
    return parse([("p.txt", content if isinstance(content, bytes) else content.encode())], colors=2, **options)


@pytest.mark.parametrize(("kind", "seed"), list(itertools.product(WRITERS, range(4))))
def test_every_assignment_keeps_its_cost(kind, seed):
    problem = binary_problem(seed, count=5)
    assert all_costs(parsed(WRITERS[kind](problem))) == all_costs(problem)


SAVINGS = {
    "gz": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bz2": lambda text: bz2.compress(text.encode()),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n\n" + text.replace("\n", " \n\n").rstrip(),
    "tabs": lambda text: text.replace(" ", "\t"),
}


@pytest.mark.parametrize(("kind", "saving"), list(itertools.product(SAMPLES, SAVINGS)))
def test_compression_encoding_and_line_ends_make_no_difference(kind, saving):
    assert all_costs(parsed(SAVINGS[saving](SAMPLES[kind]))) == all_costs(parsed(SAMPLES[kind]))


@pytest.mark.parametrize("kind", [*SAMPLES, "gz", "xz", "bz2"])
@pytest.mark.slow(beyond=3)
def test_a_cut_or_mutated_file_gives_a_problem_or_a_format_error(kind):
    rng, outcomes = random.Random(kind), set()
    whole = SAVINGS[kind](SAMPLES["wcsp"]) if kind in SAVINGS else SAMPLES[kind].encode()
    pieces = [
        b"",
        b"-",
        b"-1",
        b"0",
        b"9" * 25,
        b"1e999",
        b" ",
        b"\n",
        b"nan",
        b'"',
        b"\xff",
        b"[]",
        b"null",
        b"\xd9\xa3",
    ]
    for trial in range(400):
        start = rng.randrange(len(whole))
        data = whole[:start] + (rng.choice(pieces) + whole[start + rng.randrange(4) :]) * bool(trial % 5)
        try:
            outcomes.add(len(all_costs(parsed(data))[:1]) if trial % 50 == 1 else bool(parsed(data)))
        except FormatError as error:
            assert str(error).startswith("p.txt")
            outcomes.add("refused")
    assert "refused" in outcomes


def test_wcsp_has_bounds_constants_shared_tables_and_arithmetic():
    text = "p 3 2 6 50\n2 2 -2\n-2 0 1 0 2\n0 0 50\n1 1 7\n2 1 2 9 -1\n0 3 0\n2 0 2 -1 >= 0 1\n"
    problem = parsed(text + "3 0 1 2 -1 knapsack 2 2 2 1\n1 2 5 1 1 0\n")

    def expected(a, b, c):
        pairs = [{(0, 0): INF, (1, 1): 7}.get(pair, 0) for pair in ((a, b), (b, c))]
        return sum(pairs) + 3 + max(c - a, 0) + (0 if 2 * a + 2 * b + c >= 2 else INF) + (5, 0)[c]

    assert all_costs(problem) == [expected(*cell) for cell in itertools.product((0, 1), repeat=3)]
    assert [variable.name for variable in problem.variables] == ["x0", "x1", "x2"]


def test_usc_has_nogoods_and_owners():
    problem = parsed(
        "AGENT 2\nVARIABLE 0 1 2\nVARIABLE 1 2 2\nCONSTRAINT 0 1 4\nNOGOOD 0 0\nCONSTRAINT 1 0\nNOGOOD 1 0\n"
    )
    assert (all_costs(problem), problem.owners()) == ([4, 1, 0, 0], {"x0": "a1", "x1": "a2"})
    assert not parsed(SAMPLES["usc"]).owners()


def test_a_json_scope_may_repeat_a_variable():
    text = '{"variables": {"p": {"domain": [0, 1]}}, "constraints": {"c": {"scope": ["p", "p"], "vals": [1, 2, 3, 4]}}}'
    assert all_costs(parsed(text)) == [1, 4]


@pytest.mark.slow
def test_a_graph_counts_each_edge_once_and_needs_its_colours(save):
    path = save(GRAPH, "graph")
    assert [solve("--colors", k, "-p", "stop_cycle:50", path)["cost"] for k in (1, 2, 3)] == [4, 1, 0]
    assert "--colors K" in run("dgls", "info", path, code=2).stderr


def test_ndcop_tables_are_files_that_a_name_cannot_lead_away_from(save, tmp_path):
    problem = binary_problem(2, count=4)
    for each in problem.constraints:
        save("\n".join("|".join(f"{cost:.6f}" for cost in row) for row in each.table()), f"relations/net/R{each.name}")
    text = as_counted_xml(problem, "NDCOP")
    assert all_costs(read(save(text, "net.xml"))) == all_costs(problem)
    (tmp_path / "relations/net/link").symlink_to(save("1|2|3|4|5|6|7|8|9", "secret"))
    for name in ("../../secret", str(tmp_path / "secret"), "link"):
        with pytest.raises(FormatError, match="leads out of the folder"):
            read(save(text.replace("Rc0_1", name), "net.xml"))
    save("1|2", "relations/net/Rc0_1")
    with pytest.raises(FormatError, match="Rc0_1: it has 2 numbers, and its table has 9 cells"):
        read(save(text, "net.xml"))


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_missing_objective_is_said_once_and_can_be_given(kind):
    for objective in (None, "max"):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", FormatWarning)
            assert parsed(SAMPLES[kind], objective=objective).objective == (objective or "min")
        assert len(said) == (objective is None and kind in ("usc", "json", "xml"))


@pytest.mark.slow
def test_every_command_takes_the_reading_options(save, tmp_path):
    path, given = save(SAVINGS["xz"](SAMPLES["usc"]), "set/rewards_0.4_r0"), ("--objective", "max", "--from", "usc")
    save('{"not": "a problem"}', "set/manifest.json")
    best = max(all_costs(read(path)))
    result = solve("--output", tmp_path / "r.json", "-p", "stop_cycle:100", *given, path)
    assert result["cost"] == json.loads(run("dgls", "cost", path, tmp_path / "r.json", *given).stdout)["cost"] == best
    run("dgls", "convert", path.parent, tmp_path / "out", *given)
    assert read(tmp_path / "out/rewards_0.4_r0.yaml").objective == "max"
    assert [row["objective"] for row in json.loads(run("dgls", "info", "--json", path.parent, *given).stdout)] == [
        "max"
    ]
    assert "nodes_count" in run("pydcop", "graph", "--graph", "factor_graph", path, *given).stdout
    run("dgls", "compare", path.parent, "-a", "mgm", "--cycles", 5, "--out", tmp_path / "c", *given)
    assert ",max," in (tmp_path / "c/runs.csv").read_text()
    assert "the header" in run("dgls", "info", path, "--from", "wcsp", code=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"problem": {"name": "p", "mustbe": "<9"}, "variables": {}}', r"\.cfn"),
        ("# mine\n{\n problem { name p mustbe <9 }\n", r"\.cfn"),
        ("MARKOV\n2\n2 2\n", r"\.uai"),
        ('<instance format="XCSP3" type="COP"/>', "XCSP3"),
        ("% data\nn = 5;\nw = [1, 2];\n", "MiniZinc data"),
        ("c hi\np cnf 3 1\n1 -2 0\n", "CNF"),
        ("p 2 2 1 9\n2 2\n2 0 1 -1 sregular var 9\n", r":3: the global function 'sregular' is not read\n  3 \| 2 0 1"),
        ("p 2 2 1 9\n2 2\n2 0 1 0 1\n0 2 1\n", ":4: .*outside its domains"),
        ("p 2 2 1 9\n2 2\n2 0 5 0 0\n", ":3: there is no variable 5"),
        ("p 2 2 1 9\n2 2\n2 0 1 0 1\n0 0 1.5\n", ":4: '1.5' stands where"),
        ("p 1000000 2 1000000000 9\n2 2\n", "ends where a domain's size"),
        ("p 2 2 1 9\n2 2\n2 0 1 0 999999999999\n0 0 1\n", "ends where a tuple"),
        ("p 1 2 0 9\n99999999999\n", "limit"),
        ("AGENT 1\nVARIABLE 0 1 2\nG 0 0 1\n", ":3: G lines"),
        ("AGENT 1\nVARIABLE 0 1 2\nCONSTRAINT 0 1\n", ":3: variable 1 is not declared"),
        ("AGENT 1\nVARIABLE 0 1 2\nCONSTRAINT 0 0\nF 0 2 1\n", ":4: x0 has the values 0 to 1"),
        ("p edge 1999999 1\ne 1 2\n", "counts 1999999 vertices"),
        ("p edge 2 1\ne 1 3\n", ":2: the vertices are numbered from 1 to 2"),
        ('{"variables": {"p": {"domain": [0, 1]}}, "constraints": {"c": {"scope": ["p"], "vals": [1]}}}', "1 costs"),
        (" \n", "the file is empty"),
    ],
)
def test_what_is_not_read_is_refused_by_its_own_name(text, message):
    with pytest.raises(FormatError, match=f"(?s)^p.txt.*{message}"):
        parsed(text)


def test_a_file_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    with pytest.raises(FormatError, match="unpacks to more than the limit"):
        parsed(gzip.compress(b" " * 2**23))
