import json
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

from commands import run
from dcop_formats import Agent, Domain, FormatError, FormatWarning, Problem, Table, Variable, read, write
from dcop_formats.io.read_write import parse, render
from problems import TRIANGLE, all_costs, assignments, wild_problem

pytestmark = pytest.mark.filterwarnings("ignore::dcop_formats.FormatWarning")

NAMES = [
    *("X1.1", "X1_1", "X1-1", "id", "no", "null", "default", "été", "ete", "5", "a b", "y:#", "lambda", "self", "<&>"),
    *(
        "source_x",
        "_fres",
        "PUBLIC",
        "__import__('os').getpid()",
        "line\nbreak",
        "'\"",
        "~",
        "<<",
        "\x07",
        "名前",
        "😀",
    ),
]
VALUES = [
    ("R", "G", "B"),
    ("no", "yes", "null"),
    ("a b", "a|b", ""),
    ("1", 1, 1.5),
    (True, False),
    ("é", "#x", "- y"),
    (3, -1, 2**40),
    (1e-7, 1e22),
    ("1..3",),
    (7,),
    (0.5,),
    ("1:30", "010", "1e3"),
]


def awkward_problem(seed):
    rng, plain = random.Random(seed), wild_problem(seed, count=4)
    domains = [Domain(rng.choice(NAMES), rng.choice(VALUES)) for _ in plain.variables]
    variables = {old: Variable(name, d) for old, name, d in zip(plain.variables, rng.sample(NAMES, 4), domains)}
    constraints = []
    for name, term in zip(rng.sample(NAMES, len(plain.terms)), plain.terms):
        scope = [variables[variable] for variable in term.scope]
        scaled = term.table() * rng.choice([1, 1, 1e-9, 1e20])
        constraints.append(Table(name, scope, np.resize(scaled, [len(variable.domain) for variable in scope])))
    agents = rng.sample(NAMES, 2)
    owned = {agents[0]: [v.name for v in variables.values()][:3], agents[1]: [list(variables.values())[3].name]}
    return Problem(
        "a\x01: 'b", list(variables.values()), constraints, plain.objective, (), [Agent(a) for a in agents], owned
    )


def described(problem):
    values = [(v.name, [(type(value), value) for value in v.domain.values]) for v in problem.variables]
    return values, [c.name for c in problem.constraints], problem.owners(), problem.objective, all_costs(problem)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow(beyond=11)
def test_costs_names_values_and_owners_survive_every_conversion(seed):
    problem = converted = awkward_problem(seed)
    for to in ("yaml", "xcsp", "yaml") if seed % 2 else ("xcsp", "yaml", "xcsp"):
        converted = parse([("written", render(converted, to).encode())])
        assert described(converted) == described(problem)


EXPRESSIONS = """
name: expressions
objective: min
domains: {d: {values: [1..3]}, words: {values: [a b, c]}}
variables:
  id: {domain: d, cost_function: id * 0.5, initial_value: 2}
  été: {domain: d, cost_function: math.sqrt(été)}
  w: {domain: words}
external_variables: {e: {domain: d, initial_value: 3}}
constraints:
  kept: {type: intention, function: "inf if id == été else abs(id - e) ** 2"}
  text: {type: intention, function: "{'a b': 1, 'c': 2}[w] * id"}
  body: {type: intention, function: "t = id + été\\nreturn t * t"}
  loop: {type: intention, function: "sum(id * k for k in (1, 2))"}
  fixed: {type: intention, function: 5}
"""
# pyDCOP's own loader and pricing. Importing dgls_pydcop only lets them start on this Python.
PYDCOP_COSTS = """
import itertools, json, math, sys
import dgls_pydcop
from pydcop.dcop.yamldcop import load_dcop_from_file
for path in sys.argv[1:]:
    dcop = load_dcop_from_file([path])
    rows = itertools.product(*(variable.domain for variable in dcop.variables.values()))
    forbidden = math.inf if dcop.objective == "min" else -math.inf
    priced = (dcop.solution_cost(dict(zip(dcop.variables, row)), forbidden) for row in rows)
    print(json.dumps([math.inf if violations else cost for violations, cost in priced]))
"""


