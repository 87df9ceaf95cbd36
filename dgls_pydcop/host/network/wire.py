"""Messages as JSON. Decoding builds only listed kinds of class, calls none of their code, and never meets source text.

Scalars and lists stand for themselves; Python's JSON carries infinity. Everything else is an object with one key that
says what it is. A relation travels as its table and a variable's cost function as its values.
"""

import base64
import functools
import importlib
import sys
import zlib
from typing import Any

import numpy as np
from pydcop import algorithms
from pydcop.computations_graph.objects import ComputationNode, Link
from pydcop.dcop.objects import AgentDef, Domain, Variable, VariableWithCostDict, VariableWithCostFunc
from pydcop.dcop.relations import NAryMatrixRelation, RelationProtocol
from pydcop.infrastructure.computations import Message

from dcop_formats import limits
from dgls_pydcop.host.runtime import relations

_ALGORITHM = getattr(algorithms, "AlgorithmDef", None) or algorithms.AlgoDef
_PROBLEM_PARTS = (ComputationNode, Link, Domain, Variable, AgentDef, NAryMatrixRelation)
_KINDS = (Message, algorithms.ComputationDef, _ALGORITHM, *_PROBLEM_PARTS)
_PACKAGES = ("algorithms", "computations_graph", "dcop", "infrastructure", "replication")
_MODULES = (
    *(f"pydcop.{package}" for package in _PACKAGES),
    "dgls_pydcop.algorithms.messages",
    "dgls_pydcop.host.runtime.messages",
)
_SCALARS = {str, int, float, bool, type(None)}
_COLLECTIONS: dict[str, type] = {"tuple": tuple, "set": set, "frozenset": frozenset}


class WireError(ValueError):
    """Something that cannot be sent, or that must not be built."""


def encode(value: Any) -> Any:
    kind = type(value)
    if kind in _SCALARS:
        return value
    if kind is list:
        return [item if type(item) in _SCALARS else encode(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    for name, collection in _COLLECTIONS.items():
        if isinstance(value, collection):
            return {name: encode(list(value))}  # type: ignore[call-overload]
    if isinstance(value, dict):
        return {"dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray):
        packed = zlib.compress(value.astype("<f8").tobytes(), 1)
        return {"array": [value.shape, base64.b64encode(packed).decode()]}
    value = _without_code(value)
    return {"object": [_class_key(value.__class__), {name: encode(item) for name, item in vars(value).items()}]}


def _without_code(value: Any) -> Any:
    if isinstance(value, RelationProtocol) and type(value) is not NAryMatrixRelation:
        return NAryMatrixRelation(value.dimensions, relations.table(value), value.name)
    if isinstance(value, VariableWithCostFunc):
        costs = dict(zip(value.domain, relations.own_costs(value).tolist()))
        return VariableWithCostDict(value.name, value.domain, costs, value.initial_value)
    return value


def _is_listed(module: str) -> bool:
    return any(module == listed or module.startswith(f"{listed}.") for listed in _MODULES)


@functools.cache
def _class_key(cls: type) -> str:
    """Where the other side finds the class. pyDCOP's generated message classes do not know their own module."""
    if issubclass(cls, _KINDS):
        for module in [cls.__module__, *sorted(sys.modules)]:
            if _is_listed(module):
                for name, member in vars(sys.modules[module]).items():
                    if member is cls:
                        return f"{module}:{name}"
    raise WireError(f"a {cls.__qualname__} cannot be sent to another process")


@functools.lru_cache(maxsize=256)
def _listed_class(key: str) -> type:
    module, _, name = key.partition(":")
    cls = getattr(importlib.import_module(module), name, None) if _is_listed(module) else None
    if not (isinstance(cls, type) and issubclass(cls, _KINDS)):
        raise WireError(f"{key[:100]!r} is not one of pyDCOP's message types")
    return cls


def decode(data: Any) -> Any:
    if type(data) in _SCALARS:
        return data
    if type(data) is list:
        return [item if type(item) in _SCALARS else decode(item) for item in data]
    ((kind, content),) = data.items()
    if kind in _COLLECTIONS:
        return _COLLECTIONS[kind](decode(content))
    if kind == "dict":
        return {decode(key): decode(item) for key, item in content}
    if kind == "array":
        return _array(*content)
    if kind != "object":
        raise WireError(f"unknown kind of value {kind[:100]!r}")
    key, state = content
    built: Any = object.__new__(_listed_class(key))
    vars(built).update({name: decode(item) for name, item in state.items()})
    return built


def _array(shape: list[int], text: str) -> np.ndarray:
    size = 8 * limits.count_cells(shape, "a table in a message")
    if size <= 0:
        raise WireError("a table has no cells")
    return np.frombuffer(zlib.decompressobj().decompress(base64.b64decode(text), size), "<f8").reshape(shape).copy()


def decode_message(data: Any) -> Any:
    message = decode(data)
    if not isinstance(message, Message) or not isinstance(message.type, str):
        raise WireError("the content is not a message")
    return message
