"""Compiles a kernel, or loads it from the cache on disk."""

import functools
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numba
from numba.core import serialize
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from dcop_formats.expressions.sums import operations
from dcop_formats.model import collector_paused
from dgls_pydcop.compiling import marks
from dgls_pydcop.compiling.native import cache, fingerprint, registers  # noqa: F401  # `registers` tells numba of its types

# Kernels allocate nothing, so they can do without numba's reference counts and its checks for division by zero.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_lock = threading.Lock()
_code: dict[tuple[Callable[..., None], tuple[Any, ...]], CompileResult] = {}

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
    with _lock, collector_paused():
        if found := _code.get((function, signature)) or _obtain(function, signature, may_compile):
            return _code.setdefault((function, signature), found).entry_point
    return None


def _type_of(argument: object) -> Any:
    return numba.int64 if type(argument) is int else numba.typeof(argument)


def _obtain(function: Callable[..., None], signature: tuple[Any, ...], may_compile: bool) -> CompileResult | None:
    """numba's own cache may hand one signature's code to another, so only its way to write code down is used."""
    if stored := cache.load(key := fingerprint.key_of(function, signature)):
        with global_compiler_lock:
            (context := cpu_target.target_context).refresh()
            return CompileResult._rebuild(context, *pickle.loads(stored))
    if not may_compile:
        return None
    _give_notice()
    while marks.PENDING:
        helper, is_inlined = marks.PENDING.pop()
        register_jitable(forceinline=is_inlined, pipeline_class=_HelperCompiler, **_OPTIONS)(helper)
    dispatcher = numba.njit(signature, nogil=True, pipeline_class=_KernelCompiler, **_OPTIONS)(function)
    compiled: Any = dispatcher.overloads[signature]
    if not compiled.library.has_dynamic_globals:  # which are addresses in this process
        cache.store(key, serialize.dumps(compiled._reduce()))
    return compiled


@functools.cache
def _give_notice() -> None:
    """Compiling takes long enough to look like a hang."""
    if sys.stderr and sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")  # over a progress bar, which may be another process's and draws itself again
        print("note: compiling for first use, which takes some seconds; later runs reuse it", file=sys.stderr)
