"""The default search on many families, against the best of the engine's other searches and the best known cost.

    python benchmarks/wide.py [--instances N] [--first SEED] [--only tuned|aside|FAMILY ...] [-a SPEC]

Each search has 1000 rounds and one run for each instance. A family's rival is the search with the fewest violations and
then the lowest cost over its instances. The best known answer is the best of all those runs and of one run of the
default that is ten times as long. Gaps are in percent, and negative where the default is ahead. Where the violations
differ, their means are shown instead.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from dgls_pydcop import UsageError
from dgls_pydcop.run.specs import split_spec
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance, best_assignment
from families import SET_ASIDE, TUNED

RIVALS = [
    *("dgls:gamma=0.5", "dgls:gamma=0.9", "dsa:variant=B,p=0.5", "dsa:variant=B,p=0.8", "dsan", "dsan:p=0.5"),
    *("dms:damping=0.7", "dms:damping=0.9", "dms:split=0.95,damping=0.3", "dms:split=0.95,damping=0.7"),
]
ROUNDS, TOLERANCE = 1000, 0.5
MOST_CELLS = 2_000_000  # for Max-sum, which reads every cell in every round


def outcome(instance, spec, seed, rounds=ROUNDS):
    """The violations and the cost of the answer."""
    algo, params = split_spec(spec)
    if algo == "dms" and sum(math.prod(each.shape) for each in instance.problem.constraints) > MOST_CELLS:
        return np.inf, np.inf
    try:
        simulation = instance.simulation(algo, check_params(algo, params | {"seed": seed}))
    except UsageError:  # Max-sum needs whole tables
        return np.inf, np.inf
    simulation.begin()
    simulation.advance(rounds)
    evaluation = instance.problem.evaluate(best_assignment(simulation))
    return evaluation.violation, evaluation.cost


def measure(family, seeds, spec):
    """Mean outcomes: ours, the rival's and the best known. Then the rival's name."""
    runs = []
    for seed in seeds:
        instance = Instance((TUNED | SET_ASIDE)[family](seed))
        found = [outcome(instance, each, seed) for each in (spec, *RIVALS)]
        runs.append([*found, min(*found, outcome(instance, spec, seed + 1, 10 * ROUNDS))])
    ours, *rivals, best = map(tuple, np.mean(runs, axis=0))
    return ours, min(rivals), best, RIVALS[rivals.index(min(rivals))]


def gap(ours, theirs):
    """In violations if those differ, and else in cost. It is a share of at least 1."""
    mine, other = (ours[0], theirs[0]) if ours[0] != theirs[0] else (ours[1], theirs[1])
    return 100 * (mine - other) / max(abs(other), 1)


def shown(ours, theirs):
    return f"{gap(ours, theirs):+.1f}%" if ours[0] == theirs[0] else f"{ours[0]:.1f} broken to {theirs[0]:.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--instances", type=int, default=10)
    parser.add_argument("--first", type=int, default=0, help="the first instance's seed; tune on seeds from 5000")
    parser.add_argument("--only", nargs="+", default=["tuned", "aside"])
    parser.add_argument("-a", "--algo", default="dgls")
    options = parser.parse_args()
    work = partial(measure, seeds=range(options.first, options.first + options.instances), spec=options.algo)
    with ProcessPoolExecutor() as pool:
        for title, group in (("tuned", TUNED), ("aside", SET_ASIDE)):
            names, behind = [name for name in group if {name, title} & set(options.only)], []
            print(f"\n| Family ({title}) | Cost | To the rival | To the best known | Rival |\n|---|---|---|---|---|")
            for name, (ours, rival, best, spec) in zip(names, pool.map(work, names)):
                print(f"| {name} | {ours[1]:.1f} | {shown(ours, rival)} | {shown(ours, best)} | `{spec}` |", flush=True)
                behind += [name] * bool(gap(ours, rival) > TOLERANCE)
            print(f"\nMore than {TOLERANCE}% behind on {len(behind)} of {len(names)}: {', '.join(behind)}")


if __name__ == "__main__":
    main()
