"""No constraint is refused for its width, and a seed gives one answer wherever it runs."""

import json
import random

import pytest

import spellings
from commands import run
from dcop_formats import read
from dgls_pydcop import UsageError, solve
from dgls_pydcop.host.network import wire
from dgls_pydcop.run import forms
from parity import assert_same_rounds, uncompiled
from problems import optimum_by_search
from spellings import CAPACITIES, OPAQUE, OTHERS, TRUSTED_CAPACITIES, TRUSTED_OTHERS, document

ALL = CAPACITIES + TRUSTED_CAPACITIES + OTHERS + TRUSTED_OTHERS
WIDE = [f"v{k}" for k in range(30)]
BUDGET = f"0 if {' + '.join(f'{k % 7 + 1} * {v}' for k, v in enumerate(WIDE))} <= 40 else -inf"
MEDIAN = f"-20 * sorted([{', '.join(WIDE)}])[22]"


def wide_document(*functions, extra=""):
    variables = "".join(f"  {v}: {{domain: b}}\n" for v in WIDE)
    gain = " + ".join(f"{k * k % 11} * {v}" for k, v in enumerate(WIDE))
    listed = "".join(
        f"  c{k}: {{type: intention, {extra * (k > 0)} function: {json.dumps(text)}}}\n"
        for k, text in enumerate([gain, *functions])
    )
    return f"objective: max\ndomains: {{b: {{values: [0, 1]}}}}\nvariables:\n{variables}constraints:\n{listed}"


def best_knapsack():
    best = [0] * 41
    for k in range(30):
        weight = k % 7 + 1
        best = [max(best[room], best[room - weight] + k * k % 11 if room >= weight else 0) for room in range(41)]
    return best[-1]


@pytest.fixture
def all_wide(monkeypatch):
    """Treats any expression of more than two variables as too large for a table."""
    monkeypatch.setattr(forms.limits, "fits_a_table", lambda shape, cells=0: len(shape) <= 2)


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.slow(beyond=1)
def test_agents_and_engine_agree_to_the_bit(save, all_wide, seed):
    rng = random.Random(seed)
    texts = [*rng.sample(ALL, 3), *OPAQUE[seed % 4 : seed % 4 + 1], "0 if i0 + 1 != i1 else inf", "3 * (i2 == b1)"]
    problem = read(save(document(*texts, objective="max" if seed % 5 == 0 else "min")), trust_code=True)
    algo, params = rng.choice([("dgls", {"gamma": 0.5, "manner": rng.choice("MA")}), ("gdba_anytime", {})])
    algo, params = (algo, params) if seed % 3 == 0 else ("dgls", {})
    assert_same_rounds(problem, algo, params | {"seed": seed, "stop_cycle": 60})
    assert_same_rounds(problem, algo, params | {"seed": seed, "stop_cycle": 60}, agents=2 + seed % 3, order=seed)


@pytest.mark.parametrize("params", [{}, {"gamma": 0.9}])
@pytest.mark.slow
def test_plain_and_compiled_kernels_give_the_same_answer(save, all_wide, params):
    problem = read(save(document(*OTHERS[::5], CAPACITIES[0])))
    compiled = solve(problem, mode="sim", seed=1, stop_cycle=30, **params)
    with uncompiled():
        assert solve(problem, seed=1, stop_cycle=30, **params).assignment == compiled.assignment


# Which decimals add up to exactly 1.2 or 0.9 is an accident of rounding, which no sum leads to.
@pytest.mark.parametrize("text", [t for t in ALL + OPAQUE if "== 1.2" not in t and "== 0.9" not in t], ids=lambda _: "")
@pytest.mark.slow(beyond=2)
def test_every_spelling_is_solved_to_its_optimum(save, text):
    problem = read(save(document(text)), trust_code=True)
    result = solve(problem, mode="sim", seed=1)
    assert result.feasible
    assert result.cost == pytest.approx(optimum_by_search(problem))


@pytest.mark.parametrize("function", [BUDGET, MEDIAN], ids=["sums", "on demand"])
@pytest.mark.slow
def test_threads_processes_and_engine_give_one_answer(save, function):
    path = save(wide_document(function))
    answers = set()
    for mode in ("thread", "process", "sim"):
        curve = []
        result = solve(path, mode=mode, seed=2, stop_cycle=25, on_progress=curve.append)
        answers.add((str(result.assignment), result.cost, curve[-1].cost, curve[-1].msg_count))
    assert len(answers) == 1


