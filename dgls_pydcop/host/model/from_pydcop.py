"""What users of pyDCOP's Python API hand over, in our terms: a `DCOP`, an algorithm, a scenario."""

from collections.abc import Iterable
from types import FunctionType

import numpy as np
from pydcop.algorithms import AlgorithmDef
from pydcop.dcop.dcop import DCOP
from pydcop.dcop.objects import AgentDef
from pydcop.dcop.relations import NAryMatrixRelation, RelationProtocol
from pydcop.dcop.scenario import DcopEvent

from dcop_formats import Agent, Constraint, Domain, FormatError, Formula, Function, Problem, Table, Variable
from dcop_formats.expressions.expression import ExpressionPool
from dcop_formats.expressions.syntax import ExpressionError, Value
from dcop_formats.model.variables import Label, labelled, original
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.caveats import only_minimises
from dgls_pydcop.host.model import relations
from dgls_pydcop.host.model.algorithms import define
from dgls_pydcop.run.result import RunError
from dgls_pydcop.run.scenario import ACTIONS, Event
from dgls_pydcop.search.parameters import SPECS, resolve


def problem_of(dcop: DCOP, objective: str | None = None) -> Problem:
    """External variables are held at their present values."""
    known = {
        variable.name: variable for each in dcop.constraints.values() for variable in each.dimensions
    } | dcop.variables
    theirs = {name: each for name, each in (dcop.variables | known).items() if not relations.is_external(each)}
    domains = {id(v.domain): v.domain for v in theirs.values()}
    ours = {key: Domain(str(each.name), labelled(each.values), each.type or "") for key, each in domains.items()}
    variables = {name: Variable(name, ours[id(v.domain)], v.initial_value) for name, v in theirs.items()}
    own_costs = {name: relations.own_costs(variable) for name, variable in theirs.items()}
    expressions = ExpressionPool(trusted=True)
    hints, agents = getattr(dcop, "dist_hints", None), [_agent(agent) for agent in dcop.agents.values()]
    return Problem(
        dcop.name or "dcop",
        list(variables.values()),
        [_constraint(str(each.name or key), each, variables, expressions) for key, each in dcop.constraints.items()],
        objective or dcop.objective,  # type: ignore[arg-type]
        [Table(f"{name}.cost_function", [variables[name]], costs) for name, costs in own_costs.items() if costs.any()],
        agents,
        {agent.name: hosted for agent in agents if hints and (hosted := hints.must_host(agent.name))},
        {name: partners for name in variables if hints and (partners := hints.host_with(name))},
    )


def settled_algorithm(algo: AlgorithmDef, dcop: DCOP) -> AlgorithmDef:
    """With what every agent must get alike: the objective and a drawn seed."""
    # Both default to min, so either one's max is meant.
    mode = "max" if "max" in (algo.mode, dcop.objective) else "min"
    if mode == "max" and only_minimises(algo.algo):
        raise UsageError(f"this pyDCOP's {algo.algo} only minimises; `solve` gives it negated costs")
    if algo.algo not in SPECS:
        return algo if mode == algo.mode else define(algo.algo, mode, algo.params)
    return define(algo.algo, mode, resolve(algo.algo, algo.params))


def events_of(scenario: Iterable[DcopEvent]) -> list[Event]:
    events = []
    for event in scenario:
        actions = event.actions or []
        if unknown := [action.type for action in actions if action.type not in ACTIONS]:
            raise RunError(f"event {event.id!r}: there is no action {unknown[0]!r}; there are {', '.join(ACTIONS)}")
        for action in actions:
            if absent := [key for key in ACTIONS[action.type] if key not in action.args]:
                raise RunError(f"event {event.id!r}: its action {action.type} has no `{absent[0]}`")
        listed = [(action.type, [action.args[key] for key in ACTIONS[action.type]]) for action in actions]
        events.append(Event.of(event.id, listed, "the scenario")._replace(delay=event.delay or 0.0))
    return events


def _agent(agent: AgentDef) -> Agent:
    costs = (agent.default_hosting_cost, agent.hosting_costs, agent.default_route, agent.routes)
    return Agent(agent.name, dict(agent._attr), *costs)


def _constraint(
    name: str, relation: RelationProtocol, variables: dict[str, Variable], expressions: ExpressionPool
) -> Constraint:
    names = [variable.name for variable in relation.dimensions if not relations.is_external(variable)]
    fixed = {variable.name: variable.value for variable in relation.dimensions if relations.is_external(variable)}
    scope, function = [variables[name] for name in names], getattr(relation, "function", None)
    if isinstance(relation, NAryMatrixRelation):
        held = [v.domain.index(v.value) if v.name in fixed else slice(None) for v in relation.dimensions]
        return Table(name, scope, np.asarray(relation._m)[tuple(held)])
    is_plain = not any(
        isinstance(value, Label) for domain in {each.domain for each in scope} for value in domain.values
    )
    if is_plain and isinstance(text := getattr(function, "expression", None), str):
        try:
            expression, read = relations.read_holding(expressions, text, names, fixed)
            formula = Formula(name, [variables[name] for name in read], expression)
            formula._is_checked = False
            return formula
        except (ExpressionError, FormatError):
            pass  # it reads something that only pyDCOP supplies, so pyDCOP evaluates it
    if is_plain and isinstance(function, FunctionType) and not fixed and hasattr(relation, "_var_mapping"):
        keywords = [relation._var_mapping[name] for name in names]
        return Function(name, scope, lambda *values: function(**dict(zip(keywords, values))))
    return Function(name, scope, lambda *values: _cost(relation, fixed | dict(zip(names, map(original, values)))))


def _cost(relation: RelationProtocol, assignment: dict[str, Value]) -> float:
    return relation.get_value_for_assignment(assignment)
