"""Who hosts what, where a problem does not say it all, and what each agent then knows."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from dcop_formats.model.components import components
from dcop_formats.model.constraints import Constraint
from dcop_formats.model.names import Namespace
from dcop_formats.model.variables import Variable

# Takes, for each name, the number of the one that it stays with; the hosts so far; and the agents. Gives each a host.
Sharing = Callable[[list[int], dict[str, str], list[str]], Sequence[str]]


def hosts_of(
    names: Sequence[str],
    owners: Mapping[str, str],
    host_with: Mapping[str, Sequence[str]],
    agents: Sequence[str],
    share: Sharing | None = None,
) -> dict[str, str]:
    """Owners first, then `host_with`, then idle agents if there are enough. With no agents, each name gets a new one.

    The rest are left to `share`, or else go to the agents in runs of equal length.
    """
    numbers = {name: number for number, name in enumerate(names)}
    groups = [[member for member in (name, *others) if member in numbers] for name, others in host_with.items()]
    grouped = sorted({member for group in groups for member in group}, key=numbers.__getitem__)
    # Those that stay together are placed as their first.
    leaders, hosts = [*range(len(names))], {name: agent for name, agent in owners.items() if name in numbers}
    for group in components(grouped, groups):
        owner = next((hosts[name] for name in group if name in hosts), None)
        for name in group:
            if owner:
                hosts.setdefault(name, owner)
            else:
                leaders[numbers[name]] = numbers[group[0]]
    free = [name for number, name in enumerate(names) if name not in hosts and leaders[number] == number]
    new_names, employed = Namespace(hosts.values(), accepts=bool), set(hosts.values())
    agents = [*agents] or [new_names.invent(f"a_{name}") for name in free]
    if len(idle := [agent for agent in agents if agent not in employed]) >= len(free):
        hosts.update(zip(free, idle))
    elif share:
        hosts.update(zip(names, share(leaders, hosts, agents)))
    else:
        hosts.update((name, agents[rank * len(agents) // len(free)]) for rank, name in enumerate(free))
    return {name: hosts[names[leader]] for name, leader in zip(names, leaders)}


class Share(NamedTuple):
    """The fields of one agent's part."""

    variables: list[Variable]
    constraints: list[Constraint]
    variable_costs: list[Constraint]
    must_host: dict[str, list[str]]


def owner_of(constraint: Constraint, hosts: Mapping[str, str], stated: Mapping[str, str]) -> str:
    """A name that a variable has too stands for that variable."""
    return (constraint.name not in hosts and stated.get(constraint.name)) or hosts[constraint.scope[0].name]


def shares(
    variables: Sequence[Variable],
    constraints: Sequence[Constraint],
    variable_costs: Sequence[Constraint],
    hosts: Mapping[str, str],
    stated: Mapping[str, str],
) -> dict[str, Share]:
    """A term over no variable is in nobody's."""
    found, owners = defaultdict[str, Share](lambda: Share([], [], [], {})), {}
    for variable in variables:
        found[hosts[variable.name]].variables.append(variable)
    for term in (term for term in variable_costs if term.scope):
        found[hosts[term.scope[0].name]].variable_costs.append(term)
    for term in (term for term in constraints if term.scope):
        owners[term.name] = owner_of(term, hosts, stated)
        for agent in dict.fromkeys([owners[term.name], *(hosts[variable.name] for variable in term.scope)]):
            found[agent].constraints.append(term)
    for share in found.values():
        share.variables[:] = dict.fromkeys([*share.variables, *(v for term in share.constraints for v in term.scope)])
        listed = {term.name: owners[term.name] for term in share.constraints}
        for name, owner in (listed | {variable.name: hosts[variable.name] for variable in share.variables}).items():
            share.must_host.setdefault(owner, []).append(name)
    return dict(found)