def test_a_knapsack_of_thirty_items_is_solved(save):
    assert solve(save(wide_document(BUDGET)), mode="sim", seed=1).cost == best_knapsack()


@pytest.mark.parametrize("wall", ["inf", "10000"])
@pytest.mark.slow
def test_a_hard_constraint_on_demand_is_found_from_far_away(save, wall):
    path = save(wide_document(f"0 if sorted([{', '.join(WIDE)}])[-5] == 0 else -{wall}"))
    result = solve(path, mode="sim", seed=1)
    assert (result.feasible, result.cost) == (True, 4 * 9)


def test_the_largest_of_several_loads_is_brought_down(save):
    """Twelve jobs of each length from 1 to 5 fill four machines evenly."""
    jobs = [(f"v{k}", k % 5 + 1) for k in range(60)]
    loads = (" + ".join(f"{length} * ({job} == {machine})" for job, length in jobs) for machine in range(4))
    variables = "".join(f"  {job}: {{domain: d}}\n" for job, _ in jobs)
    constraint = f"c: {{type: intention, function: 'max({', '.join(loads)})'}}"
    path = save(f"objective: min\ndomains: {{d: [0..3]}}\nvariables:\n{variables}constraints:\n  {constraint}")
    assert solve(path, mode="sim", seed=1).cost == 45


@pytest.mark.parametrize(
    ("algo", "mode", "params"),
    [
        *(("dgls", "sim", {"gamma": 0.5}), ("dgls", "sim", {"extended": False}), ("gdba_anytime", "sim", {})),
        *(("dsa", "sim", {}), ("mgm", "sim", {}), ("dsa", "thread", {}), ("mgm", "process", {})),
        ("mgm2", "thread", {}),
    ],
)
@pytest.mark.parametrize("opaque", [False, True])
@pytest.mark.slow
def test_other_local_searches_improve_on_wide_problems(save, algo, mode, params, opaque):
    total = f"sum(sorted([{', '.join(WIDE)}]))" if opaque else " + ".join(WIDE)
    text = wide_document(f"100 * ({total})").replace("objective: max", "objective: min")
    result = solve(save(text), algo, mode=mode, seed=1, stop_cycle=40, **params)
    assert result.cost == 0


@pytest.mark.parametrize(("algo", "mode"), [("dms", "sim"), ("mgm2", "sim"), ("dpop", "thread"), ("maxsum", "thread")])
def test_an_algorithm_that_needs_tables_says_so_and_names_those_that_do_not(save, algo, mode):
    with pytest.raises(UsageError, match=rf"problem.yaml:\d+: constraint 'c0': {algo} needs whole tables.*dgls.*mgm"):
        solve(save(wide_document(BUDGET)), algo, mode=mode)


@pytest.mark.slow
def test_what_cannot_travel_is_named_before_the_run_and_still_runs_on_threads(save):
    save("def median(*values):\n    return sorted(values)[22]\n", "mine.py")
    path = save(wide_document(f"-20 * source.median({', '.join(WIDE)})", extra="source: mine.py,"))
    assert "constraint 'c1'" in run("pydcop", "solve", "-m", "process", path, code=2).stderr
    assert solve(path, seed=1, stop_cycle=9).cost == solve(save(wide_document(MEDIAN)), seed=1, stop_cycle=9).cost


def test_an_agent_checks_the_text_that_it_is_sent():
    sent = wire._pack(json.dumps(["text", "c", "__import__('os').getpid() + x", ["x"], [[0, 1]], 1]).encode())
    with pytest.raises(wire.WireError, match="constraint 'c'"):
        wire.decode({"function": sent})


def test_a_finite_infinity_marks_a_wide_constraint_as_hard(save):
    path = save(document(f"10000 if sum({spellings.IS}) < 99 else 0", f"10000 * (sum({spellings.IS}) < 15)"))
    result = solve(path, mode="sim", seed=1, infinity=10000)
    assert (result.feasible, result.violated) == (False, ("c0",))
    assert result.cost < 1000
