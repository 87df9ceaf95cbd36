"""Compiles kernels with numba, which is slow to import."""

from dgls_pydcop.compiling.kernels import inlined, is_violated, kernel, prepare

__all__ = ["inlined", "is_violated", "kernel", "prepare"]
