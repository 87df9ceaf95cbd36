"""Wide sums go to XCSP and come back, with the same costs and still as sums."""

import itertools
import math
import random

import pytest

from dcop_formats import FormatError, read
from dcop_formats.expressions.sums import conditions
from dcop_formats.io.read_write import parse, render
from dcop_formats.xcsp import writer
from spellings import CAPACITIES, OTHERS, TRUSTED_CAPACITIES, TRUSTED_OTHERS, document

pytestmark = pytest.mark.filterwarnings("ignore::dcop_formats.FormatWarning")
ALL = CAPACITIES + TRUSTED_CAPACITIES + OTHERS + TRUSTED_OTHERS


@pytest.fixture
def all_wide(monkeypatch):
    monkeypatch.setattr(writer, "_LARGEST_TABULATED", 0)
    monkeypatch.setattr(writer, "_SMALL_TABLE", 0)


def some_assignments(problem, count=60):
    pick = random.Random(1).choice
    return [{variable.name: pick(variable.domain.values) for variable in problem.variables} for _ in range(count)]


def total(problem, assignment):
    evaluation = problem.evaluate(assignment)
    return math.inf if evaluation.violation else evaluation.cost


def through(problem, *formats):
    for to in formats:
        problem = parse([("converted", render(problem, to).encode())])
    return problem


@pytest.mark.parametrize("text", ALL, ids=range(len(ALL)))
@pytest.mark.slow(beyond=4)
def test_every_spelling_keeps_its_costs_through_xcsp_and_back_to_yaml(save, all_wide, text):
    problem = read(save(document(text, costs=False)), trust_code=True)
    back = through(problem, "xcsp", "yaml")
    for assignment in some_assignments(problem):
        assert total(back, assignment) == pytest.approx(total(problem, assignment))


def wide(function, values="0, 1"):
    variables = "".join(f"  v{k}: {{domain: d}}\n" for k in range(400))
    constraint = f'c: {{type: intention, function: "{function}"}}'
    return f"objective: min\ndomains: {{d: [{values}]}}\nvariables:\n{variables}constraints:\n  {constraint}"


@pytest.mark.parametrize(
    ("term", "values", "written"),
    [("{w} * v{k}", "0, 1", "] <ge/> 700"), ("{w} * (v{k} == 'on')", "idle, 'on', 'off'", "<predicate ")],
)
@pytest.mark.slow
def test_a_wide_bound_is_still_one_bound_on_a_sum_afterwards(save, term, values, written):
    load = " + ".join(term.format(w=k % 9 + 1, k=k) for k in range(400))
    problem = read(save(wide(f"0 if {load} >= 700 else inf", values)))
    assert written in render(problem, "xcsp")
    for formats in (["xcsp"], ["xcsp", "yaml"]):
        back = through(problem, *formats)
        (requirement,) = conditions.split(back.constraints[0].sums().root, 1.0)[1]
        (clause,) = conditions.clauses(requirement.condition)
        assert len(clause.form.body.terms) == 400
        assert all(total(back, each) == total(problem, each) for each in some_assignments(problem, 10))


def test_what_xcsp_cannot_say_is_refused_by_name(save):
    with pytest.raises(FormatError, match="constraint 'c': XCSP cannot hold it"):
        render(read(save(wide(f"sqrt({' + '.join(f'v{k}' for k in range(400))})"))), "xcsp")


def xcsp(count, values, definitions, call):
    names = " ".join(f"v{k}" for k in range(count))
    variables = "".join(f'<variable name="v{k}" domain="d"/>' for k in range(count))
    return (
        f'<instance><domains><domain name="d">{values}</domain></domains><variables>{variables}</variables>'
        f'{definitions}<constraints><constraint name="c" scope="{names}" {call}</constraint></constraints></instance>'
    )


@pytest.mark.parametrize("leans_left", [True, False])
@pytest.mark.slow
def test_a_function_that_nests_a_thousand_additions_is_a_sum(save, leans_left):
    terms = [f"mul({k % 5},X{k})" for k in range(1000)]
    left = "add(" * 999 + terms[0] + "".join(f",{term})" for term in terms[1:])
    right = "".join(f"add({term}," for term in terms[:-1]) + terms[-1] + ")" * 999
    formals = " ".join(f"int X{k}" for k in range(1000))
    function = f'<function name="f"><parameters>{formals}</parameters><expression><functional>'
    function += f"{left if leans_left else right}</functional></expression></function>"
    (constraint,) = read(save(xcsp(1000, "0 1", f"<functions>{function}</functions>", 'reference="f">'))).constraints
    assert constraint.sums().root.is_sum
    assert constraint.cost((1,) * 1000) == constraint.sums()((1,) * 1000) == 2000


def test_a_wide_cumulative_is_a_bound_for_each_time(save):
    tasks = " ".join(f"{{v{k} {k % 3 + 1} {k % 2 + 1}}}" for k in range(12))
    call = f'reference="global:cumulative"><parameters>[ {tasks} ] <le/> 7</parameters>'
    problem = read(save(xcsp(12, "0..9", "", call)))
    outcomes = set()
    for assignment in some_assignments(problem):
        spans = [
            [t] * (k % 2 + 1) for k in range(12) for t in range(assignment[f"v{k}"], assignment[f"v{k}"] + k % 3 + 1)
        ]
        busy = list(itertools.chain(*spans))
        outcomes.add(fits := max(map(busy.count, busy)) <= 7)
        assert (problem.evaluate(assignment).violation == 0) == fits
    (requirement,) = conditions.split(problem.constraints[0].sums().root, 1.0)[1]
    assert sum(len(clause.form.body.terms) == 12 for clause in conditions.clauses(requirement.condition)) == 10
    assert outcomes == {True, False}
