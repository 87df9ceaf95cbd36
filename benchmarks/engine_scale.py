"""Time and memory of the engine as problems grow, at 3 constraints of 10 x 10 cells for each variable."""

import resource
import subprocess
import sys
import time

from dgls_pydcop import solve
from dgls_pydcop.experiments.generators import generate


def measure(size):
    solve(generate("sparse", 1, size=10), mode="sim", stop_cycle=1)  # loads the kernel
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    problem = generate("sparse", 1, size=size, density=6 / (size - 1))
    began = time.perf_counter()
    result = solve(problem, mode="sim", seed=1, stop_cycle=100)
    setup = time.perf_counter() - began - result.time
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(f"{size:7} variables: {setup:5.1f} s set-up, {result.time * 10:7.2f} ms a round, {megabytes:5.0f} MiB")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(int(sys.argv[1]))
    else:
        for size in (10_000, 30_000, 100_000):
            subprocess.run([sys.executable, __file__, str(size)], check=True)
