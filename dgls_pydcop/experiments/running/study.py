"""What a comparison consists of: instances, algorithms and budgets."""

import hashlib
import importlib.metadata
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.running.instances import Instance
from dgls_pydcop.run import exact
from dgls_pydcop.run.specs import is_file, split_spec
from dgls_pydcop.search.operations import MOST_LATENCY
from dgls_pydcop.search.parameters import SPECS, Params
from dgls_pydcop.solving import check_params
from dgls_pydcop.version import __version__

BUILT_IN = "pydcop."


@dataclass(frozen=True)
class Algorithm:
    label: str
    name: str
    mode: str
    params: Params  # without the seed and the rounds
    source: str = ""  # a digest, if it is the user's own code


def parse_algorithm(spec: str, label: str | None = None) -> Algorithm:
    """From `name` or `name:key=value,key=value`. A file, or a name that starts with `pydcop.`, runs on the agents."""
    name, given = split_spec(spec)
    named = given.pop("label", spec)
    if given.keys() & {"seed", "stop_cycle"}:
        raise UsageError(f"--algo {spec}: all algorithms share --seed and --cycles")
    mode = "thread" if is_file(name) or name.startswith(BUILT_IN) else "sim"
    name = name if is_file(name) else name.removeprefix(BUILT_IN)
    try:
        checked = check_params(name, given, mode)
    except UsageError as error:
        hint = f" (for one of pyDCOP's own, write {BUILT_IN}NAME)" if "has no algorithm" in str(error) else ""
        raise UsageError(f"--algo {spec}: {error}{hint * (mode == 'sim')}") from None
    params = {key: value for key, value in checked.items() if key not in ("seed", "stop_cycle")}
    if name == exact.NAME:
        return Algorithm(label or named, name, "exact", params)
    source = _source_digest(name) if mode == "thread" and name not in SPECS else ""
    return Algorithm(label or named, os.path.abspath(name) if is_file(name) else name, mode, params, source)


def _source_digest(name: str) -> str:
    from dgls_pydcop.host.model import own_algorithms

    known_as = own_algorithms.load(name) if is_file(name) else name
    module = importlib.import_module(f"pydcop.algorithms.{known_as}")
    return own_algorithms.identity(module) if own_algorithms.is_own(module) else ""


@dataclass(frozen=True)
class Study:
    instances: Sequence[Instance]
    algorithms: Sequence[Algorithm]
    runs: int
    cycles: int
    seed: int
    timeout: float | None = None  # seconds for one run
    latency: int = 0  # the most operations that a message takes

    def __post_init__(self) -> None:
        for label, count in Counter(algorithm.label for algorithm in self.algorithms).items():
            if count > 1:
                raise UsageError(f"--algo {label} is given twice")
        for name, count in Counter(instance.name for instance in self.instances).items():
            if count > 1:
                raise UsageError(f"two problems are named {name!r}")
        if type(self.latency) is not int or not 0 <= self.latency <= MOST_LATENCY:
            raise UsageError(f"the latency cannot be {self.latency!r}; give a whole number from 0 to {MOST_LATENCY:,}")
        sizes = {
            "problems": len(self.instances),
            "algos": len(self.algorithms),
            "runs": self.runs,
            "cycles": self.cycles,
        }
        for name, count in sizes.items():
            if not isinstance(count, int) or count < 1:
                raise UsageError(f"the number of {name} cannot be {count!r}; a comparison needs at least 1")

    def run_seed(self, instance: Instance, run: int) -> int:
        """The same for every algorithm, so that those on the engine start from the same assignment."""
        digest = hashlib.sha256(f"{self.seed} {instance.name}".encode(errors="backslashreplace")).digest()
        return (int.from_bytes(digest[:4], "big") + run) % 2**31

    def settings(self) -> dict[str, Any]:
        """Everything that the results depend on."""
        return {
            "instances": {instance.name: instance.identity for instance in self.instances},
            "algorithms": {algorithm.label: dict(algorithm.params) for algorithm in self.algorithms},
            "names": {each.label: f"{os.path.basename(each.name)} ({each.mode})" for each in self.algorithms},
            "sources": {algorithm.label: algorithm.source for algorithm in self.algorithms if algorithm.source},
            "runs": self.runs,
            "cycles": self.cycles,
            "seed": self.seed,
            "timeout": self.timeout,
            "latency": self.latency,
            "versions": {"dgls-pydcop": __version__, "pydcop": importlib.metadata.version("pydcop")},
        }
