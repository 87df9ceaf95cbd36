"""Messages as JSON. Decoding builds only listed kinds of class, and calls none of their code.

Scalars and lists stand for themselves; Python's JSON carries infinity. Everything else is an object with one key that
says what it is. A variable's cost function travels as its values, and a relation as its table or its sums. What is
neither travels as text, which the receiver holds to the restricted subset of Python.
"""

import base64
import functools
import hashlib
import importlib
import json
import math
import sys
import weakref
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from pydcop import algorithms
from pydcop.computations_graph.objects import ComputationNode, Link
from pydcop.dcop.objects import AgentDef, Domain, Variable, VariableWithCostDict, VariableWithCostFunc
from pydcop.dcop.relations import NAryMatrixRelation, RelationProtocol
from pydcop.infrastructure.computations import Message
from pydcop.utils.simple_repr import SimpleRepr

import dcop_formats
from dcop_formats import Formula, limits
from dcop_formats.expressions.expression import ExpressionPool
from dcop_formats.expressions.sums.function import Sums
from dcop_formats.expressions.syntax import ExpressionError
from dcop_formats.model.variables import Label
from dgls_pydcop.host.model import own_algorithms, relations
from dgls_pydcop.host.model.wide_relation import WideRelation
from dgls_pydcop.host.network import parts
from dgls_pydcop.search.protocol import packets
from dgls_pydcop.search.protocol.packets import Packet
from dgls_pydcop.search.subproblem import Subproblem
from dgls_pydcop.search.terms import derived
from dgls_pydcop.search.wide.forms import OnDemand

_ALGORITHM = getattr(algorithms, "AlgorithmDef", None) or algorithms.AlgoDef
_PROBLEM_PARTS = (ComputationNode, Link, Domain, Variable, AgentDef, NAryMatrixRelation, WideRelation)
_KINDS = (Message, algorithms.ComputationDef, _ALGORITHM, *_PROBLEM_PARTS)
_PACKAGES = ("algorithms", "computations_graph", "dcop", "infrastructure", "replication")
_MODULES = (
    *(f"pydcop.{package}" for package in _PACKAGES),
    "dgls_pydcop.algorithms.messages",
    "dgls_pydcop.host.agents.messages",
    "dgls_pydcop.host.model.wide_relation",
)
_SCALARS = {str, int, float, bool, type(None)}
_COLLECTIONS: dict[str, type] = {"tuple": tuple, "set": set, "frozenset": frozenset}
_LARGEST_TABULATED = 4096  # cells
_LARGEST_FUNCTION, _WORTH_SHARING = 2**28, 2**15  # bytes
_built: weakref.WeakValueDictionary[Any, Any] = weakref.WeakValueDictionary()


class WireError(ValueError):
    """Something that cannot be sent, or that must not be built."""


