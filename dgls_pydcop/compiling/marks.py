"""Marks the functions that kernels may call. They stay plain Python for everyone else."""

from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])
# Each function that the compiler has not been told of yet, and whether to inline it.
PENDING: list[tuple[Callable[..., object], bool]] = []


def inlined(function: Function) -> Function:
    PENDING.append((function, True))
    return function


def called(function: Function) -> Function:
    """For a long function with several callers, which would take longer to compile for each than a call costs."""
    PENDING.append((function, False))
    return function
