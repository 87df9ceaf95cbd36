import csv
import fcntl
import json
import os
import pty
import shutil
import signal
import struct
import termios
from contextlib import suppress

import pytest

from commands import finish, run, solve, start, wait_for_rows
from dcop_formats import read, write
from problems import INSTANCES, TRIANGLE

BEST = {"north": "low", "east": "high", "south": "mid"}


def rows(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


def test_the_first_example_prints_pydcops_keys_and_the_parameters(tmp_path):
    result = solve("--algo", "dgls", TRIANGLE, cwd=tmp_path)
    assert result.keys() >= {"msg_count", "msg_size", "time", "agt_metrics"}
    assert [result[key] for key in ("status", "assignment", "cost", "violation", "cycle")] == [
        "FINISHED",
        BEST,
        1,
        0,
        1000,
    ]
    assert isinstance(result["params"]["seed"], int)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments",
    [
        ["-p", "stop_cycle:7", "-p", "gamma:0.5", TRIANGLE],
        ["-p", "stop_cycle:7", "gamma:0.5", TRIANGLE],
        [TRIANGLE, "--algo_params", "stop_cycle:7", "gamma:0.5"],
        ["--algo_param", "stop_cycle:7", TRIANGLE, "-p", "gamma:0.5"],
    ],
)
@pytest.mark.slow
def test_every_spelling_of_the_parameters_works(arguments):
    result = solve("-a", "dgls", *arguments)
    assert (result["cycle"], result["params"]["gamma"]) == (7, 0.5)


@pytest.mark.slow
def test_a_seed_gives_one_answer_whatever_the_hash_seed_the_mode_and_the_format(tmp_path):
    write(read(INSTANCES / "meetings.yaml"), tmp_path / "meetings.xml")
    options = ["-a", "dgls", "-p", "seed:3", "stop_cycle:20"]
    first = solve(*options, INSTANCES / "meetings.yaml", env={"PYTHONHASHSEED": "1"})
    for mode in ("thread", "process", "sim"):
        other = solve("-m", mode, *options, tmp_path / "meetings.xml", env={"PYTHONHASHSEED": "2"})
        assert (other["assignment"], other["cost"]) == (first["assignment"], first["cost"])


@pytest.mark.parametrize("mode", ["thread", "sim"])
@pytest.mark.slow
def test_outputs_hold_the_result_and_an_anytime_curve(tmp_path, mode):
    files = ["--collect_on", "cycle_change", "--run_metrics", "new/curve.csv", "--end_metrics", "end.csv"]
    arguments = ["-a", "dgls", "-m", mode, "-p", "stop_cycle:40", *files, INSTANCES / "meetings.yaml"]
    for _ in range(2):
        printed = run("pydcop", "--output", "result.json", "solve", *arguments, cwd=tmp_path).stdout
    assert (tmp_path / "result.json").read_text() == printed
    *curve, last = rows(tmp_path / "new" / "curve.csv")
    costs = [float(row["cost"]) for row in curve]
    assert [int(row["cycle"]) for row in curve] == list(range(41))
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] == json.loads(printed)["cost"] == float(last["cost"])
    assert [row["status"] for row in rows(tmp_path / "end.csv")] == ["FINISHED"] * 2


@pytest.mark.parametrize("algo", ["dgls", "dsa"])
@pytest.mark.parametrize("collect", [[], ["-c", "period", "--period", "0.1"]])
@pytest.mark.slow
def test_a_time_out_ends_a_run_that_collects_in_any_way(tmp_path, algo, collect):
    arguments = ["-a", algo, "-p", "stop_cycle:0", *collect, "--run_metrics", tmp_path / "m.csv", TRIANGLE]
    result = json.loads(run("pydcop", "-t", "1", "solve", *arguments).stdout)
    assert (result["status"], result["cost"]) == ("TIMEOUT", read(TRIANGLE).evaluate(result["assignment"]).cost)
    assert {row["status"] for row in rows(tmp_path / "m.csv")} == {"RUNNING", "TIMEOUT"}


