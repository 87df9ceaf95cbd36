"""Hard constraints end up satisfied, cheaply, and an answer that breaks one says so."""

import itertools
import json
import math
import random
import statistics

import numpy as np
import pytest

from commands import run
from dcop_formats import Domain, Problem, Table, Variable, read
from dgls_pydcop import solve
from dgls_pydcop.experiments.generators.applications import APPLICATIONS
from dgls_pydcop.experiments.generators.families import generate
from dgls_pydcop.search.extended.lagrangian.table_rows import rows_of
from dgls_pydcop.search.wide import kernels
from dgls_pydcop.search.wide.circuit import assemble
from parity import assert_same_rounds
from problems import INSTANCES, optimum

BIT = Domain("bit", (0, 1))


def path_cover(count, wall):
    """Cover each edge of a path with the cheapest vertices. Returns the optimum too, by dynamic programming."""
    weights = [random.Random(k).randint(1, 100) for k in range(count)]
    variables = [Variable(f"v{k}", BIT) for k in range(count)]
    costs = [Table(f"w{v.name}", [v], [0, weight]) for v, weight in zip(variables, weights)]
    edges = [Table(f"e{a.name}", [a, b], [[wall, 0], [0, 0]]) for a, b in itertools.pairwise(variables)]
    left_out, taken = 0, 0
    for weight in weights:
        left_out, taken = taken, min(left_out, taken) + weight
    return Problem("cover", variables, costs + edges), min(left_out, taken)


@pytest.mark.parametrize("wall", [math.inf, 1000, 10000, 999999])
@pytest.mark.parametrize("count", [30, 2000])
@pytest.mark.slow
def test_a_wall_of_any_height_is_kept_at_any_size(wall, count):
    problem, best = path_cover(count, wall)
    result = solve(problem, mode="sim", seed=1)
    assert result.feasible
    assert best <= result.cost <= 1.005 * best


