"""Re-solving after a small change, from the earlier answer and from nothing.

    python benchmarks/warm_start.py FOLDER [SEEDS]

FOLDER holds problem files and a `manifest.json`. The change adds a cost to the earlier values of three variables: twice
a variable's mean share of the cost. A good answer is feasible and within 2% of the best of the runs. The last row
has a `change_cost` of half a variable's mean share of the cost.
"""

import json
import random
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

import numpy as np

from dcop_formats import Table, read
from dgls_pydcop import solve

ROUNDS = (20, 1000)


def changed(problem, earlier, seed):
    price = 2 * max(abs(earlier.cost), 1) / len(problem.variables) * (1 if problem.objective == "min" else -1)
    chosen = random.Random(seed).sample(list(problem.variables), 3)
    extra = [
        Table(
            f"change_{v.name}", [v], price * np.array([each == earlier.assignment[v.name] for each in v.domain.values])
        )
        for v in chosen
    ]
    return replace(problem, constraints=[*problem.constraints, *extra])


def measure(problem, seed):
    """For each start: the first good round, and the gap and the share moved after each of `ROUNDS`."""
    earlier = solve(problem, mode="sim", seed=seed)
    problem = changed(problem, earlier, seed)
    change_cost = abs(earlier.cost) / len(problem.variables) / 2
    starts = {}, {"initial": earlier}, {"initial": earlier, "change_cost": change_cost}
    runs = [[solve(problem, mode="sim", seed=seed + 99, cycles=k, **start) for k in ROUNDS] for start in starts]
    best = (min if problem.objective == "min" else max)(long.cost for _, long in runs if long.feasible)

    def gap(point):
        return 100 if point.violation else 100 * abs(point.cost - best) / max(abs(best), 1)

    def moved(result):
        return 100 * fmean(result.assignment[name] != value for name, value in earlier.assignment.items())

    return [
        [next((point.cycle for point in pair[1].curve if gap(point) <= 2), 1000), *map(gap, pair), *map(moved, pair)]
        for pair in runs
    ]


def main(folder, seeds="3"):
    entries = json.loads(Path(folder, "manifest.json").read_text())
    problems = (read(Path(folder, each["file"]), trust_code=True, objective=each["objective"]) for each in entries)
    rows = np.array([measure(problem, seed) for problem in problems for seed in range(int(seeds))])
    print("| Start | First good round | Gap at 20 | At 1000 | Moved at 20 | At 1000 | (medians)")
    for name, (first, early, late, *moved) in zip(("Cold", "Warm", "With change_cost"), rows.transpose(1, 2, 0)):
        shares = " | ".join(f"{median(each):.0f}%" for each in moved)
        print(f"| {name} | {median(first):.0f} | {median(early):.2f}% | {median(late):.2f}% | {shares} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
