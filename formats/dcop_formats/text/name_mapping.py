"""Names and values that a format cannot hold: their stand-ins, and the record that restores them."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from dcop_formats.errors import FormatError, warn
from dcop_formats.expressions.syntax import Value
from dcop_formats.model import Constraint, Domain, Problem, Table, Variable
from dcop_formats.model.names import Namespace

RECORD_VERSION = 1


@dataclass
class Renaming:
    """Old name to new name for each kind of thing, and (old, new) value pairs by the old name of their domain."""

    variables: dict[str, str] = field(default_factory=dict)
    constraints: dict[str, str] = field(default_factory=dict)
    agents: dict[str, str] = field(default_factory=dict)
    domains: dict[str, str] = field(default_factory=dict)
    values: dict[str, list[tuple[Value, Value]]] = field(default_factory=dict)

    def number_values(self, domain: Domain) -> None:
        self.values[domain.name] = [(value, position) for position, value in enumerate(domain.values)]

    def apply(self, problem: Problem) -> Problem:
        if self == Renaming():
            return problem
        domains = {domain: self._domain(domain) for domain in problem.domains}
        variables = {variable: self._variable(variable, domains[variable.domain]) for variable in problem.variables}

        def moved(term: Constraint, name: str) -> Constraint:
            return problem.moved(term, name, variables)

        hosted = self.constraints | {v.name: variables[v].name for v in problem.variables}

        def rename(names: Iterable[str]) -> list[str]:
            return [hosted.get(name, name) for name in names]

        agents = [
            replace(
                agent,
                name=self.agents.get(agent.name, agent.name),
                hosting_costs=dict(zip(rename(agent.hosting_costs), agent.hosting_costs.values())),
                routes={self.agents.get(name, name): cost for name, cost in agent.routes.items()},
            )
            for agent in problem.agents
        ]
        return replace(
            problem,
            variables=list(variables.values()),
            constraints=[moved(c, self.constraints.get(c.name, c.name)) for c in problem.constraints],
            variable_costs=[moved(c, c.name) for c in problem.variable_costs],
            agents=agents,
            must_host={self.agents.get(agent, agent): rename(names) for agent, names in problem.must_host.items()},
            host_with={hosted.get(name, name): rename(names) for name, names in problem.host_with.items()},
        )

    def _domain(self, domain: Domain) -> Domain:
        if domain.name not in self.values and domain.name not in self.domains:
            return domain
        pairs = dict(self.values.get(domain.name, ()))
        values = tuple(pairs.get(value, value) for value in domain.values) if pairs else domain.values
        return Domain(self.domains.get(domain.name, domain.name), values, domain.type)

    def _variable(self, variable: Variable, domain: Domain) -> Variable:
        position = variable.initial_position
        initial = None if position is None else domain.values[position]
        name = self.variables.get(variable.name, variable.name)
        return replace(variable, name=name, domain=domain, initial_value=initial)

    def record(self) -> dict[str, Any] | None:
        """The renaming that undoes this one, as plain data to store in the file."""
        inverse: dict[str, Any] = {
            kind: {new: old for old, new in names.items()} for kind, names in asdict(self).items() if kind != "values"
        }
        inverse["values"] = {
            self.domains.get(name, name): [[new, old] for old, new in pairs] for name, pairs in self.values.items()
        }
        filled = {kind: entries for kind, entries in inverse.items() if entries}
        return {"version": RECORD_VERSION, **filled} if filled else None


def restore(problem: Problem, record_text: str, place: str) -> Problem:
    """Give back the original names and values, from the JSON record that a writer left in the file."""
    try:
        record = json.loads(record_text)
        version = record.pop("version")
        if version != RECORD_VERSION:
            raise ValueError(f"it has version {version!r}; upgrade dgls-pydcop")
        values = {name: [(old, new) for old, new in pairs] for name, pairs in record.pop("values", {}).items()}
        if not all(isinstance(name, str) for names in record.values() for name in names.values()):
            raise ValueError("a name is not text")
        if not all(isinstance(value, Value) for pairs in values.values() for pair in pairs for value in pair):
            raise ValueError("a value is not a scalar")
        return Renaming(**record, values=values).apply(problem)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise FormatError(f"{place}: the record of original names is unusable: {error}") from None


def with_distinct_domain_names(problem: Problem) -> Problem:
    """Files refer to a domain by name, but a problem built in Python may give two domains the same one."""
    names = Namespace((domain.name for domain in problem.domains), accepts=bool)
    domains = {domain: replace(domain, name=names.claim(domain.name)) for domain in problem.domains}
    if all(new.name == old.name for old, new in domains.items()):
        return problem
    return problem.with_variables({each: replace(each, domain=domains[each.domain]) for each in problem.variables})


def written_table(term: Constraint, problem: Problem) -> Table:
    """A term as a table that both formats can hold: over at least one variable, and infinite with the right sign."""
    scope, costs = term.scope, term.table()
    if not scope:
        scope = (problem.variables[0],)
        costs = np.full(len(scope[0].domain), costs.item())
    if (costs == -problem.forbidden).any():
        warn(term.place, "an infinitely good cost is written as forbidden")
        costs = np.where(np.isinf(costs), problem.forbidden, costs)
    return term if isinstance(term, Table) and costs is term.table() else Table(term.name, scope, costs, term.origin)


def warn_of_losses(problem: Problem, format_name: str) -> None:
    constraint_names = {c.name for c in problem.constraints} - {variable.name for variable in problem.variables}
    held = {
        "noise_level": any(variable.noise_level for variable in problem.variables),
        "initial_value": any(variable.initial_value is not None for variable in problem.variables),
        "extra keys of variables": any(variable.attributes for variable in problem.variables),
        "agent attributes such as capacity": any(agent.attributes for agent in problem.agents),
        "hosting costs": any(agent.hosting_costs or agent.default_hosting_cost for agent in problem.agents),
        "routes": any(agent.routes or agent.default_route != 1 for agent in problem.agents),
        "host_with hints": bool(problem.host_with),
        "owners of constraints": format_name != "XCSP" and not constraint_names.isdisjoint(problem.owners()),
        "the description": bool(problem.description),
    }
    if lost := [what for what, present in held.items() if present]:
        warn("", f"lost, as {format_name} cannot hold them: {', '.join(lost)}")
