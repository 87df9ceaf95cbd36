"""pyDCOP's `DCOP` object as a Problem."""

from types import FunctionType
from typing import Any

import numpy as np
from pydcop.dcop.relations import NAryMatrixRelation

from dcop_formats import Agent, Constraint, Domain, FormatError, Formula, Function, Problem, Table, Variable
from dcop_formats.expression import ExpressionPool
from dcop_formats.syntax import ExpressionError
from dgls_pydcop.host.runtime import relations


def problem_of(dcop: Any) -> Problem:
    """External variables are held at their present values."""
    constraints = list(dcop.constraints.values())
    known = {variable.name: variable for each in constraints for variable in each.dimensions} | dcop.variables
    theirs = {name: each for name, each in (dcop.variables | known).items() if not relations.is_external(each)}
    domains = {id(v.domain): v.domain for v in theirs.values()}
    ours = {key: Domain(each.name, tuple(each.values), each.type or "") for key, each in domains.items()}
    variables = {name: Variable(name, ours[id(v.domain)], v.initial_value) for name, v in theirs.items()}
    own_costs = {name: relations.own_costs(variable) for name, variable in theirs.items()}
    expressions = ExpressionPool({n: v.value for n, v in known.items() if relations.is_external(v)}, trusted=True)
    hints, agents = getattr(dcop, "dist_hints", None), [_agent(agent) for agent in dcop.agents.values()]
    return Problem(
        dcop.name or "dcop",
        list(variables.values()),
        [_constraint(relation, variables, expressions) for relation in constraints],
        dcop.objective,
        [Table(f"{name}.cost_function", [variables[name]], costs) for name, costs in own_costs.items() if costs.any()],
        agents,
        {agent.name: hosted for agent in agents if hints and (hosted := hints.must_host(agent.name))},
        {name: partners for name in variables if hints and (partners := hints.host_with(name))},
    )


def _agent(agent: Any) -> Agent:
    costs = (agent.default_hosting_cost, agent.hosting_costs, agent.default_route, agent.routes)
    return Agent(agent.name, dict(agent._attr), *costs)


def _constraint(relation: Any, variables: dict[str, Variable], expressions: ExpressionPool) -> Constraint:
    names = [variable.name for variable in relation.dimensions if not relations.is_external(variable)]
    fixed = {variable.name: variable.value for variable in relation.dimensions if relations.is_external(variable)}
    scope, function = [variables[name] for name in names], getattr(relation, "function", None)
    if isinstance(relation, NAryMatrixRelation):
        held = [v.domain.index(v.value) if v.name in fixed else slice(None) for v in relation.dimensions]
        return Table(relation.name, scope, np.asarray(relation._m)[tuple(held)])
    if isinstance(text := getattr(function, "expression", None), str):
        try:
            expression, read = expressions.read(text, set(names))
            return Formula(relation.name, [variables[name] for name in read], expression)
        except (ExpressionError, FormatError):
            pass  # it reads something that only pyDCOP supplies, so pyDCOP evaluates it
    if isinstance(function, FunctionType) and not fixed:
        keywords = [relation._var_mapping[name] for name in names]
        return Function(relation.name, scope, lambda *values: function(**dict(zip(keywords, values))))
    return Function(relation.name, scope, lambda *values: relation(**fixed, **dict(zip(names, values))))
