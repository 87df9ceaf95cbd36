"""How often the default is feasible at 1000 rounds, and how far from the best known cost.

    python benchmarks/applied_quality.py FOLDER [SEEDS]

FOLDER holds problem files, and a `manifest.json` that gives the `file`, `objective` and `best` of each.
"""

import json
import statistics
import sys
from pathlib import Path

from dcop_formats import read
from dgls_pydcop import solve


def main(folder: str, seeds: str = "10") -> None:
    all_gaps, runs = [], 0
    for entry in json.loads(Path(folder, "manifest.json").read_text()):
        problem = read(Path(folder, entry["file"]), trust_code=True, objective=entry["objective"])
        results = [solve(problem, mode="sim", seed=seed) for seed in range(int(seeds))]
        sign = 1 if problem.objective == "min" else -1
        gaps = [100 * sign * (r.cost - entry["best"]) / abs(entry["best"]) for r in results if r.feasible]
        all_gaps, runs = all_gaps + gaps, runs + len(results)
        summary = f"mean gap {statistics.mean(gaps):5.2f}%, median {statistics.median(gaps):5.2f}%" if gaps else ""
        seconds = statistics.median(result.time for result in results)
        print(f"{entry['file']:30} feasible {len(gaps):2}/{seeds}  {summary}  {seconds:.2f} s", flush=True)
    print(f"feasible {len(all_gaps)} of {runs} runs; mean gap {statistics.mean(all_gaps):.2f}%")


if __name__ == "__main__":
    main(*sys.argv[1:])
