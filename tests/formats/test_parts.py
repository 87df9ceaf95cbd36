"""What each agent knows of a problem, and problems whose external variables change."""

import itertools
import pickle
from dataclasses import replace

import pytest

from dcop_formats import Agent, FormatError, Formula, Problem, Table, Variable, read
from dcop_formats.yaml_format.writer import write_editable_yaml
from problems import INSTANCES, all_costs, wild_problem

SENSED = """objective: min
domains: {d: {values: [-1, 0, 2]}, w: {values: [sun, rain]}}
variables: {x: {domain: d, cost_function: e ** 2 * x}, y: {domain: d}}
external_variables: {e: {domain: d, initial_value: 0}, sky: {domain: w, initial_value: sun}}
constraints:
  f: {type: intention, function: "abs(e - y) if sky == 'rain' else x"}
  t: {type: extensional, variables: [sky, y], default: 1, values: {7: rain 2}}
  only: {type: intention, function: 100 * e}
"""


def sensed_costs(e, sky):
    pairs = itertools.product([-1, 0, 2], repeat=2)
    return [e**2 * x + (abs(e - y) if sky == "rain" else x) + (7 if (sky, y) == ("rain", 2) else 1) for x, y in pairs]


@pytest.mark.parametrize(("e", "sky"), [*itertools.product([-1, 0, 2], ["sun", "rain"])])
def test_external_variables_can_be_set_whatever_became_of_the_problem(save, e, sky):
    problem = read(save(SENSED))
    for each in (problem, problem.starting_from({"x": 2}), pickle.loads(pickle.dumps(problem))):
        changed = each.with_externals({"e": 2, "sky": sky}).with_externals({"e": e})
        assert all_costs(changed) == [cost + 100 * e for cost in sensed_costs(e, sky)]
    part = read(save(write_editable_yaml(replace(problem, agents=[Agent("all")]).part("all")), "part.yaml"))
    assert all_costs(part.with_externals({"e": e, "sky": sky})) == sensed_costs(e, sky)


def test_only_an_external_variable_can_be_set_and_only_within_its_domain(save):
    for values, cause in (({"x": 0}, "'x' is not an external variable"), ({"e": 1}, "1 is not in the domain")):
        with pytest.raises(FormatError, match=cause):
            read(save(SENSED)).with_externals(values)


def test_a_part_holds_what_its_agent_shares_and_names_every_owner():
    a, b, c, d = (Variable(name, [0, 1]) for name in "abcd")
    constraints = [Formula("ba", [b, a], "a + b"), Formula("bc", [b, c], "b + c"), Formula("cd", [c, d], "c + d")]
    own = [Table(f"{v.name}.cost_function", [v], [1, 2]) for v in (a, b)]
    owners = {"A": ["a", "cd"], "B": ["b"], "C": ["c", "d"]}
    part = Problem("p", [a, b, c, d], constraints, "max", own, [*map(Agent, "ABCD")], owners).part("A")
    assert [term.name for term in part.terms] == ["ba", "cd", "a.cost_function"]
    assert (part.objective, part.owners()) == ("max", {"a": "A", "cd": "A", "b": "B", "ba": "B", "c": "C", "d": "C"})
    with pytest.raises(FormatError, match="agent 'D' owns nothing in problem 'p'; its agents are A, B, C"):
        part.part("D")


@pytest.mark.parametrize("seed", range(9))
def test_everything_has_one_owner_and_a_part_is_its_own_part(seed):
    problem = replace(wild_problem(seed), agents=[Agent(f"g{number}") for number in range(seed)])
    parts = problem.parts()
    owned = [name for agent, part in parts.items() for name in part.must_host[agent]]
    assert sorted(owned) == sorted(each.name for each in (*problem.variables, *problem.constraints))
    assert all(part.part(agent).owners() == part.owners() for agent, part in parts.items())


def test_the_agents_of_an_xcsp_file_own_its_parts():
    assert read(INSTANCES / "auction.xml").parts().keys() == {"north", "east", "south"}
