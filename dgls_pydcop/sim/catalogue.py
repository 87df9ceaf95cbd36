"""The algorithms that the engine has, and their parameters."""

import importlib
from collections.abc import Mapping, Sequence
from typing import Any

from dgls_pydcop.errors import UsageError
from dgls_pydcop.search.parameters import SEED, SPECS, STOP_CYCLE, Params, Spec, choice, number, resolve


def _share(name: str, default: float) -> Spec:
    return Spec(name, "a number in [0, 1]", number(lambda value: 0 <= value <= 1), default)


def _below_one(name: str, default: float) -> Spec:
    return Spec(name, "a number in [0, 1)", number(lambda value: 0 <= value < 1), default)


def _positive(name: str, default: float, most: float = 1000) -> Spec:
    return Spec(name, f"a number in (0, {most}]", number(lambda value: 0 < value <= most), default)


# Each algorithm's class in this package, as `module.Class`, and its parameters.
ALGORITHMS: dict[str, tuple[str, Sequence[Spec]]] = {
    "dgls": ("paper.dgls.Dgls", SPECS["dgls"]),
    "gdba_anytime": ("paper.dgls.Dgls", SPECS["gdba_anytime"]),
    "dsa": ("baselines.dsa.Dsa", (_share("p", 0.8), choice("variant", "ABC", "A"), STOP_CYCLE, SEED)),
    "mgm": ("baselines.mgm.Mgm", (STOP_CYCLE, SEED)),
    "mgm2": ("baselines.mgm2.Mgm2", (_share("threshold", 0.5), STOP_CYCLE, SEED)),
    "dms": ("baselines.dms.Dms", (_below_one("damping", 0.9), _below_one("split", 0.0), STOP_CYCLE, SEED)),
    "dsan": (
        "baselines.dsan.Dsan",
        (_positive("p", 0.8, 1), _positive("hot", 0.5), _positive("cold", 0.03), STOP_CYCLE, SEED),
    ),
}


def check_params(algo: str, given: Mapping[str, Any]) -> dict[str, Any]:
    if algo not in ALGORITHMS:
        raise UsageError(f"the lockstep engine has no algorithm {algo!r}; it has {', '.join(ALGORITHMS)}")
    # pyDCOP's name for DSA's p.
    renamed = {"p" if (algo, name) == ("dsa", "probability") else name: value for name, value in given.items()}
    return resolve(algo, renamed, ALGORITHMS[algo][1])


def simulation_class(algo: str, params: Params) -> Any:
    module, _, name = ("baselines.split_dms.SplitDms" if params.get("split") else ALGORITHMS[algo][0]).rpartition(".")
    return getattr(importlib.import_module(f"dgls_pydcop.sim.{module}"), name)