def planted_colouring(count, edges, seed):
    rng, colours = random.Random(seed), Domain("colours", (0, 1, 2))
    variables = [Variable(f"v{k}", colours) for k in range(count)]
    pairs = {tuple(sorted(rng.sample(range(count), 2))) for _ in range(edges * 3 // 2)}
    differ = np.where(np.eye(3), math.inf, 0)
    tables = [Table(f"c{a}_{b}", [variables[a], variables[b]], differ) for a, b in sorted(pairs) if (a - b) % 3]
    tables += [Table(f"w{v.name}", [v], [rng.randint(0, 9) for _ in range(3)]) for v in variables]
    return Problem("colouring", variables, tables)


@pytest.mark.parametrize(("edges", "rounds"), [(1100, 1000), (1150, 5000)])
@pytest.mark.slow
def test_soft_costs_give_way_where_feasibility_is_hard(edges, rounds):
    problem = planted_colouring(600, edges, seed=1)
    assert all(solve(problem, mode="sim", seed=seed, stop_cycle=rounds).feasible for seed in range(3))
    assert not solve(problem, mode="sim", seed=0, stop_cycle=rounds, gamma=0.9).feasible


@pytest.mark.slow
def test_agents_and_engine_agree_where_feasibility_is_hard():
    assert_same_rounds(planted_colouring(36, 130, seed=2), "dgls", {"seed": 1, "stop_cycle": 230})
    problem = generate("calendars", 1, size=3, domain=2, density=1)
    assert_same_rounds(problem, "dgls", {"seed": 1, "stop_cycle": 230})


@pytest.mark.parametrize("family", APPLICATIONS)
@pytest.mark.slow
def test_generated_applications_are_feasible_and_more_rounds_help(family):
    problem = generate(family, 1)
    short, long = (solve(problem, mode="sim", seed=1, stop_cycle=rounds) for rounds in (5, 1000))
    assert long.feasible
    assert (long.violation, long.cost) < (short.violation, short.cost)


@pytest.mark.parametrize("family", APPLICATIONS)
@pytest.mark.slow
def test_generated_applications_are_written_as_they_are_built(family, tmp_path):
    run("dgls", "generate", family, "--seed", 1, "-o", tmp_path / "p.yaml")
    built, written = (solve(p, mode="sim", seed=1, stop_cycle=50) for p in (generate(family, 1), tmp_path / "p.yaml"))
    assert built.assignment == written.assignment


@pytest.mark.parametrize("name", ["tasks", "calendars"])
@pytest.mark.slow
def test_the_examples_are_solved_to_the_cost_that_they_state(name):
    path = INSTANCES / f"{name}.yaml"
    _, best = optimum(read(path))
    assert f"costs {best:g}." in path.read_text()
    assert solve(path, seed=1).cost == best


@pytest.mark.parametrize("seed", range(40))
def test_a_tables_rows_are_broken_exactly_in_its_forbidden_cells(seed):
    rng = np.random.default_rng(seed)
    shape = [(5,), (4, 6), (3, 3, 4), (2, 3, 2, 2), (60, 70)][seed % 5]
    forbidden = rng.random(shape) < rng.uniform(0.2, 0.8)
    if seed % 10 == 9:
        forbidden = abs(np.subtract.outer(*map(np.arange, shape)) - 3) < 9
    pieces = rows_of(forbidden)
    circuit = assemble([(pieces.block, range(len(shape)))], len(shape))
    sums, values = np.zeros(len(circuit.term_start) - 1), np.zeros(len(pieces.listed))
    for cell in list(np.ndindex(*shape))[:: 1 + forbidden.size // 200]:
        kernels.price_parts(circuit, kernels.Readings(np.array(cell), sums, values))
        is_broken = any(not row.low <= value <= row.high for row, value in zip(pieces.listed, values))
        assert is_broken == (forbidden[cell] and not forbidden.all())


@pytest.mark.parametrize(("algo", "mode"), [("dgls", "thread"), ("dgls", "sim"), ("mgm", "thread")])
@pytest.mark.slow
def test_an_infeasible_answer_is_named_on_stderr_and_in_the_json(save, algo, mode):
    never = "".join(f"  never{k}: {{type: intention, function: inf if x + y >= 0 else 0}}\n" for k in range(7))
    path = save(
        f"objective: min\ndomains: {{d: [0, 1]}}\n"
        f"variables: {{x: {{domain: d}}, y: {{domain: d}}}}\nconstraints:\n{never}"
    )
    done = run("pydcop", "solve", "-a", algo, "-m", mode, "-p", "stop_cycle:5", path)
    result = json.loads(done.stdout)
    assert (result["feasible"], result["violated"]) == (False, [f"never{k}" for k in range(7)])
    assert (
        "infeasible: it violates 7 hard constraints: never0, never1, never2, never3, never4 and 2 more" in done.stderr
    )


@pytest.mark.slow
def test_a_feasible_answer_has_no_warning():
    done = run("pydcop", "solve", "-p", "stop_cycle:50", INSTANCES / "calendars.yaml")
    result = json.loads(done.stdout)
    assert (result["feasible"], result["violated"], done.stderr) == (True, [], "")


@pytest.mark.parametrize(("folder", "mean_gap"), [("models", 1.5), ("public", 3), ("more", 3)])
def test_files_with_known_optima_are_feasible_and_close(applied, folder, mean_gap):
    gaps = []
    for entry in json.loads((applied / folder / "manifest.json").read_text()):
        result = solve(read(applied / folder / entry["file"], objective=entry["objective"]), mode="sim", seed=0)
        assert result.feasible, entry["file"]
        gaps.append(100 * abs(result.cost - entry["best"]) / entry["best"])
    assert statistics.mean(gaps) <= mean_gap


def test_plans_and_timetables_are_feasible_with_every_seed_and_close(cases):
    gaps = []
    for entry in json.loads((cases / "hard" / "manifest.json").read_text()):
        results = [solve(read(cases / "hard" / entry["file"]), mode="sim", seed=seed) for seed in range(4)]
        assert all(result.feasible for result in results), entry["file"]
        gaps += [100 * (result.cost - entry["best"]) / entry["best"] for result in results]
    assert statistics.mean(gaps) <= 2.5


@pytest.mark.parametrize(
    ("name", "colors", "violations", "cost"),
    [
        ("clique30.col", 30, 0, 0),
        ("latin10.col", 12, 0, 0),
        ("cut.col", 2, 0, 529),
        ("links.yaml", None, 0, 0),
        ("pumps.yaml", None, 0, 1950),
        ("chain_1000.yaml", None, 0, 47),
        ("ev_tight.yaml", None, 1, math.inf),
    ],
)
def test_awkward_cases_reach_their_best_known_values(cases, name, colors, violations, cost):
    problem = read(cases / "quality" / name, **{"colors": colors} if colors else {})
    results = [solve(problem, mode="sim", seed=seed) for seed in range(3)]
    assert sorted((result.violation, result.cost) for result in results)[1] <= (violations, cost)
