"""Time and memory of the engine as problems grow, at 3 constraints of 10 x 10 cells for each variable.

Usage: python benchmarks/engine_scale.py [SIZE ...]
"""

import json
import os
import resource
import subprocess
import sys
import time

import numpy as np

from dcop_formats import Problem, Table, Variable
from dgls_pydcop import solve


def random_problem(size):
    rng = np.random.default_rng(1)
    variables = [Variable(f"x{number}", range(10)) for number in range(size)]
    firsts = rng.integers(size, size=3 * size)
    ends = zip(firsts.tolist(), ((firsts + rng.integers(1, size, 3 * size)) % size).tolist())
    tables = rng.integers(0, 101, (3 * size, 10, 10), np.uint8).astype(float)
    return Problem(
        "p", variables, [Table(f"c{k}", (variables[i], variables[j]), tables[k]) for k, (i, j) in enumerate(ends)]
    )


def measure(size, cores, params):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    solve(random_problem(10), mode="sim", stop_cycle=1, **params)  # loads the kernel
    problem, rounds = random_problem(size), max(50, 2_000_000 // size)
    began = time.perf_counter()
    result = solve(problem, mode="sim", seed=1, stop_cycle=rounds, **params)
    setup = time.perf_counter() - began - result.time
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    nanoseconds = result.time / rounds / (3 * size) * 1e9
    figures = f"{setup:.1f} s | {nanoseconds:.0f} ns | {megabytes:.0f} MiB | {result.cost}"
    print(f"| {size:,} | {params or 'default'} | {cores} | {figures} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(*json.loads(sys.argv[2]))
    else:
        print("| Variables | Search | Cores | Set-up | A constraint, a round | Peak memory | Cost |", flush=True)
        every_core = len(os.sched_getaffinity(0))
        for size in map(int, sys.argv[1:] or (300, 10_000, 100_000, 1_000_000)):
            ways = [(1, {})] + [(every_core, {})] * (size > 10_000) + [(1, {"lookahead": False})] * (size <= 100_000)
            for way in ways:
                subprocess.run([sys.executable, __file__, "--one", json.dumps([size, *way])], check=True)
