"""Which agent hosts which computation."""

import os
from collections.abc import Sequence
from functools import partial

import numpy as np
from pydcop.computations_graph.objects import ComputationGraph
from pydcop.dcop.dcop import DCOP
from pydcop.distribution.objects import Distribution

from dcop_formats import Agent, FormatError, Problem
from dcop_formats.model.ownership import hosts_of
from dcop_formats.text import files
from dcop_formats.yaml_format import tree
from dgls_pydcop.compiling.vectors import LANES
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.model.methods import PlacementError, check_method, distribute, methods, with_capacity
from dgls_pydcop.host.model.nodes import SubproblemGraph
from dgls_pydcop.host.model.partitioning import FREE, grow_blocks
from dgls_pydcop.host.model.to_pydcop import Translation, agent_definition, agent_name
from dgls_pydcop.run.scenario import Event, check_agents


def place(problem: Problem, translation: Translation, choice: str | None, seconds: float | None) -> Distribution:
    """`choice` is a distribution file, one of pyDCOP's methods, or None. Agents that it needs join the DCOP."""
    graph, dcop = translation.graph, translation.dcop
    names = [each.name for each in (problem.variables if isinstance(graph, SubproblemGraph) else graph.nodes)]
    if choice is None:
        mapping = _by_ownership(problem, names, graph)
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


def _by_ownership(problem: Problem, names: list[str], graph: ComputationGraph) -> dict[str, list[str]]:
    agents, mapping = [agent.name for agent in problem.agents], dict[str, list[str]]()
    hosts = hosts_of(names, problem.owners(), problem.host_with, agents, partial(_share, graph, names))
    for name, host in hosts.items():
        mapping.setdefault(host, []).append(name)
    return mapping


def _share(
    graph: ComputationGraph, names: list[str], leaders: list[int], owners: dict[str, str], agents: list[str]
) -> list[str]:
    """For each computation an agent, so that each has a like share of the work, and neighbours stay together."""
    numbers = {name: number for number, name in enumerate(names)}
    if isinstance(graph, SubproblemGraph):
        whole = graph.subproblem
        renumbered = np.fromiter(map(numbers.__getitem__, whole.variables), np.int64)
        arities, ends, sizes = whole.arities, renumbered[whole.end_variable], np.zeros(len(numbers), np.int64)
        sizes[renumbered] = [*map(len, whole.domains)]
    else:
        scopes = sorted({tuple(sorted(numbers[name] for name in link.nodes)) for link in graph.links})
        arities, ends = (
            np.array([*map(len, scopes)], np.int64),
            np.array([k for each in scopes for k in each], np.int64),
        )
        sizes = np.ones(len(numbers), np.int64)
    work = (1 + np.bincount(ends, minlength=len(numbers))) * -(-sizes // LANES)
    listed = list(dict.fromkeys([*agents, *owners.values()]))
    ranks, hosts = {agent: rank for rank, agent in enumerate(listed)}, np.full(len(numbers), FREE)
    hosts[[numbers[name] for name in owners]] = [ranks[agent] for agent in owners.values()]
    kept, items = np.unique(leaders, return_inverse=True)
    placed = grow_blocks(hosts[kept], np.bincount(items, work).astype(np.int64), arities, items[ends], len(listed))
    return [listed[rank] for rank in placed[items].tolist()]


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
