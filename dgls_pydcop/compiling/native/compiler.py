"""Compiles a kernel, or loads it from the cache on disk."""

import functools
import hashlib
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler import Compiler
from numba.extending import register_jitable

from dcop_formats.expressions.sums import operations
from dcop_formats.model import collector_paused
from dgls_pydcop.compiling import marks
from dgls_pydcop.compiling.native import registers  # noqa: F401  # registers its types with numba
from dgls_pydcop.compiling.native.cache import cache_for

_PACKAGE = Path(__file__).parents[2]
_FILES = [path for folder in ("compiling", "search", "sim") for path in sorted(_PACKAGE.glob(f"{folder}/**/*.py"))]
_SOURCES = b"".join(path.read_bytes() for path in (*_FILES, Path(operations.__file__)))
_FINGERPRINT = hashlib.sha256(_SOURCES).hexdigest()[:12]
# Kernels allocate nothing, so they can do without numba's reference counts and its checks for division by zero.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_lock = threading.Lock()

marks.inlined(operations.apply), marks.inlined(operations.look_up)
marks.called(operations.of_one), marks.called(operations.of_two)


class _KernelCompiler(Compiler):
    """Keeps loops rolled. Unrolling ones as short as ours adds branches that cannot be predicted, and takes long."""

    is_optimised = True

    def compile_extra(self, function: Any) -> Any:
        self.state.library = library = self.state.targetctx.codegen().create_library(function.__qualname__)
        add_module = library.add_ir_module

        def add_rolled(module: Any) -> None:
            rolled = module.add_metadata(["llvm.loop.unroll.disable"])
            for number, latch in enumerate(_latches(module)):
                hint = module.add_metadata([rolled, f"loop {number}"])
                hint.operands = (hint, rolled)
                latch.set_metadata("llvm.loop", hint)
            add_module(module)

        library.add_ir_module = add_rolled
        library.enable_object_caching()
        if not self.is_optimised:
            library._optimize_final_module = lambda: None
        return super().compile_extra(function)


def _latches(module: Any) -> Iterator[Any]:
    """The branches that lead back."""
    for function in module.functions:
        seen = set()
        for block in function.blocks:
            seen.add(block.name)
            if any(getattr(target, "name", None) in seen for target in block.terminator.operands):
                yield block.terminator


class _HelperCompiler(_KernelCompiler):
    """A helper is optimised within the kernel that calls it. numba would do that once more at each level of calls."""

    is_optimised = False


def entry_point(function: Callable[..., None], arguments: Sequence[object], may_compile: bool) -> Any:
    """The compiled function for such arguments, which checks no types. None if it would have to be compiled."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return None
    signature = tuple(getattr(each, "_numba_type_", None) or _type_of(each) for each in arguments)
    with _lock:
        return _entry_point(function, signature, may_compile)


def _type_of(argument: object) -> Any:
    return numba.int64 if type(argument) is int else numba.typeof(argument)


@functools.cache
def _entry_point(function: Callable[..., None], signature: tuple[Any, ...], may_compile: bool) -> Any:
    while marks.PENDING:
        helper, is_inlined = marks.PENDING.pop()
        register_jitable(forceinline=is_inlined, pipeline_class=_HelperCompiler, **_OPTIONS)(helper)
    dispatcher = _dispatcher(function)
    with collector_paused():
        if signature in dispatcher.overloads:
            return dispatcher.overloads[signature].entry_point
        if loaded := dispatcher._cache.load_overload(signature, dispatcher.targetctx):
            dispatcher.add_overload(loaded)
            return loaded.entry_point
        if may_compile:
            _give_notice()
            return dispatcher.compile(signature)
    return None


@functools.cache
def _dispatcher(function: Callable[..., None]) -> Any:
    # numba only notices changes to the kernel's own file. The cache is filed by name, so the name covers the others.
    function.__qualname__ += f"_{_FINGERPRINT}"
    dispatcher = numba.njit(nogil=True, pipeline_class=_KernelCompiler, **_OPTIONS)(function)
    dispatcher._cache = cache_for(function)
    return dispatcher


@functools.cache
def _give_notice() -> None:
    """Compiling takes long enough to look like a hang."""
    if sys.stderr and sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")  # over a progress bar, which may be another process's and draws itself again
        print("note: compiling for first use, which takes some seconds; later runs reuse it", file=sys.stderr)
