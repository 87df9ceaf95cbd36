"""A broken script, a full disk, Ctrl-C, and what differs on Windows."""

import argparse
import ctypes
import json
import ntpath
import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from commands import SCRIPTS, finish, run, start, wait_until
from dgls_pydcop import UsageError
from dgls_pydcop.cli import running
from dgls_pydcop.run import machine
from problems import INSTANCES, TRIANGLE


def test_the_doctor_replaces_pydcops_script_without_writing_into_it(tmp_path):
    shutil.copy(SCRIPTS / "dgls", tmp_path)
    (tmp_path / "cached").write_text("#!/bin/sh\nexit 1\n")
    os.link(tmp_path / "cached", tmp_path / "pydcop")
    assert "dgls doctor --fix" in run("python", tmp_path / "dgls", "doctor", code=1).stdout
    report = run("python", tmp_path / "dgls", "doctor", "--fix").stdout
    assert ("fixed:" in report, "PROBLEM" in report, "on the engine ends at cost 0" in report) == (True, False, True)
    assert subprocess.check_output([tmp_path / "pydcop", "--version"], text=True).startswith("pydcop ")
    assert (tmp_path / "cached").read_text() == "#!/bin/sh\nexit 1\n"


@pytest.mark.slow
def test_the_package_runs_as_a_module_and_needs_no_compiler():
    report = run("python", "-m", "dgls_pydcop", "doctor", env={"NUMBA_DISABLE_JIT": "1"}).stdout
    assert "ok: a two-variable problem on pyDCOP's agents" in report


@pytest.mark.parametrize("mode", ["sim", "thread", "process"])
@pytest.mark.slow
def test_a_small_problem_compiles_nothing(tmp_path, save, mode):
    path = save(
        "objective: min\ndomains: {d: [0, 1, 2]}\nvariables: {x: {domain: d}, y: {domain: d}}\n"
        "constraints: {c: {type: intention, function: x + y if x != y else inf}}"
    )
    done = run("pydcop", "solve", "-m", mode, path, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    assert (json.loads(done.stdout)["cost"], list(tmp_path.rglob("*.kernel"))) == (1, [])


@pytest.mark.slow
def test_a_disk_that_fills_loses_neither_the_result_nor_half_a_row(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    options = ["-c", "cycle_change", "--run_metrics", "c.csv", "--output", "r.json", "--end_metrics", "/dev/full"]
    done = run("pydcop", "solve", "--cycles", "99", *options, TRIANGLE, cwd=tmp_path, preexec_fn=limit, code=2)
    assert json.loads(done.stdout)["cycle"] == 99
    assert [line.split(":")[1].strip() for line in done.stderr.splitlines()] == ["c.csv", "r.json", "/dev/full"]
    assert [file.name for file in tmp_path.iterdir()] == ["c.csv"]
    assert (tmp_path / "c.csv").read_text().endswith("RUNNING\n")


def test_a_result_that_standard_output_cannot_take_goes_to_standard_error():
    with open("/dev/full", "w") as full:
        _, err = finish(start("pydcop", "solve", "--cycles", "9", TRIANGLE, stdout=full), code=2)
    assert json.loads(err.rpartition("error: standard output")[0])["cycle"] == 9


@pytest.mark.parametrize("library", ["_multiarray_umath", "etree", "llvmlite"])
@pytest.mark.slow
def test_ctrl_c_while_libraries_load_is_clean(library):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    process = start("pydcop", "solve", "-m", "sim", "--cycles", "0", INSTANCES / "lattice.yaml", preexec_fn=listen)
    with open(f"/proc/{process.pid}/maps") as maps:
        wait_until(lambda: maps.seek(0) == 0 and library in maps.read())
    process.send_signal(signal.SIGINT)
    assert finish(process, code=130) == ("", "interrupted\n")


@pytest.mark.slow
def test_an_explicit_verbosity_of_0_silences_warnings(save):
    path = save(TRIANGLE.read_text().replace("objective: min", "objective: max"))
    loud, quiet = (run("pydcop", *level, "solve", "-a", "mgm", "--cycles", "2", path) for level in ([], ["-v", "0"]))
    assert ("stall when maximising" in loud.stderr, quiet.stderr) == (True, "")


def test_agents_on_loopback_refuse_an_orchestrator_elsewhere():
    assert "as --address" in run("pydcop", "agent", "-n", "a", "-o", "192.0.2.1:9000", "-t", "0.001", code=2).stderr


def test_on_windows_a_missing_drive_is_refused(monkeypatch):
    paths = SimpleNamespace(**vars(ntpath) | {"abspath": str, "realpath": str, "exists": lambda _: False})
    monkeypatch.setattr(running, "os", SimpleNamespace(path=paths, access=lambda *_: False, W_OK=os.W_OK))
    args = argparse.Namespace(output="Z:\\x.json", run_metrics=None, end_metrics=None, dcop_files=[], distribution=None)
    with pytest.raises(UsageError, match="cannot write a file there"):
        running._check_outputs(args)


def test_on_windows_workers_are_few_enough_and_spared_ctrl_c(monkeypatch):
    calls = []
    windows = SimpleNamespace(kernel32=SimpleNamespace(SetConsoleCtrlHandler=lambda *given: calls.append(given)))
    monkeypatch.setattr(ctypes, "windll", windows, raising=False)
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32"))
    with machine.children_ignore_ctrl_c():
        assert calls == [(None, True)]
    assert calls[1:] == [(None, False)]
    assert (machine.most_pool_workers(128), machine.apart_from_terminal()) == (61, {"creationflags": 0x200})


def test_a_child_ignores_ctrl_c_from_its_first_instant():
    with machine.children_ignore_ctrl_c():
        child = subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE)
    child.send_signal(signal.SIGINT)
    child.communicate(b"\n")
    assert child.returncode == 0


def test_on_windows_a_worker_polls_its_pipe_and_never_waits_in_a_read(monkeypatch):
    peeks, has_left = iter([(0, 0), (0, 0)]), threading.Event()

    def peek(pipe):
        return next(peeks, None) or os.close(-1)

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    monkeypatch.setitem(sys.modules, "_winapi", SimpleNamespace(PeekNamedPipe=peek))
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(machine, "os", None)
    machine.when_parent_leaves(has_left.set)
    assert (has_left.wait(30), [*peeks]) == (True, [])