@pytest.mark.parametrize("mode", ["thread", "process", "sim"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_ctrl_c_and_sigterm_print_the_best_assignment(tmp_path, mode, number):
    curve = tmp_path / "curve.csv"
    options = ["-m", mode, "-p", "stop_cycle:0", "seed:1", "-c", "cycle_change", "--run_metrics", curve]
    process = start("dgls", "solve", *options, TRIANGLE, start_new_session=True)
    wait_for_rows(curve, 100)
    os.killpg(process.pid, number)
    result = json.loads(finish(process)[0])
    assert (result["status"], result["assignment"]) == ("STOPPED", BEST)


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not():
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 100, 0, 0))
    process = start("pydcop", "solve", "-a", "dgls", TRIANGLE, stderr=terminal)
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    assert json.loads(process.communicate()[0])["cost"] == 1
    assert b"/1000" in shown
    assert b"cost " in shown
    assert run("pydcop", "solve", "-a", "dgls", TRIANGLE).stderr == ""


CRASHING = """
import sys, dgls_pydcop, pydcop.algorithms
pydcop.algorithms.__path__.append(sys.argv[1])
from dgls_pydcop.cli.pydcop_main import main
sys.exit(main(sys.argv[2:]))
"""
ALGORITHM = """
import copy
from pydcop.algorithms.dsa import *
from pydcop.infrastructure import computations

def fail(*_):
    raise ValueError("planted")

def build_computation(definition):
    definition = copy.deepcopy(definition)
    definition.algo._algo = "dsa"
    computation = computations.build_computation(definition)
    if definition.name == "east":
        {}
    return computation
"""


@pytest.mark.parametrize("mode", ["thread", "process"])
@pytest.mark.parametrize("fault", ["fail()", "computation.on_start = fail", "computation.on_message = fail"])
@pytest.mark.slow
def test_a_crashed_computation_ends_the_run_with_a_message(save, tmp_path, mode, fault):
    save(ALGORITHM.format(fault), "crashing.py")
    done = run("python", "-c", CRASHING, tmp_path, "solve", "-a", "crashing", "-m", mode, TRIANGLE, code=1)
    assert "computation 'east' on agent 'a_east' crashed: ValueError: planted" in done.stderr
    assert json.loads(done.stdout)["status"] == "ERROR"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "gamma:2", TRIANGLE], "allowed: a number in (0, 1]"),
        (["-p", "gamma", TRIANGLE], "name:value"),
        (["-a", "dsa", "-p", "colour:red", TRIANGLE], "probability"),
        (["-a", "nothing", TRIANGLE], "installed: "),
        (["-a", "dpop", "-m", "sim", TRIANGLE], "it has dgls, "),
        (["-p", "seed:1", "absent.yaml"], "absent.yaml: cannot read it"),
        (["-d", "nowhere", TRIANGLE], "neither a file nor one of"),
        (["--period", "2", TRIANGLE], "needs --collect_on period"),
        (["--output", "mine.yaml", "mine.yaml"], "is not overwritten"),
        (["--output", "mine.yaml/result.json", TRIANGLE], "cannot write"),
        (["-t", "soon", TRIANGLE], "is not a number"),
    ],
)
@pytest.mark.slow
def test_bad_input_is_refused_before_anything_runs(tmp_path, arguments, message):
    shutil.copy(TRIANGLE, tmp_path / "mine.yaml")
    done = run("pydcop", "solve", "--run_metrics", "curve.csv", *arguments, code=2, cwd=tmp_path)
    assert message in done.stderr
    assert (done.stdout, os.listdir(tmp_path)) == ("", ["mine.yaml"])


@pytest.mark.slow
def test_a_known_fault_of_a_built_in_is_said():
    assert "cost_function" in run("pydcop", "solve", "-a", "mgm", "-p", "stop_cycle:3", TRIANGLE).stderr
