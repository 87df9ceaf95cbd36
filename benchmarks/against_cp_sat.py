"""Our cost beside that of OR-Tools CP-SAT, given the same seconds on one core.

    python benchmarks/against_cp_sat.py FOLDER [TIMES]

FOLDER holds the `generate.py` that writes each application model both as YAML and for CP-SAT. TIMES scales the number
of variables. The seconds are those that we take from the loaded problem to the end of 1000 rounds, set-up included.
"""

import random
import runpy
import sys
import time
from pathlib import Path

from ortools.sat.python import cp_model

from dcop_formats.io.read_write import parse
from dgls_pydcop import solve


def sizes(times: int) -> dict[str, tuple[int, ...]]:
    root = times**0.5
    return {
        "tasks": (100 * times, 10),
        "budget": (60 * times, 5),
        "sensors": (200 * times, 150 * times, 40),
        "appliances": (30 * times, 12),
        "calendars": (70 * times, 60 * times, 10),
        "roster": (16 * times, 14),
        "satellites": (80 * times, 4 * times),
        "latin": (round(9 * root),),
        "depots": (40 * times, 10),
        "shop": (round(8 * root), round(5 * root), round(100 * root)),
        "taxis": (20 * times, 4),
    }


def cp_sat_cost(model, seconds: float) -> str:
    (model.cp.Minimize if model.objective == "min" else model.cp.Maximize)(sum(model.costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 1
    status = solver.Solve(model.cp)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "none"
    return f"{solver.ObjectiveValue():.0f}" + " (optimal)" * (status == cp_model.OPTIMAL)


def main(folder: str, times: str = "1") -> None:
    generators = runpy.run_path(str(Path(folder, "generate.py")))
    solve(parse([("warm", generators["tasks"](random.Random(0), 40, 5).text("warm").encode())]), mode="sim")
    print("| Model | Variables | Seconds | `dgls` | CP-SAT |\n|---|---|---|---|---|")
    for family, arguments in sizes(int(times)).items():
        model = generators[family](random.Random(family), *arguments)
        problem = parse([(family, model.text(family).encode())], trust_code=True)
        began = time.perf_counter()
        result = solve(problem, mode="sim", seed=0)
        seconds = time.perf_counter() - began
        ours = result.cost if result.feasible else "none"
        name = family + " (max)" * (problem.objective == "max")
        print(
            f"| {name} | {len(problem.variables)} | {seconds:.1f} | {ours} | {cp_sat_cost(model, seconds)} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
