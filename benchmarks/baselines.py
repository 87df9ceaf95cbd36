"""The strongest baselines' mean best cost after 1000 rounds, against that of the default. Negative is better.

For each family, a baseline first gets the best setting of a grid, on instances of their own.

Usage: python benchmarks/baselines.py [INSTANCES]
"""

import itertools
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor

from dgls_pydcop import generate
from dgls_pydcop.experiments.generators.families import FAMILIES
from dgls_pydcop.run.specs import split_spec
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance

DAMPINGS = (0.3, 0.5, 0.7, 0.8, 0.9)
COOLINGS = itertools.product((0.5, 0.8, 0.9), (0.2, 0.3, 0.5, 0.8, 1.4), (0.03, 0.08, 0.15))
GRIDS = {
    "Max-sum": [f"dms:damping={damping}" for damping in DAMPINGS],
    "Split 0.95": [f"dms:split=0.95,damping={damping}" for damping in DAMPINGS],
    "Any split": [f"dms:split={split},damping={damping}" for split in (0.8, 0.95, 0.99, 0.997) for damping in DAMPINGS],
    "Annealing": [f"dsan:p={p},hot={hot},cold={cold}" for p, hot, cold in COOLINGS],
}
TUNING_SEEDS = range(5000, 5016)


def best_costs(family, seeds, specs):
    costs = {spec: [] for spec in specs}
    for seed in seeds:
        instance = Instance(generate(family, seed))
        for spec, found in costs.items():
            algo, params = split_spec(spec)
            simulation = instance.simulation(algo, check_params(algo, params | {"seed": seed}))
            simulation.begin()
            found.append(simulation.advance(1000)[1][-1])
    return costs


def row(family, count):
    trials = best_costs(family, TUNING_SEEDS, itertools.chain(*GRIDS.values()))
    chosen = [min(grid, key=lambda spec: sum(trials[spec])) for grid in GRIDS.values()]
    costs, cells = best_costs(family, range(count), ["dgls", *chosen]), []
    for spec in chosen:
        gaps = [(theirs - ours) / statistics.fmean(costs["dgls"]) for theirs, ours in zip(costs[spec], costs["dgls"])]
        cells.append(f"{statistics.fmean(gaps):+.2%} ({100 * statistics.stdev(gaps) / count**0.5:.2f})")
    return f"| {family} | {' | '.join(cells)} | {' '.join(chosen)}"


if __name__ == "__main__":
    print(f"| Family | {' | '.join(GRIDS)} | Settings")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, FAMILIES, itertools.repeat(int(sys.argv[1]) if sys.argv[1:] else 100)):
            print(line, flush=True)
