"""Which agent hosts which computation."""

import heapq
import os
from collections import Counter
from collections.abc import Sequence

from pydcop.dcop.dcop import DCOP
from pydcop.distribution.objects import Distribution

from dcop_formats import Agent, FormatError, Problem
from dcop_formats.text import files
from dcop_formats.text.name_mapping import Namespace
from dcop_formats.yaml_format import tree
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.model.methods import PlacementError, check_method, distribute, methods, with_capacity
from dgls_pydcop.host.model.to_pydcop import Translation, agent_definition, agent_name
from dgls_pydcop.run.components import components
from dgls_pydcop.run.scenario import Event, check_agents


def place(problem: Problem, translation: Translation, choice: str | None, seconds: float | None) -> Distribution:
    """`choice` is a distribution file, one of pyDCOP's methods, or None. Agents that it needs join the DCOP."""
    names, dcop = [node.name for node in translation.graph.nodes], translation.dcop
    if choice is None:
        mapping = _by_ownership(problem, names)
    elif os.path.exists(choice) and choice not in methods():
        mapping = _from_file(choice, names)
    else:
        check_method(choice, "is neither a file nor")
        staff(dcop, names)
        try:
            mapping = distribute(choice, translation.graph, dcop, translation.module, seconds).mapping()
        except PlacementError as error:
            raise UsageError(f"{error}. Without -d, the agents share the work") from None
    distribution = Distribution({agent_name(agent): hosted for agent, hosted in mapping.items() if hosted})
    enlist(dcop, distribution, ())
    return distribution


def enlist(dcop: DCOP, distribution: Distribution, scenario: Sequence[Event]) -> list[str]:
    """Add the agents that only the distribution or the scenario names to the DCOP. Returns all of its agents."""
    check_agents(scenario, [*dcop.agents, *distribution.agents])
    for agent in (*distribution.agents, *(agent for event in scenario for agent in event.added)):
        if agent not in dcop.agents:
            dcop.agents[agent] = agent_definition(Agent(agent))
    return list(dcop.agents)


def staff(dcop: DCOP, computations: list[str]) -> None:
    """Give pyDCOP's methods what they assume: agents, each with a capacity."""
    if not dcop.agents:
        dcop.agents.update({f"a_{name}": agent_definition(Agent(f"a_{name}")) for name in computations})
    dcop.agents.update({name: with_capacity(agent) for name, agent in dcop.agents.items()})


def _by_ownership(problem: Problem, names: list[str]) -> dict[str, list[str]]:
    """Owners first, then `host_with`, then the least loaded agent. A file with no agents gets one for each."""
    owners = problem.owners()
    partners: dict[str, list[str]] = {name: [] for name in names}
    for name, others in problem.host_with.items():
        group = [member for member in (name, *others) if member in partners]
        for member in group:
            partners[member] += group
    hosts, free_groups = {}, []
    for group in components(partners):
        owner = next((owners[name] for name in group if name in owners), None)
        if owner is None:
            free_groups.append(group)
        else:
            hosts.update({name: owners.get(name, owner) for name in group})

    new_names = Namespace(hosts.values(), accepts=bool)
    agents = [agent.name for agent in problem.agents] or [new_names.invent(f"a_{group[0]}") for group in free_groups]
    counts = Counter(hosts.values())
    loads = sorted((counts[agent], rank, agent) for rank, agent in enumerate(agents))
    for group in free_groups:
        load, rank, agent = loads[0]
        heapq.heapreplace(loads, (load + len(group), rank, agent))
        hosts.update(dict.fromkeys(group, agent))
    mapping: dict[str, list[str]] = {}
    for name in names:
        mapping.setdefault(hosts[name], []).append(name)
    return mapping


def _from_file(path: str, names: list[str]) -> dict[str, list[str]]:
    documents = tree.parse(files.decode(files.read_bytes(path), path), path)
    if not documents:
        raise FormatError(f"{path}: the distribution file is empty")
    listing = documents[0].require(documents[0].fields(), "distribution")
    mapping: dict[str, list[str]] = {}
    unplaced = dict.fromkeys(names)
    for agent, node in listing.fields("agent").items():
        mapping[agent] = [item.text() for item in node.items()]
        for name in mapping[agent]:
            if name not in unplaced:
                raise node.error(
                    f"{name!r} {'is hosted twice' if name in names else 'is not a computation of this run'}"
                )
            del unplaced[name]
    if unplaced:
        raise listing.error(f"no agent hosts {next(iter(unplaced))!r}")
    return mapping
