"""The strongest baselines' mean best cost after 1000 rounds, against that of the default. Negative is better.

Usage: python benchmarks/baselines.py [INSTANCES]
"""

import statistics
import sys

from dgls_pydcop import generate
from dgls_pydcop.experiments.generators import FAMILIES
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance
from dgls_pydcop.specs import split_spec

SPECS = ("dms:damping=0.7", "dms:split=0.95", "dsan")


def best_cost(instance, spec, seed):
    algo, params = split_spec(spec)
    simulation = instance.simulation(algo, check_params(algo, params | {"seed": seed}))
    simulation.begin()
    return simulation.advance(1000)[1][-1]


def main(count):
    for family in FAMILIES:
        instances = (Instance(generate(family, seed)) for seed in range(count))
        rows = [[best_cost(each, spec, seed) for spec in ("dgls", *SPECS)] for seed, each in enumerate(instances)]
        ours, *others = map(statistics.fmean, zip(*rows))
        print(f"| {family} |", *(f"{cost / ours - 1:+.1%} |" for cost in others), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
