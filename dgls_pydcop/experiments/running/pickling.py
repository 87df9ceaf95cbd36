"""Carries a problem to a worker as it is now: with the loaded code of its functions, their globals and their source."""

import io
import linecache
import marshal
import pickle
import sys
from contextlib import ExitStack
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from dcop_formats import Problem
from dcop_formats.errors import warn
from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.running import loaded_files


class _Pickler(cloudpickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        # By file: its lines, and whether it is a module. The caller's script is edited just to grow a comparison.
        self.sources: dict[str, tuple[list[str], bool]] = {}

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # cloudpickle may drop the name of its file
            return marshal.loads, (marshal.dumps(item),)
        if isinstance(item, FunctionType) and loaded_files.is_users(file := item.__code__.co_filename):
            self.sources[file] = linecache.getlines(file, item.__globals__), item.__module__ != "__main__"
        return super().reducer_override(item)


def dumps(problem: Problem) -> bytes:
    """A worker that imported the user's modules would miss changed globals, and find edited files."""
    try:
        with ExitStack() as stack:
            for name, module in list(sys.modules.items()):
                file = getattr(module, "__dict__", {}).get("__file__")
                is_new = name not in cloudpickle.list_registry_pickle_by_value()
                if isinstance(file, str) and loaded_files.is_users(file) and module.__name__ == name and is_new:
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return _dumps(problem)
    except (pickle.PicklingError, TypeError) as cause:
        try:
            data = _dumps(problem)
        except (pickle.PicklingError, TypeError) as error:
            raise UsageError(f"problem {problem.name!r} cannot be sent to a worker: {error}") from None
        warn(f"problem {problem.name!r}", f"workers import its modules afresh, and miss changed globals: {cause}")
        return data


def _dumps(problem: Problem) -> bytes:
    (pickler := _Pickler(stream := io.BytesIO())).dump(problem)
    return pickle.dumps((pickler.sources, stream.getvalue()))


def loads(data: bytes) -> Problem:
    sources, pickled = pickle.loads(data)
    for file, (lines, is_module) in sources.items():
        linecache.cache[file] = 0, None, lines, file
        if is_module:
            loaded_files.add(file)
    return pickle.loads(pickled)
