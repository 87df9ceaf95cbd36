"""The helpers of `pydcop.dcop.relations`."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from pydcop.dcop.objects import Variable
from pydcop.dcop.relations import NAryMatrixRelation, RelationProtocol

from dcop_formats.expressions.syntax import Value


def assignment_cost(
    assignment: Mapping[str, Value],
    constraints: Iterable[RelationProtocol],
    consider_variable_cost: bool = False,
    **more: Value,
) -> float:
    """`more` has values for variables that the assignment lacks."""
    values, constraints = {**more, **assignment}, list(constraints)
    total = sum(each(**{v.name: values[v.name] for v in each.dimensions}) for each in constraints)
    variables = {v.name: v for each in constraints for v in each.dimensions} if consider_variable_cost else {}
    return total + sum(_own_cost(variable, values[name]) for name, variable in variables.items())


def find_optimal(
    variable: Variable, assignment: Mapping[str, Value], constraints: Iterable[RelationProtocol], mode: str
) -> tuple[list[Value], float]:
    """The variable's best values, and their cost. As on master, its own cost is left out."""
    constraints = list(constraints)
    costs = [assignment_cost({**assignment, variable.name: value}, constraints) for value in variable.domain]
    best = min(costs) if mode == "min" else max(costs)
    return [value for value, cost in zip(variable.domain, costs) if cost == best], best


def optimal_cost_value(variable: Variable, mode: str) -> tuple[Value, float]:
    """The best value by the variable's own cost alone, and that cost."""
    cost, value = (min if mode == "min" else max)((_own_cost(variable, value), value) for value in variable.domain)
    return value, cost


def _own_cost(variable: Variable, value: Value) -> float:
    return variable.cost_for_val(value) if hasattr(variable, "cost_for_val") else 0


def join(u1: RelationProtocol, u2: RelationProtocol) -> NAryMatrixRelation:
    """The sum of two relations, over the variables of both."""
    variables = [*u1.dimensions, *(each for each in u2.dimensions if each not in u1.dimensions)]
    return NAryMatrixRelation(variables, _cells(u1, variables) + _cells(u2, variables), "joined_utils")


def projection(a_rel: RelationProtocol, a_var: Variable, mode: str = "max") -> NAryMatrixRelation:
    """The relation without one variable, which takes its best value for each tuple of the others."""
    others = [each for each in a_rel.dimensions if each != a_var]
    cells = _cells(a_rel, [a_var, *others])
    return NAryMatrixRelation(others, cells.min(axis=0) if mode == "min" else cells.max(axis=0))


def _cells(relation: RelationProtocol, variables: Sequence[Variable]) -> NDArray[np.float64]:
    """With an axis for each of these variables, of length 1 where the relation does not read it."""
    names, own = [each.name for each in variables], [each.name for each in relation.dimensions]
    if isinstance(relation, NAryMatrixRelation):
        cells = np.asarray(relation._m, float)
    else:
        tuples = itertools.product(*(each.domain for each in relation.dimensions))
        cells = np.array([relation(**dict(zip(own, values))) for values in tuples], float)
    cells = cells.reshape([len(each.domain) for each in relation.dimensions] + [1] * (len(names) - len(own)))
    return np.moveaxis(cells, range(len(own)), [names.index(name) for name in own])
