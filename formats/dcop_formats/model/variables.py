"""Domains and variables."""

import math
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dcop_formats.errors import FormatError, excerpt
from dcop_formats.expressions.syntax import Value

_PLAIN_TYPES = {bool, int, float, str}


class Label(str):
    """Text that stands for a value of another kind, such as a tuple or None in a domain of pyDCOP's."""

    original: Any


def labelled(values: Iterable[Any]) -> tuple[Value, ...]:
    """The plain values as they are, and a label for each of the others."""
    listed = [*map(plain, values)]
    taken = {value for value in listed if type(value) is str}
    for position, value in enumerate(listed):
        if type(value) not in _PLAIN_TYPES or (isinstance(value, float) and not math.isfinite(value)):
            listed[position] = label = Label(value if str(value) not in taken else f"{value} ({position})")
            label.original = value
            taken.add(label)
    return tuple(listed)


def original(value: Value) -> Any:
    return value.original if isinstance(value, Label) else value


def originals(assignment: Mapping[str, Value]) -> dict[str, Any]:
    return {name: original(value) for name, value in assignment.items()}


@dataclass(frozen=True, eq=False)
class Domain:
    """An ordered set of values. Costs are stored by a value's position in it.

    Args:
        name: What files call it.
        values: Distinct finite numbers, Booleans or text, in any sequence.
        type: pyDCOP's free label.

    >>> Domain("shifts", ["early", "late"]).position("late")
    1
    """

    name: str
    values: tuple[Value, ...]
    type: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", _checked(self.values, f"domain {self.name!r}"))

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def _positions(self) -> dict[object, int]:
        return {value: i for i, value in enumerate(self.values)}

    @cached_property
    def _positions_by_text(self) -> dict[object, int]:
        return {str(value): i for i, value in enumerate(self.values)}

    @cached_property
    def _labels(self) -> list[tuple[Label, int]]:
        return [(value, i) for i, value in enumerate(self.values) if isinstance(value, Label)]

    def position(self, value: object) -> int | None:
        """Where a value, or its text, stands in the domain."""
        if type(value := plain(value)) not in (bool, int, str):
            for label, position in self._labels:
                if label.original is value or label.original == value:
                    return position
            if not isinstance(value, Value):
                return None
        found = self._positions.get(value)
        return self._positions_by_text.get(value) if found is None and isinstance(value, str) else found


def plain(value: Any) -> Any:
    """numpy's scalars as Python's."""
    return value.item() if isinstance(value, np.generic) else value


def _checked(values: Any, place: str) -> tuple[Value, ...]:
    if isinstance(values, str | bytes | set | frozenset) or not isinstance(values, Iterable):
        raise FormatError(f"{place}: its values must be a sequence, such as a list or a range, not {excerpt(values)}")
    listed = tuple(values)
    if not _PLAIN_TYPES.issuperset(kinds := set(map(type, listed))):
        listed = tuple(map(plain, listed))
    for value in listed if not kinds <= {int, str, bool} else ():
        if not isinstance(value, Value) or (isinstance(value, float) and not math.isfinite(value)):
            raise FormatError(f"{place}: the value {excerpt(value)} is not a finite number, a Boolean or text")
    if not listed:
        raise FormatError(f"{place} has no values")
    if len(set(listed)) != len(listed):
        raise FormatError(f"{place} holds equal values")
    return listed


# Variables that are given equal values share a domain, and with it their tables.
_unnamed: weakref.WeakValueDictionary[str, Domain] = weakref.WeakValueDictionary()


@dataclass(frozen=True, eq=False, init=False)
class Variable:
    """Something to choose.

    Args:
        name: Its name in assignments and expressions.
        domain: A `Domain`, or any sequence of values. It may also be given as `values`.
        initial_value: Where a search starts. By default that is drawn.
        noise_level: pyDCOP's noise on the variable's own costs, for its own algorithms.
        attributes: Free data, kept in YAML.

    >>> Variable("x", range(3), initial_value=2).domain.values
    (0, 1, 2)
    """

    name: str
    domain: Domain
    initial_value: Value | None = None
    noise_level: float = 0.0
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def __init__(
        self,
        name: str,
        domain: Domain | Iterable[Any] | None = None,
        initial_value: Value | None = None,
        noise_level: float = 0.0,
        attributes: Mapping[str, Any] | None = None,
        *,
        values: Iterable[Any] | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise FormatError(f"the name of a variable must be text, not {excerpt(name)}")
        if not isinstance(domain, Domain):
            listed = _checked(values if domain is None else domain, f"variable {name!r}")
            domain = _unnamed.get(key := repr(listed)) or _unnamed.setdefault(key, Domain("values", listed))
        if initial_value is not None:
            if (position := domain.position(initial_value)) is None:
                raise FormatError(f"variable {name!r}: its initial value {excerpt(initial_value)} is not in its domain")
            initial_value = domain.values[position]
        fields = {"name": name, "domain": domain, "initial_value": initial_value, "noise_level": noise_level}
        vars(self).update(fields, attributes={} if attributes is None else attributes)

    @property
    def initial_position(self) -> int | None:
        return None if self.initial_value is None else self.domain.position(self.initial_value)
