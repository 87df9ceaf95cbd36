"""A round on the lockstep engine, against a round of pyDCOP's mgm on unrepaired delivery. Sparse, 120 variables."""

import statistics
from functools import partial

from dgls_pydcop import solve
from dgls_pydcop.experiments.generators.families import generate
from rounds import medians, unrepaired_mgm


def on_engine(algo, **params):
    problem = generate("sparse", 1)
    return statistics.median(solve(problem, algo, mode="sim", seed=seed, **params).time / 1000 for seed in range(15))


if __name__ == "__main__":
    measurements = {
        "mgm, unrepaired delivery": unrepaired_mgm,
        "dgls, gamma 0.5": partial(on_engine, "dgls", gamma=0.5),
    }
    seconds = medians(measurements | {algo: partial(on_engine, algo) for algo in ("dgls", "gdba_anytime", "dms")})
    for name, each in seconds.items():
        print(f"{name:26}{each * 1e6:10.1f} us a round {seconds['mgm, unrepaired delivery'] / each:8,.0f}x")
