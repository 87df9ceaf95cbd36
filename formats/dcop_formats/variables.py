"""Domains and variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dcop_formats.errors import FormatError

Value = bool | int | float | str


@dataclass(frozen=True, eq=False)
class Domain:
    """An ordered set of values. Costs are stored by a value's position in it."""

    name: str
    values: tuple[Value, ...]
    type: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(self.values))
        if not self.values:
            raise FormatError(f"domain {self.name!r} has no values")
        if len(set(self.values)) != len(self.values):
            raise FormatError(f"domain {self.name!r} holds equal values")

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def _positions(self) -> dict[object, int]:
        return {str(value): i for i, value in enumerate(self.values)} | {v: i for i, v in enumerate(self.values)}

    def position(self, value: object) -> int | None:
        """Where a value, or its text, stands in the domain."""
        return self._positions.get(value) if isinstance(value, bool | int | float | str) else None


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    domain: Domain
    initial_value: Value | None = None
    noise_level: float = 0.0
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def initial_position(self) -> int | None:
        return self.domain.position(self.initial_value)
