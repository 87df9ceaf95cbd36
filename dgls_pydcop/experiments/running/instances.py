"""The problems of a comparison, each with an identity that changes when its content does."""

import hashlib
import itertools
import math
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from dcop_formats import Constraint, Formula, Problem, Table
from dcop_formats.io import read_write
from dcop_formats.io.folders import problem_files
from dcop_formats.text import files
from dcop_formats.text.sources import Options
from dcop_formats.xcsp.relation_files import folder_of
from dgls_pydcop.experiments.running import pickling

_CELLS_READ = 1000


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
        return read_write.parse_and_tell([(self.path, self.data)], self.options)[0]


@dataclass(frozen=True)
class GeneratedInstance:
    family: str
    seed: int

    @property
    def name(self) -> str:
        return f"{self.family}_{self.seed}"

    identity = name

    def load(self) -> Problem:
        from dgls_pydcop.experiments.generators.families import generate  # networkx is slow to import

        return generate(self.family, self.seed)


@dataclass(frozen=True)
class BuiltInstance:
    """A problem from the caller's memory."""

    name: str
    identity: str
    data: bytes = field(repr=False)

    def load(self) -> Problem:
        return pickling.loads(self.data)


Instance = FileInstance | GeneratedInstance | BuiltInstance


def file_instances(paths: Sequence[str], output_folder: str | None, options: Options) -> list[Instance]:
    found = list({files.identity(path): (path, name) for path, name in problem_files(paths, output_folder)}.values())
    uses = Counter(name for _, name in found)
    return [
        FileInstance((name if uses[name] == 1 else path).as_posix(), str(path), files.read_bytes(path), options)
        for path, name in found
    ]


def built_instances(problems: Sequence[Problem]) -> list[Instance]:
    """Problems of one name are numbered."""
    uses: Counter[str] = Counter()
    instances: list[Instance] = []
    for problem in problems:
        uses[problem.name] += 1
        name = problem.name + (f" ({uses[problem.name]})" if uses[problem.name] > 1 else "")
        data = pickling.dumps(problem)
        digest = hashlib.sha256(problem.objective.encode())
        digest.update(repr([(v.name, v.domain.values, v.initial_value) for v in problem.variables]).encode())
        for term in problem.terms:
            digest.update(repr([variable.name for variable in term.scope]).encode() + _content(term))
        instances.append(BuiltInstance(name, digest.hexdigest(), data))
    return instances


def _content(term: Constraint) -> bytes:
    """A wide function is told by its text and a sample of its costs."""
    if isinstance(term, Table):
        return term.table().tobytes()
    shape, rng = [len(variable.domain.values) for variable in term.scope], random.Random(0)
    cells = (
        itertools.product(*map(range, shape))
        if math.prod(shape) <= _CELLS_READ
        else (tuple(map(rng.randrange, shape)) for _ in range(_CELLS_READ))
    )
    text = term.expression.restricted_text[0] if isinstance(term, Formula) else ""
    return repr((text, [term.cost(cell) for cell in cells])).encode()
