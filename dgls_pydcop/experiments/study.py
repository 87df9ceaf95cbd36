"""What a comparison consists of: instances, algorithms and budgets."""

import hashlib
import importlib.metadata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dcop_formats import Problem, dispatch, files
from dcop_formats.folders import problem_files
from dcop_formats.sources import Options
from dcop_formats.xcsp.relation_files import folder_of
from dgls_pydcop.errors import UsageError
from dgls_pydcop.solving import check_params
from dgls_pydcop.version import __version__

BUILT_IN = "pydcop."


@dataclass(frozen=True)
class FileInstance:
    """Carries the file's content, since a cluster's workers may not see the file."""

    name: str
    path: str
    data: bytes = field(repr=False)
    options: Options

    @property
    def identity(self) -> str:
        digest = hashlib.sha256(self.data)
        if any(given := (self.options.format, self.options.objective, self.options.colors)):
            digest.update(repr(given).encode())
        for table in sorted(folder_of(self.path).glob("*")):
            digest.update(files.read_bytes(table) if files.is_regular(table) else b"")
        return digest.hexdigest()

    def load(self) -> Problem:
        return dispatch.parse_and_tell([(self.path, self.data)], self.options)[0]


@dataclass(frozen=True)
class GeneratedInstance:
    family: str
    seed: int

    @property
    def name(self) -> str:
        return f"{self.family}_{self.seed}"

    identity = name

    def load(self) -> Problem:
        from dgls_pydcop.experiments.generators import generate  # networkx is slow to import

        return generate(self.family, self.seed)


Instance = FileInstance | GeneratedInstance


def file_instances(paths: Sequence[str], output_folder: str | None, options: Options) -> list[Instance]:
    found = list({path.resolve(): (path, name) for path, name in problem_files(paths, output_folder)}.values())
    uses = Counter(name for _, name in found)
    return [
        FileInstance((name if uses[name] == 1 else path).as_posix(), str(path), files.read_bytes(path), options)
        for path, name in found
    ]


@dataclass(frozen=True)
class Algorithm:
    label: str
    name: str
    mode: str
    params: Mapping[str, Any]  # without the seed and the rounds


def parse_algorithm(spec: str) -> Algorithm:
    """From `name` or `name:key=value,key=value`. A name that starts with `pydcop.` runs on pyDCOP's agents."""
    name, _, listing = spec.partition(":")
    given = {}
    for item in listing.split(",") if listing else ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in given:
            raise UsageError(f"--algo {spec}: write each parameter once, as in dgls:gamma=0.5,scope=col")
        if key in ("seed", "stop_cycle"):
            raise UsageError(f"--algo {spec}: all algorithms share --seed and --cycles")
        given[key] = value
    mode = "thread" if name.startswith(BUILT_IN) else "sim"
    try:
        params = check_params(name.removeprefix(BUILT_IN), given, mode)
    except UsageError as error:
        hint = f" (for one of pyDCOP's own, write {BUILT_IN}NAME)" if "has no algorithm" in str(error) else ""
        raise UsageError(f"--algo {spec}: {error}{hint * (mode == 'sim')}") from None
    del params["seed"], params["stop_cycle"]
    return Algorithm(spec, name.removeprefix(BUILT_IN), mode, params)


@dataclass(frozen=True)
class Study:
    instances: Sequence[Instance]
    algorithms: Sequence[Algorithm]
    runs: int
    cycles: int
    seed: int
    timeout: float | None = None  # seconds for one run

    def __post_init__(self) -> None:
        for label, count in Counter(algorithm.label for algorithm in self.algorithms).items():
            if count > 1:
                raise UsageError(f"--algo {label} is given twice")

    def run_seed(self, instance: Instance, run: int) -> int:
        """The same for every algorithm, so that those on the engine start from the same assignment."""
        digest = hashlib.sha256(f"{self.seed} {instance.name}".encode(errors="backslashreplace")).digest()
        return (int.from_bytes(digest[:4], "big") + run) % 2**31

    def settings(self) -> dict[str, Any]:
        """Everything that the results depend on."""
        return {
            "instances": {instance.name: instance.identity for instance in self.instances},
            "algorithms": {algorithm.label: dict(algorithm.params) for algorithm in self.algorithms},
            "runs": self.runs,
            "cycles": self.cycles,
            "seed": self.seed,
            "timeout": self.timeout,
            "versions": {"dgls-pydcop": __version__, "pydcop": importlib.metadata.version("pydcop")},
        }
