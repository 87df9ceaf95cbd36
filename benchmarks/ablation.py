"""What each mechanism of the default search is worth: how much worse the answers are without it.

    python benchmarks/ablation.py [FOLDER ...] [--without MECHANISM ...] [--only FAMILY ...]

It runs three instances of each family of the wide benchmark, and three seeds of each problem that a FOLDER's
`manifest.json` lists. A loss is a share of the cost, or of 50 if that is more. In the mean, no loss or gain counts for
more than 10%, and a difference in broken constraints counts as 10% for each.
"""

import argparse
import json
import multiprocessing
import os
import tempfile
import warnings
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

SEEDS = range(3)
NEVER = 10**9


def constants(module, **values):
    return lambda: vars(import_module(f"dgls_pydcop.search.extended.{module}")).update(values)


def both_guided(**values):
    def change():
        tuning = import_module("dgls_pydcop.search.extended.guided.tuning")
        for params in (tuning.LAGRANGIAN, tuning.BIG_M):
            vars(params).update(values)

    return change


def without_search(number):
    def change():
        """It still plays, but the judge never hears of a good round, and it loses its cut."""
        judge = import_module("dgls_pydcop.search.protocol.ranking").Judge
        fair = judge.judge

        def unfair(self, tallies, *more):
            tallies[number : number + 1, :, :, 0] = 2.0**60
            fair(self, tallies, *more)

        judge.judge = unfair

    return change


def without_degrees():
    presolve = import_module("dgls_pydcop.search.extended.presolve").Presolve
    presolve.degrees = property(lambda self: np.full(len(self.soft_scales), 8), lambda *_: None)


def without_checking_moves():
    constants("guided.kernel", margin_of=inlined(lambda tables, state, moves, variable, is_modified: 1.0))()


def without_temperature():
    constants("guided.tuning", SCALE_TEMPERATURE=1e-7)()
    both_guided(shared_temperature=1e-7)()


def without_harsh_epochs():
    constants("guided.tuning", HARSH_GAMMA=0.5, HARSH_PENALTY=1.0)()
    constants("maxsum.kernel", cap_in=inlined(lambda state, component, cap: cap))()


def inlined(function):
    return import_module("dgls_pydcop.compiling").inlined(function)


# Nothing of the search is imported before its constants are changed.
CHANGES = {
    "Nothing": lambda: None,
    "Split Max-sum": without_search(2),
    "The Lagrangian guided search": without_search(0),
    "The big-M guided search": without_search(1),
    "Finding big-M costs": constants("big_m", _RATIO=float(NEVER), LARGE=1e18),
    "Spreading scales to neighbours": constants("search", SCALING_ROUNDS=1),
    "Restarts of small components": constants("schedule", _SHORTEST_RESTART=NEVER),
    "Harsh epochs": without_harsh_epochs,
    "Dynamic programming on trees": constants("block", leaves_of=lambda graph: []),
    "Joint moves": constants("guided.search", taking_part=lambda presolve: np.zeros(len(presolve.degrees), bool)),
    "Guided: penalties": constants("guided.tuning", PENALTY_CHANCE=0.0),
    "Guided: falling penalties": constants("guided.tuning", FIRST_PENALTY=1.0, LAST_PENALTY=1.0),
    "Guided: scaling penalties by degree": without_degrees,
    "Guided: temperature": without_temperature,
    "Guided: move bonus": both_guided(move_bonus=0.0),
    "Guided: checking moves against neighbours'": without_checking_moves,
    "Max-sum: adaptive damping": constants("maxsum.tuning", LEAST_DAMPING=0.6, DAMPING_RISE=0.0),
    "Max-sum: late rise of the split": constants("maxsum.tuning", LATE_SPLIT_RISE=0.0),
    "Max-sum: searching sums": constants("maxsum.totals", _MOST_VECTORS=0),
    "Max-sum: searching large tables by runs": constants("table_batches", _RUNS_PER_VALUE=0),
    "Rows: rising weight": constants("lagrangian.tuning", FIRST_WEIGHT=0.33, WEIGHT_RISE=0.0),
    "Rows: lower weight for wide rows": constants("lagrangian.tuning", NARROW_ROW=NEVER),
    "Rows: boosts": constants("lagrangian.tuning", BOOST_RISE=0.0, LATE_BOOST_RISE=0.0),
    "Smoothing a maximum": constants("lagrangian.smoothing", maximised_operands=lambda *_: []),
    "Nothing, with other seeds": lambda: None,
}


def outcomes(folders, families, name):
    """For each family and file, the mean violations and the mean cost to minimise."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # constants are compiled in, so the usual cache must not be used
        warnings.simplefilter("ignore")
        CHANGES[name]()
        from dcop_formats import read
        from dgls_pydcop.sim.engine import Instance
        from families import SET_ASIDE, TUNED
        from wide import outcome

        builds = TUNED | SET_ASIDE
        sets = {family: map(Instance, map(builds[family], SEEDS)) for family in families or builds}
        for folder in folders:
            for entry in json.loads(Path(folder, "manifest.json").read_text()):
                problem = read(Path(folder, entry["file"]), trust_code=True, objective=entry["objective"])
                sets[entry["file"]] = [Instance(problem)] * len(SEEDS)

        def signed(instance, seed):
            violations, cost = outcome(instance, "dgls", seed + 100 * name.endswith("other seeds"))
            return violations, cost if instance.problem.objective == "min" else -cost

        return {key: np.mean([*map(signed, instances, SEEDS)], axis=0) for key, instances in sets.items()}


def row(name, found, whole):
    broken = {key: found[key][0] - whole[key][0] for key in whole}
    losses = {key: 100 * (found[key][1] - whole[key][1]) / max(abs(whole[key][1]), 50) for key in whole}
    losses = {key: loss for key, loss in losses.items() if not broken[key]}
    mean = np.clip([*losses.values(), *(10 * count for count in broken.values() if count)], -10, 10).mean()
    worst = max(losses, key=losses.get)
    more = sum(count > 0 for count in broken.values())
    return f"| {name} | {mean:+.2f}% | {worst} {losses[worst]:+.0f}% | {more} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="*")
    parser.add_argument("--without", nargs="+", choices=CHANGES, default=[*CHANGES][1:], metavar="MECHANISM")
    parser.add_argument("--only", nargs="+", metavar="FAMILY")
    options = parser.parse_args()
    print("| Without | Mean loss | Largest loss | Problems with more broken |\n|---|---|---|---|")
    with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as pool:
        results = pool.imap(partial(outcomes, options.folders, options.only), ["Nothing", *options.without])
        whole = next(results)
        for name, found in zip(options.without, results):
            print(row(name, found, whole), flush=True)
