"""Algorithm modules that users keep in files of their own."""

import copy
import hashlib
import inspect
import pkgutil
import re
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from pydcop import computations_graph
from pydcop.algorithms import ComputationDef
from pydcop.infrastructure.computations import VariableComputation, build_computation

from dcop_formats.errors import excerpt
from dcop_formats.text import files
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.version import NEEDS_MASTER, is_master, pydcop_folder

_PACKAGE = "pydcop.algorithms"
_MASTERS_NAMES = {"register", "get_dfs_relations", "AlgoParameterDef", "SynchronousComputationMixin"}
# By the name that pyDCOP knows each under. Worker processes load the same.
LOADED: dict[str, Path] = {}


def is_own(module: Any) -> bool:
    """Anything but pyDCOP's built-ins."""
    return pydcop_folder() not in Path(module.__file__).parents


def expects_master(module: ModuleType) -> bool:
    """Whether it is written in git master's API, though that is not what is installed."""
    return not is_master() and not _MASTERS_NAMES.isdisjoint(vars(module))


def load(file: str) -> str:
    """Make it one of pyDCOP's modules, and return its name there. An edited file gets a new name."""
    path = Path(file).resolve()
    source = files.read_bytes(file)
    name = f"{re.sub(r'[^A-Za-z0-9]', '_', path.stem)}_{hashlib.sha256(bytes(path) + source).hexdigest()[:8]}"
    if name not in LOADED:
        module = sys.modules[f"{_PACKAGE}.{name}"] = ModuleType(f"{_PACKAGE}.{name}")
        module.__file__ = str(path)
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # for the modules beside it
        try:
            exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise UsageError(_explained(error, file, path)) from error
        _complete(module, file)
        LOADED[name] = path
    return name


def _explained(error: BaseException, file: str, path: Path) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    line = lines[-1] if lines else getattr(error, "lineno", 1)
    cause = f"{file}:{line}: {type(error).__name__}: {getattr(error, 'msg', error)}"
    if isinstance(error, ImportError) and "pydcop" in str(error) and not is_master():
        return f"{cause}. Perhaps it {NEEDS_MASTER}"
    return cause


def checked_graph_type(given: object, place: str = "the graph") -> str:
    known = sorted({each.name for each in pkgutil.iter_modules(computations_graph.__path__)} - {"objects"})
    if given not in known:
        raise UsageError(f"{place} cannot be {excerpt(given)}; pyDCOP has {', '.join(known)}")
    return str(given)


def _complete(module: Any, file: str) -> None:
    """The defaults that git master gives a module, on either version."""
    if not hasattr(module, "GRAPH_TYPE"):
        raise UsageError(f'{file}: an algorithm module needs a line such as GRAPH_TYPE = "constraints_hypergraph"')
    checked_graph_type(module.GRAPH_TYPE, f"{file}: GRAPH_TYPE")
    classes = [each for _, each in inspect.getmembers(module, inspect.isclass) if each.__module__ == module.__name__]
    computations = [each for each in classes if issubclass(each, VariableComputation)]
    if getattr(module, "build_computation", build_computation) is build_computation:  # as after `import *`
        if len(computations) != 1:
            raise UsageError(f"{file}: it needs one subclass of VariableComputation, or a build_computation function")
        module.build_computation = computations[0]
    for name in ("computation_memory", "communication_load"):
        vars(module).setdefault(name, lambda *_, **__: 1)


def under_own_name(definition: ComputationDef) -> ComputationDef:
    """A computation's definition as its module expects it: pyDCOP's modules assert that it names their file."""
    if definition.algo.algo not in LOADED:
        return definition
    renamed, algo = copy.copy(definition), copy.copy(definition.algo)
    algo._algo, renamed._algo = LOADED[algo.algo].stem, algo
    return renamed


def place_of(error: BaseException) -> str:
    """The last line of a user's module that an error passed through, if any."""
    paths = set(map(str, LOADED.values()))
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in paths]
    return f" at {frames[-1].filename}:{frames[-1].lineno}, `{frames[-1].line}`" if frames else ""


def holds(module: str) -> bool:
    """Whether a module that is already imported lies beside a loaded algorithm."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return file is not None and any(Path(file).parent == path.parent for path in LOADED.values())


def identity(module: Any) -> str:
    """Changes when the algorithm is edited, or a module beside it that it uses."""
    path = Path(module.__file__)
    used = {getattr(inspect.getmodule(member), "__file__", None) or path for member in vars(module).values()}
    beside = sorted({path} | {Path(file) for file in used if Path(file).parent == path.parent})
    return hashlib.sha256(b"".join(map(files.read_bytes, beside))).hexdigest()
