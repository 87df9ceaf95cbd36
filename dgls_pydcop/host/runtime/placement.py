"""Which agent hosts which computation."""

import heapq
import importlib
import os
import pkgutil
from collections import Counter
from typing import Any

from pydcop import distribution as methods
from pydcop.distribution.objects import Distribution, ImpossibleDistributionException

from dcop_formats import Agent, FormatError, Problem, files
from dcop_formats.renaming import Namespace
from dcop_formats.yaml_format import tree
from dgls_pydcop.errors import UsageError
from dgls_pydcop.graphs import components
from dgls_pydcop.host.repairs.distribution import with_capacity
from dgls_pydcop.host.runtime.bridge import Bridge, agent_definition, agent_name


def place(problem: Problem, bridge: Bridge, choice: str | None) -> Any:
    """`choice` is a distribution file, one of pyDCOP's methods, or None. Agents that it needs join the DCOP."""
    names = [node.name for node in bridge.graph.nodes]
    known = sorted({module.name for module in pkgutil.iter_modules(methods.__path__)} - {"objects", "yamlformat"})
    if choice is None:
        mapping = _by_ownership(problem, names)
    elif choice in known:
        staff(bridge.dcop, names)
        mapping = _by_method(choice, bridge)
    elif os.path.exists(choice):
        mapping = _from_file(choice, names)
    else:
        raise UsageError(f"the distribution {choice!r} is neither a file nor one of {', '.join(known)}")
    mapping = {agent_name(agent): hosted for agent, hosted in mapping.items() if hosted}
    for agent in mapping.keys() - bridge.dcop.agents.keys():
        bridge.dcop.agents[agent] = agent_definition(Agent(agent))
    return Distribution(mapping)


def staff(dcop: Any, computations: list[str]) -> None:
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


def _by_method(method: str, bridge: Bridge) -> dict[str, list[str]]:
    if method.endswith(("fgdp", "_fg")) and bridge.module.GRAPH_TYPE != "factor_graph":
        raise UsageError(f"distribution {method} needs a factor graph, which {bridge.algo.algo} does not use")
    try:
        distribution = importlib.import_module(f"pydcop.distribution.{method}").distribute(
            bridge.graph,
            bridge.dcop.agents.values(),
            hints=bridge.dcop.dist_hints,
            computation_memory=bridge.module.computation_memory,
            communication_load=bridge.module.communication_load,
        )
    except (ImpossibleDistributionException, UsageError) as error:
        raise UsageError(f"distribution {method} failed: {error}. Without -d, the agents share the work") from None
    except Exception as error:
        raise UsageError(f"pyDCOP's distribution {method} crashed: {type(error).__name__}: {error}") from error
    if unplaced := [node.name for node in bridge.graph.nodes if not distribution.has_computation(node.name)]:
        raise UsageError(f"distribution {method} found no agent for {unplaced[0]!r}")
    return distribution.mapping()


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
