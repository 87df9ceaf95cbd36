"""A digest of all that a kernel's machine code depends on.

Kernels are read as they are loaded and not from their files, which may have been replaced since.
"""

import functools
import hashlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

import llvmlite
import numba
import numpy as np
from llvmlite import binding

from dgls_pydcop.compiling import vectors

_OURS = ("dgls_pydcop", "dcop_formats")
_NOT_OF_THE_CODE = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")
# The files of this folder say how kernels are compiled. They are imported together, and read at that moment.
_COMPILER = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


def key_of(function: Callable[..., None], signature: Sequence[object]) -> str:
    return hashlib.sha256(repr((_machine(), _code(function), [*map(str, signature)])).encode()).hexdigest()


@functools.cache
def _machine() -> str:
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # then numba uses none
        features = ""
    processor = binding.get_process_triple(), binding.get_host_cpu_name(), features
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = sorted(
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in _NOT_OF_THE_CODE
    )
    return repr((processor, versions, settings, vectors.LANES, hashlib.sha256(_COMPILER).hexdigest()))


@functools.cache
def _code(function: Callable[..., None]) -> str:
    return hashlib.sha256("\0".join(_words(function, set())).encode()).hexdigest()


def _words(item: object, seen: set[FunctionType]) -> Iterator[str]:
    """For a function of ours: its instructions, and whatever they name, which is compiled in as a constant."""
    if isinstance(item, CodeType):
        yield repr((item.co_code, item.co_names, item.co_varnames, item.co_freevars, item.co_argcount))
        yield from _words(item.co_consts, seen)
    elif isinstance(item, tuple | list):
        yield f"{len(item)} items"
        yield from (word for each in item for word in _words(each, seen))
    elif isinstance(item, FunctionType | ModuleType | type):
        yield f"{getattr(item, '__module__', '')} {getattr(item, '__qualname__', item.__name__)}"
        if isinstance(item, FunctionType) and item.__module__.startswith(_OURS) and item not in seen:
            seen.add(item)
            cells = [cell.cell_contents for cell in item.__closure__ or ()]
            yield from _words([item.__code__, item.__defaults__, cells, _named(item)], seen)
    elif isinstance(item, np.ndarray):
        yield repr((item.dtype, item.shape, item.tobytes()))
    else:
        yield repr(sorted(item, key=repr) if isinstance(item, set | frozenset) else item)


def _named(function: FunctionType) -> list[object]:
    """Its globals, and what it takes from those that are our modules."""
    codes, names = [function.__code__], set[str]()
    for code in codes:
        names.update(code.co_names)
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    found = [(name, function.__globals__[name]) for name in sorted(names & function.__globals__.keys())]
    for _, each in found:
        if isinstance(each, ModuleType) and each.__name__.startswith(_OURS):
            members = [(name, vars(each)[name]) for name in sorted(names & vars(each).keys())]
            found += [
                member
                for member in members
                if not any(member[0] == name and member[1] is known for name, known in found)
            ]
    return [*found]
