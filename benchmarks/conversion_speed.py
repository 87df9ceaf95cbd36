"""The whole `dgls convert` command against pyDCOP's own loader, on dense and on ten times that."""

import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

DGLS = Path(sysconfig.get_path("scripts"), "dgls")
# As pyDCOP's master does, and 0.1.1 did by default, its loader uses PyYAML's parser that is written in Python.
LOAD = "import sys, dgls_pydcop; from pydcop.dcop.yamldcop import load_dcop_from_file as load; load([sys.argv[1]])"


def timed(*command):
    """Seconds and peak MiB."""
    began, process = time.perf_counter(), subprocess.Popen(command)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - began, usage.ru_maxrss / 1024


if __name__ == "__main__":
    for size in (120, 378):
        with tempfile.TemporaryDirectory() as folder:
            original, as_xml, as_yaml = (Path(folder, name) for name in ("a.yaml", "b.xml", "c.yaml"))
            subprocess.run([DGLS, "generate", "dense", "--seed", "1", "--size", str(size), "-o", original], check=True)
            figures = {
                "pyDCOP's loader": timed(sys.executable, "-c", LOAD, original),
                "YAML to XCSP": timed(DGLS, "convert", original, as_xml),
                "XCSP to YAML": timed(DGLS, "convert", as_xml, as_yaml),
            }
            print(f"{size} variables, {original.stat().st_size / 2**20:.0f} MiB of YAML")
        baseline = figures["pyDCOP's loader"][0]
        for name, (seconds, megabytes) in figures.items():
            print(f"  {name:18}{seconds:7.1f} s {megabytes:6.0f} MiB {baseline / seconds:6.1f}x")
