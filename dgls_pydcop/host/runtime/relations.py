"""pyDCOP's variables and relations as arrays."""

import itertools
from typing import Any

import numpy as np
from pydcop.dcop.objects import ExternalVariable
from pydcop.dcop.relations import NAryMatrixRelation

from dcop_formats.limits import count_cells
from dgls_pydcop.search.terms import Costs, Term, make_term, own_cost_name


def table(relation: Any) -> Costs:
    """A relation's costs, with an axis for each of its dimensions."""
    if isinstance(relation, NAryMatrixRelation):
        costs = np.asarray(relation._m, dtype=np.float64)
    else:
        names, domains = [v.name for v in relation.dimensions], [v.domain for v in relation.dimensions]
        count_cells(map(len, domains), f"constraint {relation.name!r}")
        cells = [relation(**dict(zip(names, values))) for values in itertools.product(*domains)]
        costs = np.array(cells, dtype=np.float64).reshape([len(domain) for domain in domains])
    if np.isnan(costs).any():
        raise ValueError(f"constraint {relation.name!r} has a cost that is not a number")
    return costs


def own_costs(variable: Any) -> Costs:
    cost_of = getattr(variable, "cost_for_val", lambda _: 0)
    return np.array([cost_of(value) for value in variable.domain], dtype=np.float64)


def initial_position(variable: Any) -> int | None:
    return None if variable.initial_value is None else variable.domain.index(variable.initial_value)


def search_terms(comp_def: Any, shift: bool) -> list[Term]:
    """A computation's constraints and its variable's own costs, with external variables held at their values."""
    variable, maximise = comp_def.node.variable, comp_def.algo.mode == "max"
    terms = []
    for relation in getattr(comp_def.node, "constraints", ()):  # a factor graph's variables have none
        fixed = [v.domain.index(v.value) if is_external(v) else slice(None) for v in relation.dimensions]
        scope = [v.name for v in relation.dimensions if not is_external(v)]
        terms.append(make_term(relation.name, scope, table(relation)[tuple(fixed)], maximise, shift))
    if (costs := own_costs(variable)).any():
        terms.append(make_term(own_cost_name(variable.name), [variable.name], costs, maximise, shift))
    return terms


def is_external(variable: Any) -> bool:
    return isinstance(variable, ExternalVariable)
