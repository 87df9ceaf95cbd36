"""No figure is wrong in silence: bounds are checked, and a run solves the functions as they are when it starts."""

import importlib
import itertools
import linecache
import math
import sys

import pytest

from dcop_formats import FormatError, FormatWarning, Formula, Function, Problem, Table, Variable, read, write
from dgls_pydcop import RunError, compare, solve
from problems import INSTANCES, TRIANGLE

X, Y = Variable("x", range(5)), Variable("y", range(5))
exact = pytest.mark.skipif(not importlib.util.find_spec("pytoulbar2"), reason="needs pytoulbar2")


def choosing(count, rule):
    """Each bit is worth 10 when it is set."""
    bits = [Variable(f"x{k}", (0, 1)) for k in range(count)]
    names = ", ".join(bit.name for bit in bits)
    wide = Formula("rule", bits, rule.format(names)) if isinstance(rule, str) else Function("rule", bits, rule)
    return Problem("choose", bits, [wide, *(Table(f"p{bit.name}", [bit], [10, 0]) for bit in bits)])


@exact
@pytest.mark.parametrize(("name", "best"), [("sortedin", 9), ("brk", 10), ("twolists", 6), ("factor", 100)])
def test_awkward_files_are_solved_and_proved_at_their_true_optimum(cases, name, best):
    found, proved = (solve(cases / "wrong" / f"{name}.yaml", algo, mode="sim", seed=1) for algo in ("dgls", "toulbar2"))
    assert (found.feasible, found.cost, proved.bound) == (True, best, best)


@exact
def test_a_sum_that_python_rounds_is_exported_as_a_table_or_refused(tmp_path):
    rule = "0 if 1.1 * sum(10 * bit for bit in [{}]) <= 55 else inf"
    assert 1.1 * 50 > 55
    assert solve(choosing(14, rule), "toulbar2").bound == 100
    with pytest.raises(FormatError, match="constraint 'rule'"):
        write(choosing(40, rule), tmp_path / "p.wcsp")


@exact
@pytest.mark.parametrize("count", [4, 40])
def test_infinity_reaches_toulbar2(count):
    problem = choosing(count, "0 if sum([{}]) <= 1 else 7")
    assert solve(problem, "toulbar2", infinity=7).bound == 10 * (count - 1)


def fickle():
    calls = itertools.count()
    return Problem("fickle", [X, Y], [Function("drifts", [X, Y], lambda a, b: a + b + next(calls))])


@pytest.mark.parametrize("mode", ["sim", "thread"])
def test_a_constraint_that_the_search_priced_otherwise_is_named(mode):
    with pytest.warns(FormatWarning, match="constraint 'drifts': the search priced it at 0 in the answer"):
        result = solve(fickle(), mode=mode, seed=1, stop_cycle=20)
    assert result.curve[-1].cost == result.cost


@exact
def test_toulbar2s_answer_is_priced_before_it_is_called_optimal():
    with pytest.raises(RunError, match="proves nothing: constraint 'drifts'") as error:
        solve(fickle(), "toulbar2")
    assert error.value.result.bound is None


@pytest.mark.slow
def test_a_report_shows_the_true_price_and_the_doubt(tmp_path, capsys):
    found = compare(fickle(), "dgls", runs=1, cycles=5, out=tmp_path, jobs=1)
    assert found.summary().splitlines()[1].split()[1] == str(found.runs[0]["cost"]) != "0"
    assert "the search priced it at" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("algo", ["dgls", pytest.param("toulbar2", marks=exact)])
def test_a_run_follows_changed_globals(algo):
    problem = Problem("sweep", [X, Y], [Function("c", [X, Y], lambda a, b: abs(a - target) + abs(b - target))])
    for target in (0, 4):
        assert solve(problem, algo, seed=1, stop_cycle=50).assignment == {"x": target, "y": target}


@pytest.fixture
def rules(tmp_path, monkeypatch):
    (tmp_path / "rules.py").write_text("MOST = 3\ndef cost(*bits):\n    return 1000 * max(0, sum(bits) - MOST)\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("rules")
    del sys.modules["rules"]


@pytest.mark.slow
def test_the_loaded_code_counts_and_not_the_edited_file(rules, tmp_path):
    (tmp_path / "rules.py").write_text("MOST = 3\ndef cost(*bits):\n    return 1000 * max(0, sum(bits) - MOST * 2)\n")
    linecache.checkcache()
    rules.MOST, problem = 5, choosing(14, rules.cost)
    assert solve(problem, mode="sim", seed=1).cost == 90
    assert compare(problem, "dgls", runs=1, cycles=200, out=tmp_path / "out", jobs=1).runs[0]["cost"] == 90


@pytest.mark.slow
def test_a_notebooks_function_gives_one_answer_here_and_in_a_worker(tmp_path, monkeypatch):
    cell = "def cost(*bits):\n    return 0 if sum(k * bit for k, bit in enumerate(bits)) == 77 else math.inf\n"
    monkeypatch.setitem(linecache.cache, "<cell 1>", (0, None, cell.splitlines(True), "<cell 1>"))
    exec(compile(cell, "<cell 1>", "exec"), names := {"__name__": "__main__", "math": math})
    problem = choosing(40, names["cost"])
    (run,) = compare(problem, "dgls", runs=1, cycles=30, out=tmp_path, jobs=1).runs
    assert problem.constraints[0].sums()
    assert (run["violation"], run["cost"]) == (0, solve(problem, mode="sim", seed=run["seed"], stop_cycle=30).cost)


@pytest.mark.slow
def test_a_folder_notices_a_source_file_and_the_data_that_it_reads(save, tmp_path):
    data = save("1", "price.txt")
    source = save(f"def cost(x):\n    return x + int(open({str(data)!r}).read())\n", "costs.py")
    path = save(
        "objective: min\ndomains: {d: [0, 1]}\nvariables: {x: {domain: d}}\n"
        "constraints: {c: {type: intention, source: costs.py, function: source.cost(x)}}"
    )

    def cost():
        return compare(path, "mgm", runs=1, cycles=2, out=tmp_path / "out", jobs=1).runs[0]["cost"]

    assert cost() == 1
    data.write_text("2")
    assert cost() == 2
    source.write_text(source.read_text().replace("x + int", "x - int"))
    assert (cost(), read(path, trust_code=True).evaluate({"x": 0}).cost) == (-2, -2)


@pytest.mark.slow
def test_a_folder_notices_a_constant_that_an_algorithm_imports(save, tmp_path, capsys):
    mine = save("from my_tuning import RATE\n" + (INSTANCES.parent / "examples/my_algorithm.py").read_text(), "mine.py")
    for rate, reused in [(1, None), (1, 1), (22, 0)]:
        save(f"RATE = {rate}\n", "my_tuning.py")
        compare(TRIANGLE, str(mine), runs=1, cycles=3, out=tmp_path / "out", jobs=1)
        assert reused is None or f"reused {reused} of 1" in capsys.readouterr().err


def test_pydcops_unary_relation_of_a_lambda_is_solved():
    from pydcop.dcop import dcop, objects, relations

    x, theirs = objects.Variable("x", objects.Domain("d", "", [0, 1, 2])), dcop.DCOP("unary")
    theirs.add_constraint(relations.UnaryFunctionRelation("u", x, lambda value: 2 - value))
    assert solve(theirs, stop_cycle=2).assignment == {"x": 2}