def test_pydcops_own_loader_reads_our_yaml_with_the_same_costs(save, tmp_path):
    problems = [read(save(EXPRESSIONS)), read(TRIANGLE), *map(awkward_problem, range(40))]
    paths = [tmp_path / f"{number}.yaml" for number in range(len(problems))]
    for problem, path in zip(problems, paths):
        write(problem, path)
    lines = run("python", "-c", PYDCOP_COSTS, *paths).stdout.splitlines()
    for problem, line in zip(problems, lines, strict=True):
        scale = max(np.abs(table[np.isfinite(table)]).max(initial=0) for table in problem.tables())
        assert json.loads(line) == pytest.approx(all_costs(problem), abs=1e-12 * scale)


def test_yaml_keeps_expressions_and_leaves_out_the_commonest_cost(save):
    text = render(read(save(EXPRESSIONS)), "yaml")
    assert "float('inf') if v_id == ete else abs(v_id - 3) ** 2" in text
    assert "cost_function: v_id * 0.5" in text
    assert "default: 0\n    values:\n      10: low low | mid mid | high high\n" in render(read(TRIANGLE), "yaml")


@pytest.mark.parametrize("seed", range(30))
def test_xcsp_keeps_to_the_rules_of_frodos_plain_schema(seed):
    root = etree.fromstring(render(awkward_problem(seed), "xcsp").encode())
    names = [element.get("name") for element in root.iter("agent", "variable", "constraint")]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) for name in names + root.xpath("//domain/@name"))
    assert all(section.get(f"nb{section.tag.title()}") == str(len(section)) for section in root[1:])
    assert all(variable.get("agent") in names for variable in root.iter("variable"))
    assert not root.xpath("//constraint/@agent")
    for relation in root.iter("relation"):
        assert int(relation.get("nbTuples")) == relation.text.count("|") + 1
        assert re.fullmatch(r"((^|\|)(-?(infinity|\d+(\.\d+)?):)?-?\d+( -?\d+)*)+", relation.text)


def test_equal_tables_share_a_relation_and_cost_functions_become_constraints():
    root = etree.fromstring(render(read(TRIANGLE), "xcsp").encode())
    assert (len(root.find("constraints")), len(root.find("relations"))) == (6, 4)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("else 3", "else 0.5", "decimal costs"),
        ("else 3", "else 3000000000", "past 32 bits"),
        ("else 3", "else 3\n    noise_level: 0.1", "noise_level"),
        ("objective: min", "objective: min\nagents: [a]\nhosting_costs: {default: 4}", "hosting costs"),
    ],
)
def test_what_xcsp_loses_or_needs_a_setting_for_is_said(save, old, new, warning):
    problem = read(save(TRIANGLE.read_text().replace(old, new)))
    with pytest.warns(FormatWarning, match=warning):
        render(problem, "xcsp")


def test_agents_and_hints_survive_yaml():
    agents = [
        Agent("a", {"capacity": 5, "tags": ["x", 1]}, 2, {"north": 0}, 4, {"b": 7}),
        Agent("b", {}, 0, {}, 4, {"a": 7}),
    ]
    problem = replace(read(TRIANGLE), agents=agents, must_host={"b": ["east"]}, host_with={"south": ["east"]})
    again = parse([("written", render(problem, "yaml").encode())])
    assert (again.agents, again.must_host, again.host_with) == (agents, problem.must_host, problem.host_with)


RECORD = '{"version": 1, "variables": {"v": "X1.1"}, "values": {"d": [[0, "R"], [1, "G"]]}}'
STORED = {
    "yaml": f"objective: min\ndomains: {{d: [0, 1]}}\nvariables: {{v: {{domain: d}}}}\noriginal_names: |\n  {RECORD}\n",
    "xcsp": f'<instance><presentation><stats name="original names">{RECORD}</stats></presentation><constraints/>'
    '<domain name="d">0..1</domain><variable name="v" domain="d"/></instance>',
}


@pytest.mark.parametrize("kind", STORED)
def test_a_stored_record_of_version_1_restores_names_and_a_later_one_is_refused(save, kind):
    assert list(assignments(read(save(STORED[kind])))) == [{"X1.1": "R"}, {"X1.1": "G"}]
    with pytest.raises(FormatError, match="version 2; upgrade"):
        read(save(STORED[kind].replace('"version": 1', '"version": 2')))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(save, tmp_path):
    problem = read(save(TRIANGLE.read_text().replace("else 3", "else 1 / 0")))
    target = save("precious", "out/target.xml")
    with pytest.raises(FormatError, match="ZeroDivisionError"):
        write(problem, target)
    assert (list(target.parent.iterdir()), target.read_text()) == ([target], "precious")
