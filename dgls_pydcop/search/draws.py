"""Random draws as pure functions of the seed, the variable, the constraint and the round.

No generator has state, so scheduling cannot change an answer. Every product stays below 2**63, so Python integers,
numpy arrays and compiled code give the same bits.
"""

import zlib
from typing import Any, TypeVar

from dgls_pydcop.compiling import Ints, inlined

# What a draw is for, so that two draws of one variable in one round are independent.
START, VIOLATION, MOVE, PENALISE, SIDESTEP, RESTART, PARTNER, NOISE = range(8)
Key = TypeVar("Key", int, Ints)  # one, or many at once
# What follows this in a name tells it from an equal one. It changes no draw, and no order of names.
QUALIFIER = "\0\0"
_PURPOSES = 8
_MASK = 2**32 - 1


@inlined
def mix(bits: Key) -> Key:
    bits = ((bits ^ (bits >> 16)) * 0x21F0AAAD) & _MASK
    bits = ((bits ^ (bits >> 15)) * 0x735A2D97) & _MASK
    return bits ^ (bits >> 15)


def name_key(name: str) -> int:
    return mix(zlib.crc32(name.partition(QUALIFIER)[0].encode(errors="backslashreplace")))


def suffixed(name: str, suffix: str) -> str:
    """Before any qualifier."""
    stem, *qualifier = name.partition(QUALIFIER)
    return "".join([stem, suffix, *qualifier])


def combine(first: Key, second: Key | int) -> Key:
    """One key from two. The order matters."""
    return mix((mix(first) + second) & _MASK)


def variable_key(seed: int, variable: Key) -> Key:
    return mix((variable + mix(name_key(str(seed)))) & _MASK)


@inlined
def draw(key: Key, cycle: int, purpose: int) -> Any:
    """Uniform in [0, 1): a float, or an array of them for an array of keys."""
    return mix(key ^ mix((cycle * _PURPOSES + purpose + 1) & _MASK)) * 2.0**-32
