import csv
import html
import os
import signal
import sqlite3
from contextlib import closing

import psutil
import pytest

from commands import finish, run, start, wait_until
from dcop_formats import write
from dgls_pydcop import solve
from dgls_pydcop.host.version import is_master
from problems import TRIANGLE, binary_problem, optimum

SPECS = ["--algo", "dgls", "--algo", "dgls:gamma=0.5,scope=col", "--algo", "dsa:p=0.8"]


@pytest.fixture
def folder(tmp_path):
    for seed in range(3):
        write(binary_problem(seed, count=6), tmp_path / "in" / f"p{seed}.{'xml' if seed else 'yaml'}")
    return tmp_path / "in"


def table(path, without=("seconds",)):
    with path.open(encoding="utf-8") as stream:
        return [{key: value for key, value in row.items() if key not in without} for row in csv.DictReader(stream)]


@pytest.mark.slow
def test_a_comparison_writes_runs_curves_plots_and_a_report(folder, tmp_path):
    out = tmp_path / "out"
    built_ins = ["--algo", "pydcop.dgls", "--algo", "pydcop.dpop", "--algo", "pydcop.mgm2"]
    printed = run("dgls", "compare", folder, *SPECS, *built_ins, "--runs", 1, "--cycles", 20, "--out", out)
    runs = table(out / "runs.csv")
    costs = lambda algo: [float(row["cost"]) for row in runs if row["algo"] == algo]  # noqa: E731
    assert (len(runs), {row["status"] for row in runs}) == (18, {"FINISHED"})
    assert costs("pydcop.dgls") == costs("dgls")
    assert costs("pydcop.dpop") == [optimum(binary_problem(seed, count=6))[1] for seed in range(3)]
    assert costs("dgls")[0] == solve(folder / "p0.yaml", seed=runs[0]["seed"], stop_cycle=20).cost
    for algo in ("dgls", "pydcop.mgm2"):
        curve = [float(row["cost"]) for row in table(out / "curves.csv") if row["algo"] == algo]
        assert (len(curve), curve[-1]) == (21, pytest.approx(sum(costs(algo)) / 3))
        assert curve == sorted(curve, reverse=True)
    assert (out / "anytime.png").read_bytes().startswith(b"\x89PNG")
    assert all((out / f"{stem}.pdf").read_bytes().startswith(b"%PDF") for stem in ("anytime", "gaps", "by_seconds"))
    assert [float(row["best known"]) for row in table(out / "instances.csv")] == costs("pydcop.dpop")
    assert "<svg" in (out / "anytime.svg").read_text()
    page = (out / "report.html").read_text()
    assert all(
        text in page for text in ("too few to test", "dgls compare", "numba", "dgls is extended DGLS", "data:image/svg")
    )
    assert "http" not in page
    assert "dsa:p=0.8" in printed.stdout


@pytest.mark.slow
def test_results_depend_neither_on_the_workers_nor_on_a_cluster(folder, tmp_path):
    from distributed import LocalCluster

    arguments = [
        "compare",
        folder / "p0.yaml",
        folder / "p1.xml",
        *SPECS,
        "--algo",
        "pydcop.dsa",
        "--runs",
        1,
        "--cycles",
        20,
    ]
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        ways = {"three": ["--jobs", 3], "dask": ["--scheduler", cluster.scheduler_address]}
        for name, way in ways.items():
            run("dgls", *arguments, *way, "--out", tmp_path / name)
    for file in ("runs.csv", "curves.csv"):
        assert table(tmp_path / "three" / file) == table(tmp_path / "dask" / file)


