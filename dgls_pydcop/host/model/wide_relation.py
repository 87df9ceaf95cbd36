"""A constraint that is not a table, as a pyDCOP relation."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydcop.dcop.objects import Variable
from pydcop.dcop.relations import AbstractBaseRelation

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.search.wide.forms import Function, widen


class WideRelation(AbstractBaseRelation):
    """pyDCOP's algorithms see `sign` times its costs, and `stand_in` where it is forbidden."""

    def __init__(
        self, name: str, variables: Sequence[Variable], function: Function, sign: float, stand_in: float
    ) -> None:
        super().__init__(name)
        self.function, self._sign, self._stand_in = function, sign, stand_in
        self._scope = self._variables = list(variables)
        self._fixed: dict[str, Value] = {}

    def slice(self, partial_assignment: Mapping[str, Value]) -> "WideRelation":
        sliced = copy.copy(self)
        sliced._fixed = {**self._fixed, **partial_assignment}
        sliced._variables = [variable for variable in self._variables if variable.name not in partial_assignment]
        return sliced

    def get_value_for_assignment(self, assignment: Mapping[str, Value] | Sequence[Value] = ()) -> float:
        if not isinstance(assignment, Mapping):
            assignment = {variable.name: value for variable, value in zip(self._variables, assignment)}
        values = {**assignment, **self._fixed}
        cost = self.function([variable.domain.index(values[variable.name]) for variable in self._scope])
        return self._sign * (cost if math.isfinite(cost) else self._stand_in)

    def __call__(self, /, *args: Any, **kwargs: Any) -> float:
        is_mapping = len(args) == 1 and isinstance(args[0], dict)
        return self.get_value_for_assignment(args[0] if is_mapping else kwargs or args)

    def best_cost(self, mode: str) -> float:
        """By its bounds, or by a sample where it has none."""
        sign = 1.0 if mode == "min" else -1.0
        return sign * widen(self.function, sign * self._sign).span[0]

    def __repr__(self) -> str:
        return f"WideRelation({self.name!r})"
