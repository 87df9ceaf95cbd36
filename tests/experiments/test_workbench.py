import json
import math

import pytest

from commands import run
from dcop_formats import Function, Problem, Variable
from dgls_pydcop import UsageError, compare, solve
from dgls_pydcop.drawing.canvas import legible
from dgls_pydcop.experiments.reports.documents import latex_table
from dgls_pydcop.experiments.running.forecast import Forecast
from dgls_pydcop.experiments.running.instances import GeneratedInstance
from dgls_pydcop.experiments.running.study import parse_algorithm
from dgls_pydcop.experiments.running.tasks import Task
from dgls_pydcop.experiments.running.workers import DaskWorkers
from problems import INSTANCES, TRIANGLE, binary_problem, optimum

EXAMPLES = INSTANCES.parent / "examples"


@pytest.mark.slow
def test_the_notebook_runs_as_a_script_without_a_main_guard(tmp_path):
    cells = json.loads((EXAMPLES / "quick_start.ipynb").read_text())["cells"]
    script = tmp_path / "script.py"
    script.write_text("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"))
    printed = run("python", script).stdout
    assert printed.count("{'dig': 'ada', 'haul': 'ada', 'paint': 'bit', 'weld': 'bit'}") == 1
    assert "Extended DGLS" in printed


@pytest.mark.slow
def test_a_folder_grows_and_failed_and_edited_algorithms_run_again(tmp_path, capsys):
    mine, source = tmp_path / "mine.py", (EXAMPLES / "my_algorithm.py").read_text()
    problems = [binary_problem(seed, count=4) for seed in range(2)]
    options = {"cycles": 5, "out": tmp_path / "out", "jobs": 1}
    (first,) = compare(problems[0], "mgm", runs=1, **options).runs
    grown = compare(problems, ["mgm", "dsa"], runs=2, **options).runs
    assert (grown[0], len(grown)) == (first, 8)  # its seconds too
    assert "reused 1 of 8 runs" in capsys.readouterr().err

    def outcome():
        return compare(problems[0], {"mine": mine}, runs=1, **options).runs[0]["status"], capsys.readouterr().err

    mine.write_text(source.replace("self.random_value_selection()", "1 / 0"))
    assert outcome()[0] == "ERROR"
    assert outcome() == ("ERROR", "reused 0 of 1 runs; 1 that failed are retried\n")
    mine.write_text(source)
    assert outcome() == ("FINISHED", "mine was edited, so its runs are repeated\nreused 0 of 1 runs\n")


@pytest.mark.slow
def test_a_changed_function_is_not_taken_for_the_stored_one(tmp_path):
    def problem(power):
        pair = [Variable(name, range(3)) for name in "xy"]
        return Problem("p", pair, [Function("c", pair, lambda x, y: math.pow(x + y + 2, power))])

    assert compare(problem(2), "mgm", runs=1, out=tmp_path, jobs=1).runs[0]["cost"] == 4
    with pytest.raises(UsageError, match="p differs"):
        compare(problem(3), "mgm", runs=1, out=tmp_path, jobs=1)


@pytest.mark.slow
def test_the_proven_optimum_is_a_line_on_the_plot():
    pytest.importorskip("pytoulbar2")
    problem = binary_problem(1, count=6)
    found = compare(problem, ["mgm", "toulbar2"], runs=2, cycles=5, jobs=1)
    line = found.plot().axes[-1].get_lines()[-1]
    assert (line.get_label(), line.get_ydata()[0]) == ("toulbar2 (optimum)", optimum(problem)[1])
    pairs = {frozenset(constraint.scope) for constraint in problem.constraints}
    assert found.plot(by="messages").axes[-1].get_lines()[0].get_xdata()[-1] == pytest.approx(5 * 4 * len(pairs))


@pytest.mark.parametrize("options", [{"runs": 0}, {"cycles": 2.5}, {"algos": []}, {"jobs": 0}, {"algos": ["./no.py"]}])
def test_a_comparison_that_cannot_be_is_refused(options):
    with pytest.raises(ValueError, match=r"at least 1|no\.py"):
        compare(TRIANGLE, **options)


def test_names_stay_text_in_latex():
    assert r"{[a\_b\textbackslash{}input\{x\}]} & {5\%} \\" in latex_table([["h", "i"], [r"[a_b\input{x}]", "5%"]])


def test_a_title_that_the_font_would_draw_as_boxes_is_left_out():
    assert [legible(title, "Comparison") for title in ("问题.yaml", "café.yaml")] == ["Comparison", "café.yaml"]


def test_a_scheduler_with_no_workers_is_named(capsys):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        DaskWorkers(cluster.scheduler_address).close()
    assert "has no workers yet" in capsys.readouterr().err


def test_a_long_comparison_says_how_long_once_each_algorithm_has_had_a_turn():
    algorithms, said = [parse_algorithm(spec) for spec in ("mgm", "dsa")], []
    tasks = [Task(GeneratedInstance("sparse", k), a, {0: 0}, 9, None) for a in algorithms for k in range(61)]
    forecast = Forecast(tasks, 2, said.append)
    for task, seconds in zip(forecast.tasks, (2, 8, 8)):
        forecast.add(task.records("FINISHED", seconds=seconds))
    assert said == ["about 5 minutes are left, 80% of them for dsa"]


@pytest.mark.slow
def test_figures_take_a_size_and_a_title_and_count_in_whole_numbers():
    found = compare(INSTANCES / "calendars.yaml", ["mgm"], runs=3, cycles=3, jobs=1)
    for plotted in (found, solve(INSTANCES / "calendars.yaml", mode="sim", seed=1, cycles=3)):
        figure = plotted.plot(size=(4, 3), title="Ours")
        top, bottom = figure.axes
        assert (figure.get_size_inches().tolist(), top.get_title("left")) == ([4, 3], "Ours")
        assert all(tick % 1 == 0 for tick in (*top.get_yticks(), *bottom.get_xticks()))
        with pytest.raises(UsageError, match="size cannot be"):
            plotted.plot(size="wide")
