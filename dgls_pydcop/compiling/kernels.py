"""Chooses between plain Python and compiled code, by how long this process would otherwise take."""

from collections.abc import Callable
from functools import partial

import numpy as np

_PLAIN, _IF_CACHED, _COMPILED = range(3)
# Seconds of plain Python that are worth importing numba for, and that are worth compiling for.
_WORTH_LOADING, _WORTH_COMPILING = 0.5, 6.0
_level, _spent = _PLAIN, 0.0


def foresee(seconds: float) -> None:
    """Kernels are about to do work that takes this long in plain Python."""
    global _level
    _level = max(_level, (_spent + seconds > _WORTH_LOADING) + (_spent + seconds > _WORTH_COMPILING))


def spend(seconds: float, is_resumed: bool = False) -> None:
    """The same, and it counts towards later work. A run that resumes has been counted, and must not stop to compile."""
    global _spent
    added = max(seconds - _spent, 0.0) if is_resumed else seconds
    foresee(added)
    _spent += added


class Kernel:
    """A function with its first arguments. The others must be of the same types in every call."""

    __slots__ = ("_arguments", "_call", "_function", "_level")

    def __init__(self, function: Callable[..., None], *arguments: object) -> None:
        self._function, self._arguments, self._level = function, arguments, _PLAIN
        self._call: Callable[..., None] | None = None

    def __call__(self, *others: object) -> None:
        if self._level != _level:
            self.prepare(*others)
        if self._call:
            self._call(*others)
        else:
            with np.errstate(all="ignore"):
                self._function(*self._arguments, *others)

    def prepare(self, *others: object) -> Callable[..., None]:
        """Compile or load now what a call with such arguments would. Gives the quickest way to make such calls.

        That holds only the addresses of bundles, so this kernel must be kept too.
        """
        if _level > _PLAIN and not self._call:
            from dgls_pydcop.compiling.native import compiler

            if entry := compiler.entry_point(self._function, (*self._arguments, *others), _level == _COMPILED):
                self._call = partial(entry, *(getattr(each, "_address", each) for each in self._arguments))
        self._level = _level
        return self._call or self
