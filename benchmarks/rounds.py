"""Times rounds of one algorithm in a fresh interpreter. Shared by the other benchmarks.

Usage: python rounds.py ALGO MODE ROUNDS [REPAIR_TO_SKIP ...]
"""

import json
import statistics
import subprocess
import sys

from dgls_pydcop import solve
from dgls_pydcop.experiments.generators.families import generate
from dgls_pydcop.host import activation


def seconds_per_round(algo, mode, rounds, skipped=()):
    command = [sys.executable, __file__, algo, mode, str(rounds), *skipped]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def medians(measurements, repeats=3):
    """Take the measurements in turn, so that a noisy moment of the machine hits all alike."""
    samples = [{name: measure() for name, measure in measurements.items()} for _ in range(repeats)]
    return {name: statistics.median(sample[name] for sample in samples) for name in measurements}


def unrepaired_mgm():
    """pyDCOP's mgm on pyDCOP's own message delivery and tables."""
    return seconds_per_round("mgm", "thread", 60, ["deliver_leanly", "look_up_cells_directly"])


def _measure(algo, mode, rounds, *skipped):
    activation.SKIPPED.update(skipped)
    result = solve(generate("sparse", 1), algo, mode=mode, stop_cycle=int(rounds), seed=1)
    assert (result.status, result.cycle) == ("FINISHED", int(rounds)), result
    print(result.time / result.cycle)


if __name__ == "__main__":
    _measure(*sys.argv[1:])
