import doctest
import math

import numpy as np
import pytest

import dcop_formats
import dgls_pydcop
from commands import run
from commands import solve as solve_command
from dcop_formats import FormatError, Formula, Function, Problem, Sum, Table, Variable
from dgls_pydcop import UsageError, generate, solve
from problems import INSTANCES, TRIANGLE, binary_problem, optimum

PUBLIC = {name: getattr(package, name) for package in (dcop_formats, dgls_pydcop) for name in package.__all__}
SPARSE = INSTANCES / "sparse.yaml"


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "__version__"])
def test_every_public_name_has_an_example_that_works(name, monkeypatch, tmp_path):
    (tmp_path / "instances").symlink_to(INSTANCES)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, dict(PUBLIC), name, None, None)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, attempted > 0) == (0, True)


def test_a_pydcop_dcop_is_solved_as_it_is():
    from pydcop.dcop.dcop import DCOP
    from pydcop.dcop.objects import Variable as Theirs
    from pydcop.dcop.objects import VariableDomain
    from pydcop.dcop.relations import NAryFunctionRelation, constraint_from_str

    bits = [Theirs(f"v{k}", VariableDomain("bit", "bit", [0, 1])) for k in range(30)]
    dcop = DCOP("wide", "max")
    dcop.add_constraint(constraint_from_str("near", f"-abs({' + '.join(v.name for v in bits)} - 7)", bits))
    dcop.add_constraint(NAryFunctionRelation(lambda a, b: 3 * a - b, bits[:2], name="pair"))
    result = solve(dcop, mode="sim", seed=1)
    assert (result.cost, result.assignment["v0"], result.assignment["v1"]) == (3, 1, 0)
    assert sum(result.assignment.values()) == 7


@pytest.mark.parametrize("mode", ["sim", "thread"])
def test_every_kind_of_constraint_is_solved_to_the_optimum(mode):
    x, y, z = (Variable(name, np.arange(4)) for name in "xyz")
    constraints = [
        Table("t", [x], [3, 0, 2, 5]),
        Formula("f", [y, x], "abs(x - 2 * y)"),
        Function("g", [z, y], lambda a, b: (a - b - 1) ** 2),
        Sum("s", [x, y, z], [1, 2, 3], at_least=12),
    ]
    by_hand = min(
        [3, 0, 2, 5][a] + abs(a - 2 * b) + (c - b - 1) ** 2
        for a, b, c in np.ndindex(4, 4, 4)
        if a + 2 * b + 3 * c >= 12
    )
    assert solve(Problem("all", [x, y, z], constraints), mode=mode, seed=1, stop_cycle=300).cost == by_hand


def test_a_wide_python_function_is_solved():
    bits, weights = [Variable(f"v{k}", [0, 1]) for k in range(60)], range(1, 61)

    def enough(*chosen):
        return 0 if sum(chosen) >= 55 else math.inf

    problem = Problem("wide", bits, [Function("enough", bits, enough), Sum("weight", bits, weights)])
    assert solve(problem, mode="sim", seed=1).cost == pytest.approx(sum(weights[:55]), rel=0.01)


@pytest.mark.parametrize(("values", "initial"), [([0, 1], 2), ([], None), ([1, 1], None), ([[1], [2]], None)])
def test_a_variable_that_cannot_work_is_refused_when_built(values, initial):
    with pytest.raises(FormatError):
        Variable("x", values, initial)


@pytest.mark.slow
def test_a_warm_start_begins_at_the_earlier_cost(tmp_path):
    first = solve_command("-m", "sim", "--seed", 1, "--cycles", 50, "-o", tmp_path / "r.json", SPARSE)
    again = solve_command("-m", "sim", "--cycles", 1, "--initial", tmp_path / "r.json", "--brief", SPARSE)
    assert again["cost"] <= first["cost"] == solve(SPARSE, mode="sim", initial=first["assignment"]).curve[0].cost
    said = run("pydcop", "solve", "--cycles", 1, "--initial", tmp_path / "r.json", TRIANGLE).stderr
    assert (said.count("warning"), "r.json: 120 of the 120 initial values fit no variable" in said) == (1, True)


@pytest.mark.parametrize("mode", ["sim", "thread"])
def test_a_callback_stops_the_run_or_has_its_exception_raised_once(mode):
    calls = []

    def raising(error):
        def callback(point):
            calls.append(point)
            raise error

        return callback

    assert solve(TRIANGLE, mode=mode, stop_cycle=0, on_progress=raising(StopIteration)).status == "STOPPED"
    with pytest.raises(KeyError):
        solve(TRIANGLE, mode=mode, stop_cycle=0, on_progress=raising(KeyError))
    assert len(calls) == 2


@pytest.mark.slow
def test_the_curve_is_bounded_and_ends_at_the_result(tmp_path):
    result = solve(SPARSE, "dsa", mode="sim", seed=1, stop_cycle=20_000)
    assert len(result.curve) <= 2001
    assert (result.curve[0].cycle, result.curve[-1].cycle, result.curve[-1].cost) == (0, 20_000, result.cost)
    result.plot(tmp_path / "run.pdf")
    assert (tmp_path / "run.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_toulbar2_gives_the_optimum_or_a_bound():
    pytest.importorskip("pytoulbar2")
    small = binary_problem(2, count=6)
    proven, cut = solve(small, "toulbar2"), solve(SPARSE, "toulbar2", timeout=1)
    assert (proven.status, proven.cost, proven.bound) == ("FINISHED", optimum(small)[1], optimum(small)[1])
    assert cut.status == "TIMEOUT"
    assert 0 < cut.bound < solve(SPARSE, mode="sim", seed=1).cost


@pytest.mark.parametrize("setting", [{"size": 0}, {"domain": 0}, {"domain": -1}, {"density": 2}])
def test_a_generator_refuses_a_setting_out_of_range(setting):
    with pytest.raises(UsageError, match="must be at least"):
        generate("sparse", **setting)
