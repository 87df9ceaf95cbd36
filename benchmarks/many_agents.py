"""Time, memory and threads of 10 rounds of DGLS on pyDCOP's agents in one process, as the agents grow in number.

Usage: python benchmarks/many_agents.py [COUNT ...]
"""

import math
import resource
import subprocess
import sys
import threading
import time

import numpy as np

from dcop_formats import Problem, Table, Variable
from dgls_pydcop import solve
from dgls_pydcop.compiling import foresee


def measure(shape, count):
    rng, variables = np.random.default_rng(1), [Variable(f"x{number}", range(3)) for number in range(count)]
    scopes = ((variables[number - 1 if shape == "chain" else 0], variables[number]) for number in range(1, count))
    problem = Problem(shape, variables, [Table(f"c{k}", scope, rng.random((3, 3))) for k, scope in enumerate(scopes)])
    foresee(math.inf)
    solve(Problem("loads the code", variables[:3], problem.constraints[:2]), stop_cycle=40)
    before, threads, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, [], time.process_time()
    result = solve(problem, seed=1, stop_cycle=10, on_progress=lambda _: threads.append(threading.active_count()))
    assert (result.status, len(result.agt_metrics)) == ("FINISHED", count)
    seconds, kilobytes = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    each = f"{seconds / count * 1e3:.1f} ms | {kilobytes / count:.0f} KiB"
    print(f"| {shape} | {count:,} | {seconds:.1f} s | {each} | {max(threads)} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(sys.argv[2], int(sys.argv[3]))
    else:
        print("| Graph | Agents | Processor time | For each agent | Memory for each | Threads |", flush=True)
        for shape in ("chain", "star"):
            for count in sys.argv[1:] or ("1250", "5000", "20000"):
                subprocess.run([sys.executable, __file__, "--one", shape, count], check=True)