def encode(value: Any) -> Any:
    kind: Any = type(value)
    if kind in _SCALARS:
        return value
    if kind is list:
        return [item if type(item) in _SCALARS else encode(item) for item in value]
    if kind is Packet:
        return {"packet": packets.to_text(value)}
    if kind is bytes:
        return {"bytes": base64.b64encode(value).decode()}
    if kind is Subproblem:
        return {"part": parts.to_data(value, encode)}
    if isinstance(value, np.generic):
        return value.item()
    if kind is Label:
        return str(value)
    if _is_payload(kind) and isinstance(value, tuple):
        return {"record": [_class_key(kind), encode(list(value))]}
    for name, collection in _COLLECTIONS.items():
        if isinstance(value, collection):
            return {name: encode(list(value))}  # type: ignore[call-overload]
    if isinstance(value, dict):
        return {"dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray):
        return {"array": [value.shape, derived(value, "packed", lambda: _pack(value.astype("<f8").tobytes()))]}
    if isinstance(value, Sums | OnDemand):
        return {"function": _function_text(value)}
    value = _without_code(value)
    return {"object": [_class_key(value.__class__), {name: encode(item) for name, item in vars(value).items()}]}


def _pack(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _unpack(text: str, most: int) -> bytes:
    return zlib.decompressobj().decompress(base64.b64decode(text), most)


@functools.lru_cache(maxsize=256)
def _function_text(function: Sums | OnDemand) -> str:
    if isinstance(function, Sums):
        return _pack(json.dumps(["sums", function.to_data()]).encode())
    text, names = relations.travelling_text(function, "")
    values = [domain.values for domain in function.source.domains]
    return _pack(json.dumps(["text", function.source.name, text, names, values, function.infinity]).encode())


def _function(text: str) -> Sums | OnDemand:
    kind, *content = json.loads(_unpack(text, _LARGEST_FUNCTION))
    if kind == "sums":
        return Sums.from_data(*content)
    name, source, names, values, infinity = content
    try:
        expression, found = ExpressionPool().read(source, set(names), order=names)
    except ExpressionError as error:
        raise WireError(f"constraint {name[:100]!r}: {error}") from None
    if found != names or len(values) != len(names):
        raise WireError(f"constraint {name[:100]!r} does not read its own variables")
    scope = [dcop_formats.Variable(word, dcop_formats.Domain(word, listed)) for word, listed in zip(names, values)]
    formula = Formula(name, scope, expression)
    return OnDemand(formula.cost, formula.shape, formula, float(infinity))


def _once(text: str, key: object, build: Callable[[], Any]) -> Any:
    """What several agents of this process are sent is built once."""
    digest = (hashlib.blake2b(text.encode()).digest(), key)
    built = _built.get(digest)
    return _built.setdefault(digest, build()) if built is None else built


def _without_code(value: Any) -> Any:
    if isinstance(value, RelationProtocol) and type(value) not in (NAryMatrixRelation, WideRelation):
        if limits.fits_a_table(value.shape, _LARGEST_TABULATED):
            return NAryMatrixRelation(value.dimensions, relations.table(value), value.name)
        variables, form = relations.form_of(value, "sums")
        if isinstance(form, np.ndarray):
            return relations.table_relation(value.name, variables, form)
        if isinstance(form, OnDemand):
            relations.travelling_text(form, value.name)
        return WideRelation(value.name, variables, form, 1.0, math.inf)
    if isinstance(value, VariableWithCostFunc):
        costs = dict(zip(value.domain, relations.own_costs(value).tolist()))
        return VariableWithCostDict(value.name, value.domain, costs, value.initial_value)
    return value


def _is_listed(module: str) -> bool:
    is_known = any(module == listed or module.startswith(f"{listed}.") for listed in _MODULES)
    return is_known or own_algorithms.holds(module)


@functools.cache
def _is_payload(cls: Any) -> bool:
    """A class that an algorithm defines for the content of its messages, in one of the two ways that pyDCOP carries."""
    is_algorithms = cls.__module__.startswith("pydcop.algorithms.") or own_algorithms.holds(cls.__module__)
    return is_algorithms and (issubclass(cls, SimpleRepr) or (issubclass(cls, tuple) and hasattr(cls, "_fields")))


def _is_carried(cls: Any) -> bool:
    return _is_payload(cls) or issubclass(cls, _KINDS)


@functools.cache
def _class_key(cls: Any) -> str:
    """Where the other side finds the class. pyDCOP's generated message classes do not know their own module."""
    if _is_carried(cls):
        for module in [cls.__module__, *sorted(sys.modules)]:
            if _is_listed(module):
                for name, member in vars(sys.modules[module]).items():
                    if member is cls:
                        return f"{module}:{name}"
    raise WireError(f"a {cls.__qualname__} cannot be sent to another process")


@functools.lru_cache(maxsize=256)
def _listed_class(key: str) -> type:
    module, _, name = key.partition(":")
    cls: Any = getattr(importlib.import_module(module), name, None) if _is_listed(module) else None
    if not (isinstance(cls, type) and _is_carried(cls)):
        raise WireError(f"{key[:100]!r} is not one of pyDCOP's message types")
    return cls


def decode(data: Any) -> Any:
    if type(data) in _SCALARS:
        return data
    if type(data) is list:
        return [item if type(item) in _SCALARS else decode(item) for item in data]
    ((kind, content),) = data.items()
    if kind == "packet":
        return packets.from_text(content)
    if kind == "bytes":
        return base64.b64decode(content)
    if kind == "part":
        return parts.from_data(content, decode)
    if kind in _COLLECTIONS:
        return _COLLECTIONS[kind](decode(content))
    if kind == "dict":
        return {decode(key): decode(item) for key, item in content}
    if kind == "record":
        return tuple.__new__(_listed_class(content[0]), decode(content[1]))  # type: ignore[arg-type]
    if kind == "array":
        return _array(*content)
    if kind == "function":
        return _once(content, kind, lambda: _function(content))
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
    if size < _WORTH_SHARING:
        return np.frombuffer(_unpack(text, size), "<f8").reshape(shape).copy()
    return _once(text, tuple(shape), lambda: np.frombuffer(_unpack(text, size), "<f8").reshape(shape).copy())


def decode_message(data: Any) -> Message:
    message = decode(data)
    if not isinstance(message, Message) or not isinstance(message.type, str):
        raise WireError("the content is not a message")
    return message