def stored_runs(out):
    with closing(sqlite3.connect(out / "results.sqlite")) as connection:
        return connection.execute("SELECT * FROM runs").fetchall()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_a_killed_comparison_resumes_with_nothing_lost_or_counted_twice(folder, tmp_path, number):
    out = tmp_path / "out"
    arguments = ["compare", folder, "--algo", "dgls", "--runs", 100, "--cycles", 5000, "--jobs", 1]
    # A shell's background job hands down an ignored SIGINT.
    process = start("dgls", *arguments, "--out", out, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: (out / "results.sqlite").exists() and (out / "results.sqlite").stat().st_size > 49_000)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    finish(process, code=-9 if number == signal.SIGKILL else 130)
    wait_until(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
    kept = stored_runs(out)
    assert 0 < len(kept) < 300
    run("dgls", *arguments, "--out", out)
    assert set(kept) < set(stored_runs(out))  # their seconds too, so they were not run again
    assert len({(row["instance"], row["seed"]) for row in table(out / "runs.csv")}) == len(stored_runs(out)) == 300


@pytest.mark.slow
def test_results_from_other_settings_are_not_mixed_in(folder, tmp_path):
    arguments = ["compare", folder, "--algo", "mgm", "--out", tmp_path / "out"]
    run("dgls", *arguments)
    before = (tmp_path / "out" / "runs.csv").read_text()
    assert "cycles was 200" in run("dgls", *arguments, "--cycles", 7, code=2).stderr
    assert "mgm differs" in run("dgls", *arguments[:3], "dsa:label=mgm", *arguments[4:], code=2).stderr
    write(binary_problem(9), folder / "p0.yaml")
    assert "p0.yaml differs" in run("dgls", *arguments, code=2).stderr
    with closing(sqlite3.connect(tmp_path / "out" / "results.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 2")
    assert "format version 2" in run("dgls", *arguments, code=2).stderr
    assert (tmp_path / "out" / "runs.csv").read_text() == before


@pytest.mark.slow
def test_crashes_and_time_outs_are_recorded_and_the_rest_go_on(save, tmp_path):
    maximising = save(TRIANGLE.read_text().replace("objective: min", "objective: max"), "max.yaml")
    specs = ["--algo", "pydcop.dba", "--algo", "pydcop.mgm", "--algo", "pydcop.dpop"]
    done = run(
        "dgls", "compare", maximising, *specs, "--runs", 1, "--cycles", 10**6, "-t", 1, "--out", tmp_path / "out"
    )
    assert [row["status"] for row in table(tmp_path / "out" / "runs.csv")] == ["ERROR", "TIMEOUT", "FINISHED"]
    for shown in (done.stderr, (tmp_path / "out" / "report.html").read_text()):
        assert all(text in shown for text in ("cannot maximise", "TIMEOUT in 1 run", "stall when maximising"))
        assert ("only minimises" in shown) != is_master()


@pytest.mark.slow
def test_an_unreadable_file_and_one_that_kills_its_worker_do_not_stop_the_rest(save, folder, tmp_path):
    save("objective: [", "in/broken.yaml")
    save(
        TRIANGLE.read_text().replace("10 if east == south else 0", "__import__('os')._exit(3) + east"), "in/fatal.yaml"
    )
    done = run("dgls", "compare", folder, "--algo", "mgm", "--runs", 1, "--out", tmp_path / "out", code=2)
    assert [row["status"] for row in table(tmp_path / "out" / "runs.csv")] == ["UNREADABLE", "ERROR", *["FINISHED"] * 3]
    assert "broken.yaml:" in done.stderr


@pytest.mark.slow
def test_names_stay_text_in_csv_html_and_plots(save, tmp_path):
    name = "=1+1<img src=x>$\\oops$.yaml"
    run("dgls", "compare", save(TRIANGLE.read_text(), name), "--algo", "mgm", "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert table(tmp_path / "out" / "runs.csv")[0]["instance"] == f"'{name}"
    assert html.escape(name) in page
    assert "<img src=x>" not in page


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("dpop", "write pydcop.NAME"),
        ("dgls:gamma", "as in dgls:gamma=0.5"),
        ("dsa:p=2", "[0, 1]"),
        ("mgm:seed=1", "--seed"),
    ],
)
@pytest.mark.slow
def test_a_bad_spec_is_refused_before_anything_is_written(tmp_path, spec, message):
    assert message in run("dgls", "compare", TRIANGLE, "--algo", spec, code=2, cwd=tmp_path).stderr
    assert not os.listdir(tmp_path)


def test_the_papers_study_runs_end_to_end(tmp_path):
    printed = run("dgls", "paper", "--instances", 1, "--runs", 2, "--cycles", 30, "--out", tmp_path).stdout
    assert len(list(tmp_path.glob("*/anytime.png"))) == 7
    assert all(family in printed for family in ("scalefree", "meetings", "sync=false"))
    growth = [float(row["mean"]) for row in table(tmp_path / "penalties.csv") if row["family"] == "meetings"]
    assert growth == sorted(growth)  # GDBA never forgets
    assert growth[-1] > 0
    assert (tmp_path / "report.html").read_text().count("<img") == 8
