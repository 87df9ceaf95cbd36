import json
import math
import random

import pytest

from dcop_formats import Domain, FormatError, Problem, Table, Variable, read, write
from dcop_formats.io.read_write import parse, render
from dcop_formats.wcsp.writer import encode
from dgls_pydcop.experiments.generators.families import generate
from problems import INSTANCES, all_costs, optimum, wild_problem

pytestmark = pytest.mark.filterwarnings("ignore::dcop_formats.FormatWarning")
# As release 0.2.0 wrote it.
STORED = (
    "two_words@original_names:eJw1jc0KwyAQhF9F9tyCCbSHvorNYf3FEhXUmEDIu3eV9jLszDfMntBMLj5FeLHpxiBiMHRC3RP"
    "bU9YFKEzyY1T1bZCAR8-KwrX7iXNyOgX0sZAXAjRxAchk7ylYSGHp2jB7lKv59Vx-b5zbZ1dtDbX5qNkt0rf0n3O0TOw-z4-B0Zl"
    "YOzuv6wsIQTf4 1 2 1 276\n2\n1 0 0 1\n0 275\n"
)


def through(problem, to):
    return parse([("converted", render(problem, to).encode())])


def toulbar2_optimum(problem, folder):
    toulbar2 = pytest.importorskip("pytoulbar2")
    solver = toulbar2.CFN()
    text, sign, shift, scale = encode(problem)
    (folder / "p.wcsp").write_text(text)
    try:
        solver.Read(str(folder / "p.wcsp"))
    except toulbar2.pytb2.Contradiction:
        return None
    found = solver.Solve()
    return found and sign * (found[1] + shift) / scale


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow(beyond=14)
def test_a_round_trip_keeps_names_values_and_every_cost(seed):
    problem = wild_problem(seed, count=5)
    back = through(problem, "wcsp")
    assert [(v.name, v.domain.values) for v in back.variables] == [(v.name, v.domain.values) for v in problem.variables]
    assert (back.objective, all_costs(back)) == (problem.objective, pytest.approx(all_costs(problem)))


@pytest.mark.parametrize("seed", range(30))
def test_toulbar2_proves_the_same_optimum(seed, tmp_path):
    problem = wild_problem(seed, count=5)
    violations, cost = optimum(problem)
    expected = None if violations else pytest.approx(cost if problem.objective == "min" else -cost)
    assert toulbar2_optimum(problem, tmp_path) == expected


@pytest.mark.slow
def test_bounds_on_wide_sums_are_written_as_knapsacks(tmp_path):
    problem = generate("tasks", 1, size=13, domain=2)
    assert render(problem, "wcsp").count("knapsackp") == 2
    assert all_costs(through(problem, "wcsp")) == all_costs(problem)
    assert toulbar2_optimum(problem, tmp_path) == min(all_costs(problem))


def test_a_plain_problem_keeps_its_numbers_and_its_owners(tmp_path):
    problem = read(INSTANCES / "calendars.yaml")
    write(problem, tmp_path / "p.wcsp.xz")
    assert encode(problem)[1:] == (1, 0, 1)
    assert read(tmp_path / "p.wcsp.xz").owners() == problem.owners()


@pytest.mark.parametrize("costs", [[0, 1 / 3], [math.pi, 0], [1e-12, 1], [0, 1e17]])
def test_costs_that_cannot_be_whole_are_refused(costs):
    x = Variable("x", Domain("d", (0, 1)))
    with pytest.raises(FormatError, match=r"constraint 'c': \.wcsp holds whole costs"):
        render(Problem("p", [x], [Table("c", [x], costs)]), "wcsp")


def test_a_stored_file_opens_whole():
    problem = parse([("stored", STORED.encode())])
    assert (problem.name, problem.objective, all_costs(problem)) == ("two words", "max", [-0.5, 2.25])
    assert problem.evaluate({"größe": "a b"}).cost == -0.5


def test_a_damaged_record_is_refused():
    rng, start = random.Random(1), STORED.index(":") + 1
    for _ in range(50):
        place = rng.randrange(start + 4, STORED.index(" ") - 4)
        with pytest.raises(FormatError, match="stored:1: the record of original names is unusable"):
            parse([("stored", (STORED[:place] + STORED[place + 2 :]).encode())])


def test_public_files_price_their_optimum_before_and_after_round_trips(applied):
    for entry in json.loads((applied / "public/manifest.json").read_text()):
        if entry.get("assignment"):
            problem = read(applied / "public" / entry["file"], objective=entry["objective"])
            for each in (problem, through(problem, "wcsp"), through(through(problem, "yaml"), "wcsp")):
                evaluation = each.evaluate(entry["assignment"])
                assert (evaluation.cost, evaluation.violation) == (entry["best"], 0), entry["file"]


@pytest.mark.parametrize(
    "function",
    [
        "salldiff var 7",
        "salldiff dec 7",
        "salldiff decbi 7",
        "sgcc var 5 3 0 1 1 1 2 3 2 0 1",
        "sgcc dec 5 3 0 1 1 1 2 3 2 0 1",
        "sgcc wdec 5 3 0 1 1 2 3 1 2 3 4 5 2 0 1 6 7",
        "ssame 4 2 2 0 3 1 2",
        "samong var 6 2 3 2 0 2",
    ],
)
@pytest.mark.slow(beyond=3)
def test_functions_of_counts_cost_what_toulbar2_says(save, function):
    toulbar2, rng = pytest.importorskip("pytoulbar2"), random.Random(1)
    for cell in [tuple(rng.randrange(3) for _ in range(4)) for _ in range(8)]:
        pins = "".join(f"1 {k} 999 1\n{value} 0\n" for k, value in enumerate(cell))
        path = save(f"p 4 3 5 999\n3 3 3 3\n4 0 1 2 3 -1 {function}\n{pins}", "p.wcsp")
        (solver := toulbar2.CFN()).Read(str(path))
        assert read(path).evaluate({f"x{k}": value for k, value in enumerate(cell)}).cost == solver.Solve()[1]
