"""Runs the installed commands, as a user would."""

import json
import os
import socket
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

SCRIPTS = Path(sysconfig.get_path("scripts"))


def _command(program, arguments):
    return [sys.executable if program == "python" else str(SCRIPTS / program), *map(str, arguments)]


def run(program, *arguments, code=0, env=None, **options):
    done = subprocess.run(
        _command(program, arguments),
        capture_output=True,
        text=True,
        timeout=240,
        env=os.environ | (env or {}),
        **options,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stderr
    return done


def start(program, *arguments, env=None, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen(_command(program, arguments), text=True, env=os.environ | (env or {}), **pipes)


def finish(process, code=0, timeout=90):
    try:
        out, err = process.communicate(timeout=timeout)
    finally:
        process.kill()
    assert "Traceback" not in err, err
    assert process.returncode == code, err
    return out, err


def solve(*arguments, **options):
    return json.loads(run("pydcop", "solve", *arguments, **options).stdout)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.02)


def wait_for_rows(path, count):
    wait_until(lambda: path.exists() and path.read_text().count("\n") > count)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
