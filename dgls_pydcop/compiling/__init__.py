"""Kernels: functions that run as plain Python on small problems and compiled on others, with the same bits.

A kernel allocates nothing and keeps to the Python that numba compiles. Only `native` imports numba, which is slow.
"""

from dgls_pydcop.compiling.bundle import Array, Bools, Bundle, Floats, Ints
from dgls_pydcop.compiling.kernels import Kernel, foresee, spend
from dgls_pydcop.compiling.marks import called, inlined

__all__ = ["Array", "Bools", "Bundle", "Floats", "Ints", "Kernel", "called", "foresee", "inlined", "spend"]
