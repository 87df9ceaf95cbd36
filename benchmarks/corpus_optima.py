"""How often default DGLS reaches the proven optimum of each corpus file, over 100 seeds on the engine.

Usage: python benchmarks/corpus_optima.py CORPUS_FOLDER
"""

import json
import sys
import warnings
from pathlib import Path

import dcop_formats
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance, best_assignment

SEEDS = 100


def success_rate(problem, optimum):
    instance, hits = Instance(problem), 0
    for seed in range(SEEDS):
        simulation = instance.simulation("dgls", check_params("dgls", {"seed": seed}))
        simulation.begin()
        simulation.advance(1000)
        found = problem.evaluate(best_assignment(simulation))
        hits += not found.violation and abs(found.cost - optimum) < 1e-6
    return hits / SEEDS


def main(folder):
    warnings.simplefilter("ignore", dcop_formats.FormatWarning)
    rates = {"yaml": [], "xcsp": []}
    for entry in json.loads((folder / "manifest.json").read_text()):
        if entry["optimal_assignment"]:
            try:
                rate = success_rate(dcop_formats.read(folder / entry["file"], trust_code=True), entry["optimum"])
            except dcop_formats.FormatError as error:
                rate = 0
                print(error)
            rates[entry["file"].partition("/")[0]].append(rate)
            if rate < 1:
                print(f"{rate:4.0%}  {entry['file']} ({entry['variables']} variables)")
    for kind, found in rates.items():
        print(f"{kind}: {sum(found):.1f} of {len(found)} files on average, {found.count(1)} with every seed")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
