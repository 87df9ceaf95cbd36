"""Time and memory of the default search as problems grow, at 3 constraints of 10 x 10 cells for each variable.

Rounds 21 to 100 are timed, in which all three searches are active. In the hard kind, every third table says "differ".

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
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance

DIFFER = np.where(np.eye(10), np.inf, 0)


def random_problem(size, is_hard):
    rng = np.random.default_rng(1)
    variables = [Variable(f"x{number}", range(10)) for number in range(size)]
    firsts = rng.integers(size, size=3 * size)
    ends = zip(firsts.tolist(), ((firsts + rng.integers(1, size, 3 * size)) % size).tolist())
    soft = rng.integers(0, 101, (3 * size, 10, 10), np.uint8).astype(float)
    tables = (DIFFER if is_hard and k % 3 == 0 else table for k, table in enumerate(soft))
    return Problem(
        "p", variables, [Table(f"c{k}", (variables[i], variables[j]), next(tables)) for k, (i, j) in enumerate(ends)]
    )


def seconds(problem):
    """Of the set-up, and of one round."""
    began = time.perf_counter()
    simulation = Instance(problem).simulation("dgls", check_params("dgls", {"seed": 1}))
    simulation.begin()
    set_up = time.perf_counter() - began
    simulation.advance(20)
    began = time.perf_counter()
    simulation.advance(80)
    return set_up, (time.perf_counter() - began) / 80


def measure(size, is_hard, cores):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    seconds(random_problem(300, is_hard))  # loads the kernels
    problem = random_problem(size, is_hard)
    set_up, a_round = np.median([seconds(problem) for _ in range(max(3000 // size, 1))], axis=0)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    figures = f"{set_up:.1f} s | {a_round / (3 * size) * 1e9:.0f} ns | {megabytes:.0f} MiB"
    print(f"| {size:,} | {'hard' if is_hard else 'soft'} | {cores} | {figures} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(*json.loads(sys.argv[2]))
    else:
        print("| Variables | Kind | Cores | Set-up | A constraint, a round | Peak memory |", flush=True)
        every_core = len(os.sched_getaffinity(0))
        for size in map(int, sys.argv[1:] or (300, 100_000, 1_000_000)):
            for is_hard in (False, True):
                for cores in [1] * (size <= 100_000) + [every_core] * (size >= 100_000):
                    subprocess.run([sys.executable, __file__, "--one", json.dumps([size, is_hard, cores])], check=True)
