"""Rounds and whole commands on the agents, side by side with the engine and with another install of this package.

    python benchmarks/blocks.py [OTHER_PYTHON]     # the Python of an environment that has an earlier release
    python benchmarks/blocks.py --lattice SIZE     # two agents in two processes against the engine

Each figure is the median of three turns, with compiled code already in the cache.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from dcop_formats import Agent, Formula, Problem, Variable, write
from dgls_pydcop import generate
from rounds import medians, unrepaired_mgm


def bids(jobs=150, bidders=14):
    """Each bidder owns a bit for each job, and a job pays most if exactly one takes it."""
    bits = [[Variable(f"x{job}_{bidder}", (0, 1)) for bidder in range(bidders)] for job in range(jobs)]
    sums = [" + ".join(bit.name for bit in row) for row in bits]
    pay = [Formula(f"job{k}", bits[k], f"0 if {each} == 0 else 1 / ({each})") for k, each in enumerate(sums)]
    owned = {f"bidder{k}": [row[k].name for row in bits] for k in range(bidders)}
    variables = [bit for row in bits for bit in row]
    return Problem("bids", variables, pay, "max", agents=[*map(Agent, owned)], must_host=owned)


def solved(python, file, rounds, *options):
    """The seconds of a round and of the whole command, and the cost."""
    command = [python, "-m", "dgls_pydcop", "solve", "--brief", "--seed", "1", "--cycles", str(rounds), *options, file]
    began = time.perf_counter()
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=Path(file).parent).stdout)
    assert (result["status"], result["cycle"]) == ("FINISHED", rounds)
    return result["time"] / rounds, time.perf_counter() - began, result["cost"]


def saved(problem, folder):
    write(problem, path := Path(folder, f"{problem.name}.yaml"))
    return str(path)


def against(other, folder):
    sparse = generate("sparse", 1)
    # An earlier release has no --agents, so its file names four.
    four = replace(sparse, name="four", agents=[Agent(f"a{k}") for k in range(4)], must_host={})
    lattice, sparse, four, bidding = (saved(each, folder) for each in (generate("lattice", 1), sparse, four, bids()))
    cases = {
        "lattice, an agent for each variable": (lattice, 500, lattice, []),
        "sparse, an agent for each variable": (sparse, 200, sparse, []),
        "sparse, 4 agents": (sparse, 200, four, ["--agents", "4"]),
        "the same, the paper's DGLS": (sparse, 200, four, ["--agents", "4", "-p", "gamma:0.5"]),
        "bids, its 14 owners": (bidding, 30, bidding, []),
        "sparse, the engine": (sparse, 1000, sparse, ["--mode", "sim"]),
    }
    print("| Case | A round | Before | Faster by | Faster than stock mgm |")
    for name, (file, rounds, others_file, options) in cases.items():
        runs = {"now": partial(solved, sys.executable, file, rounds, *options)}
        if other:
            runs["before"] = partial(solved, other, others_file, rounds, *options[2 * ("--agents" in options) :])
        for python in filter(None, (sys.executable, other)):
            solved(python, file, 1000, "--mode", "sim", *options[2:])
        runs["now"]()
        measures = {key: lambda run=run: run()[0] for key, run in runs.items()}
        seconds = medians(measures | ({"mgm": unrepaired_mgm} if file == sparse else {}))
        now = seconds["now"]
        before = f"{seconds['before'] * 1e3:.3g} ms | {seconds['before'] / now:.1f}x" if other else "|"
        mgm = f"{seconds['mgm'] / now:,.0f}x" if "mgm" in seconds else ""
        print(f"| {name} | {now * 1e3:.3g} ms | {before} | {mgm} |")
    whole = medians(
        {mode: lambda m=mode: solved(sys.executable, bidding, 30, "-m", m)[1] for mode in ("thread", "sim")}
    )
    print(f"bids, the whole command for 30 rounds: {whole['thread']:.1f} s, and {whole['sim']:.1f} s on the engine")


def large_lattice(size, folder):
    """A million is not written to a file, which would take longer to read than to solve."""
    if size <= 100_000:
        file = saved(generate("lattice", 1, size=size), folder)
        for options in (["--mode", "sim"], ["--mode", "process", "--agents", "2"]) * 2:
            a_round, whole, cost = solved(sys.executable, file, 1000, *options)
            print(f"{' '.join(options)}: {a_round * 1e3:.1f} ms a round, {whole:.1f} s in all, cost {cost}")
        return
    from dgls_pydcop import solve

    problem, began = generate("lattice", 1, size=size), time.perf_counter()
    result = solve(problem, mode="process", agents=2, seed=1, cycles=100)
    own, worker = (
        resource.getrusage(who).ru_maxrss / 2**20 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(
        f"{result.status}: {result.time * 10:.0f} ms a round, {time.perf_counter() - began:.0f} s for 100 with set-up"
    )
    print(f"at most {own + 2 * worker:.1f} GiB: {own:.1f} in the orchestrator, and {worker:.1f} in the larger worker")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:2] == ["--lattice"]:
            large_lattice(int(sys.argv[2]), scratch)
        else:
            against(sys.argv[1] if sys.argv[1:] else None, scratch)
