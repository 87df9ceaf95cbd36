"""A `Subproblem` as JSON's data. Equal tables travel once, and small ones in stacks of the narrowest exact type."""

import base64
import dataclasses
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dcop_formats import limits
from dgls_pydcop.compiling import Array
from dgls_pydcop.search.subproblem import Subproblem

_TYPES = ("|u1", "<i2", "<i4", "<f4", "<f8")
_SMALL_TABLE = 4096  # cells
_POOLED = ("domains", "forms")
_NUMBERS = ("initial", "hosts", "is_dense", "arities", "end_variable")


def to_data(part: Subproblem, encode: Callable[[Any], Any]) -> dict[str, Any]:
    data = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
    data |= {name: _packed(data[name]) for name in _NUMBERS}
    return data | {name: _pooled(data[name], encode) for name in _POOLED}


def from_data(data: dict[str, Any], decode: Callable[[Any], Any]) -> Subproblem:
    data = data | {name: _unpacked(*data[name]).astype(np.int64) for name in _NUMBERS}
    data |= {name: _unpooled(data[name], decode) for name in _POOLED}
    return Subproblem(**data)


def _pooled(items: Sequence[Any], encode: Callable[[Any], Any]) -> list[Any]:
    by_shape = defaultdict(list)
    for item in {id(item): item for item in items}.values():
        by_shape[item.shape if isinstance(item, np.ndarray) and item.size < _SMALL_TABLE else None].append(item)
    others = by_shape.pop(None, [])
    numbers = {
        id(item): number for number, item in enumerate(each for alike in (others, *by_shape.values()) for each in alike)
    }
    stacks = [_packed(np.array(alike)) for alike in by_shape.values()]
    return [encode(others), stacks, _packed(np.array([numbers[id(item)] for item in items]))]


def _unpooled(pooled: list[Any], decode: Callable[[Any], Any]) -> list[Any]:
    others, stacks, numbers = pooled
    distinct = [*decode(others), *(table for stack in stacks for table in _unpacked(*stack).astype(np.float64))]
    return [distinct[number] for number in _unpacked(*numbers).tolist()]


def _packed(array: Array) -> list[Any]:
    with np.errstate(all="ignore"):
        narrow = next(cast for kind in _TYPES if ((cast := array.astype(kind)) == array).all() or kind == _TYPES[-1])
    return [array.shape, narrow.dtype.str, base64.b64encode(narrow.tobytes()).decode()]


def _unpacked(shape: list[int], kind: str, text: str) -> Array:
    if kind not in _TYPES or len(shape) > limits.CONSTRAINT_ARITY:
        raise ValueError("a part has an array of an unknown kind")
    return np.frombuffer(base64.b64decode(text), kind).reshape(shape)
