"""How much higher three rivals' mean best cost is than the default's, at equal NCLO. Negative is a loss for us.

Usage: python benchmarks/equal_operations.py [INSTANCES]
"""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from dgls_pydcop import generate
from dgls_pydcop.run.specs import split_spec
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance

# The operations, and the latency.
SETTINGS = ((10**5, 0), (10**6, 0), (10**6, 1000), (10**7, 1000))
# The paper's gamma, and the damping of split Max-sum that baselines.py chooses.
TUNED = dict.fromkeys(["sparse", "dense", "scalefree", "lattice"], (0.5, 0.3))
TUNED |= dict.fromkeys(["coloring", "meetings"], (0.9, 0.7))


def best_costs(instance, spec, seed):
    algo, params = split_spec(spec)
    simulation = instance.simulation(algo, check_params(algo, params | {"seed": seed}))
    costs, found = [*simulation.begin()[1]], []
    for budget, latency in SETTINGS:
        while (clocks := simulation.clocks(seed, latency))[-1] < budget:
            rounds = 1.05 * budget / clocks[-1] * simulation.cycle - simulation.cycle if simulation.cycle else 20
            costs += [*simulation.advance(int(rounds) + 1)[1]]
        found.append(costs[clocks.searchsorted(budget, "right") - 1])
    return found


def row(family, count):
    gamma, damping = TUNED[family]
    specs = "dgls", f"dgls:gamma={gamma}", "dsa", f"dms:split=0.95,damping={damping}"
    instances = (Instance(generate(family, seed)) for seed in range(count))
    costs = [[best_costs(instance, spec, seed) for spec in specs] for seed, instance in enumerate(instances)]
    ours, *theirs = np.mean(costs, axis=0)
    cells = (" / ".join(f"{100 * gap:+.1f}" for gap in gaps) for gaps in (theirs / ours - 1).T)
    return f"| {family} | {' | '.join(cells)} |"


if __name__ == "__main__":
    print("In percent: the paper's DGLS / DSA / split Max-sum")
    print(f"| Family | {' | '.join(f'{budget:,} with latency {latency}' for budget, latency in SETTINGS)} |")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, TUNED, itertools.repeat(int(sys.argv[1]) if sys.argv[1:] else 20)):
            print(line, flush=True)
