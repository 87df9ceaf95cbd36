"""An algorithm's parameters, declared as a list."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydcop.algorithms.objects import AlgoDef


class AlgoParameterDef(NamedTuple):
    name: str
    type: str  # the name of one: str, bool, int or float
    values: list[Any] | None = None
    default_value: Any = None

    def checked(self, value: Any) -> Any:
        if type(value).__name__ != self.type:
            if self.type not in ("int", "float"):
                raise ValueError(f"{self.name} must be of type {self.type}, and {value!r} is not")
            value = int(value) if self.type == "int" else float(value)
        if self.values and value not in self.values:
            raise ValueError(f"{self.name} must be one of {self.values}")
        return value


def prepare_algo_params(
    params: Mapping[str, Any], parameters_definitions: Iterable[AlgoParameterDef]
) -> dict[str, Any]:
    """All the parameters: those given, checked, and the defaults of the others."""
    declared = {each.name: each for each in parameters_definitions}
    if unknown := params.keys() - declared.keys():
        raise ValueError(f"unknown parameter {min(unknown)}")
    return {
        name: each.checked(params[name]) if name in params else each.default_value for name, each in declared.items()
    }


class AlgorithmDef(AlgoDef):
    def __init__(self, algo: str, params: Mapping[str, Any], mode: str = "min") -> None:
        super().__init__(algo, mode, **params)
