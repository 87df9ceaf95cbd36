"""A real Dask cluster on loopback, whose workers outlive a command and cannot see the client's folder."""

import csv
import shutil
import signal
import subprocess
import threading

import pytest
from distributed import LocalCluster

from commands import SCRIPTS, finish, run, start, wait_until
from dgls_pydcop.experiments.running import workers
from dgls_pydcop.experiments.running.instances import GeneratedInstance
from dgls_pydcop.experiments.running.study import parse_algorithm
from dgls_pydcop.experiments.running.tasks import Task
from problems import INSTANCES, TRIANGLE

PROBLEM = """objective: min
domains: {d: [0, 1]}
variables: {x: {domain: d}, y: {domain: d}}
constraints: {c: {type: intention, source: costs.py, function: "source.cost(x, y)"}}
"""
COSTS = """import pathlib, sys
sys.path.append(str(pathlib.Path(__file__).parent))
import factor
def cost(x, y):
    return factor.FACTOR * int(open("price.txt").read()) + x + y
"""
NDCOP = """<instance><presentation type="NDCOP" maximize="false"/><domains><domain name="d">0 1</domain></domains>
<variables><variable name="x" domain="d"/><variable name="y" domain="d"/></variables>
<relations><relation name="r" arity="2"/></relations>
<constraints><constraint name="c" scope="x y" reference="r"/></constraints></instance>"""
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("client")


@pytest.fixture(scope="module")
def blind_cluster(home):
    """An empty folder is mounted over the client's, for the worker alone."""
    hiding = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', home]
    if not shutil.which("unshare") or subprocess.run([*hiding, "true"], capture_output=True).returncode:
        pytest.skip("needs a mount namespace")
    with LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        options = ["--host", "127.0.0.1", "--nthreads", "2", "--no-nanny", "--no-dashboard"]
        options += ["--dashboard-address", "127.0.0.1:0"]
        command = [*hiding, SCRIPTS / "dask", "worker", cluster.scheduler_address, *options]
        with subprocess.Popen(command, cwd="/", stderr=subprocess.DEVNULL) as worker:
            yield cluster.scheduler_address
            worker.kill()


def outcomes(address, folder, *arguments, code=0, out="out"):
    options = ["--runs", 1, "--cycles", 20, "--scheduler", address, "--out", out]
    run("dgls", "compare", *arguments, *options, cwd=folder, code=code)
    with open(folder / out / "runs.csv") as table:
        return [(row["status"], row["cost"]) for row in csv.DictReader(table)]


@pytest.mark.slow
def test_files_travel_with_their_task_and_an_edit_is_never_missed(blind_cluster, home):
    files = {"p.yaml": PROBLEM, "costs.py": COSTS, "factor.py": "FACTOR = 1", "price.txt": "10"}
    for edit, cost in ((files, "10"), ({"factor.py": "FACTOR = 50"}, "500"), ({"price.txt": "3"}, "150")):
        for name, text in edit.items():
            (home / name).write_text(text)
        assert outcomes(blind_cluster, home, home / "p.yaml", "-a", "mgm") == [("FINISHED", cost)]


@pytest.mark.slow
def test_side_tables_and_an_own_algorithm_travel_too(blind_cluster, home):
    (home / "relations/q").mkdir(parents=True)
    for name, text in {"q.xml": NDCOP, "relations/q/r": "7|8|8|9", "beside.py": "LEAST = 0"}.items():
        (home / name).write_text(text)
    (home / "mine.py").write_text((INSTANCES.parent / "examples/my_algorithm.py").read_text() + "\nimport beside\n")
    assert outcomes(blind_cluster, home, "q.xml", "-a", "mgm", "-a", "./mine.py", out="two") == [("FINISHED", "7")] * 2


class Poisoned(GeneratedInstance):
    def __reduce__(self):
        return eval, (f"type('P', (), {{'name': {self.name!r}, 'load': lambda _: __import__('os')._exit(1)}})()",)


@pytest.mark.slow
def test_only_the_task_that_kills_its_worker_is_recorded_as_an_error():
    instances = [GeneratedInstance("lattice", 0), Poisoned("lattice", 1), GeneratedInstance("lattice", 2)]
    tasks = [Task(instance, parse_algorithm("mgm"), {0: 0}, 9, None) for instance in instances]
    with LocalCluster(
        n_workers=1, threads_per_worker=3, scheduler_kwargs={"allowed_failures": 0}, **LOOPBACK
    ) as cluster:
        pool = workers.DaskWorkers(cluster.scheduler_address)
        found = {record.instance: record.status for records in pool.perform(tasks) for record in records}
        pool.close()
    assert found == {"lattice_0": "FINISHED", "lattice_1": "ERROR", "lattice_2": "FINISHED"}


def test_workers_that_come_late_are_all_kept_busy(monkeypatch):
    meeting = threading.Barrier(8)
    monkeypatch.setattr("dgls_pydcop.experiments.running.luggage.perform", lambda task: [meeting.wait(60)])
    tasks = [Task(GeneratedInstance("lattice", k), parse_algorithm("mgm"), {0: 0}, 9, None) for k in range(8)]
    with LocalCluster(n_workers=0, threads_per_worker=8, processes=False, protocol="tcp://", **LOOPBACK) as cluster:
        pool = workers.DaskWorkers(cluster.scheduler_address)
        threading.Timer(0.3, cluster.scale, [1]).start()
        assert sorted(place for (place,) in pool.perform(tasks)) == list(range(8))
        pool.close()


@pytest.mark.slow
def test_ctrl_c_late_in_a_comparison_is_quiet(tmp_path):
    options = {"cwd": tmp_path, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    process = start("dgls", "compare", TRIANGLE, "-a", "mgm", "--runs", 1, "--cycles", 5, **options)
    with open(f"/proc/{process.pid}/maps") as maps:
        wait_until(lambda: maps.seek(0) == 0 and "scipy/special" in maps.read())
    process.send_signal(signal.SIGINT)
    assert finish(process, code=130)[1].splitlines()[-1:] == ["interrupted"]
