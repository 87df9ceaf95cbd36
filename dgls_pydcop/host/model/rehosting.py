"""New hosts for the computations of agents that have left, by the costs that pyDCOP's repair weighs."""

import importlib
import math
from collections.abc import Mapping, Sequence

from pydcop.computations_graph.objects import ComputationNode
from pydcop.dcop.objects import AgentDef

from dcop_formats import Agent
from dgls_pydcop.host.model.to_pydcop import agent_definition
from dgls_pydcop.run.result import RunError


def rehost(
    orphans: Sequence[str],
    staying: Mapping[str, list[str]],
    nodes: Mapping[str, ComputationNode],
    definitions: Mapping[str, AgentDef],
    algo: str,
    replica_hosts: Mapping[str, list[str]],
) -> dict[str, list[str]]:
    """Who hosts what afterwards. Largest first, each goes to a holder of its replica, or else where it costs least."""
    module = importlib.import_module(f"pydcop.algorithms.{algo}")
    agents = {name: definitions.get(name) or agent_definition(Agent(name)) for name in sorted(staying)}

    def size(name: str) -> float:
        return getattr(module, "computation_memory", lambda _: 0)(nodes[name])

    def load(name: str, other: str) -> float:
        return getattr(module, "communication_load", lambda *_: 1)(nodes[name], other)

    def spare_room(agent: str) -> float:
        capacity = getattr(agents[agent], "capacity", math.inf)
        return capacity - sum(map(size, staying[agent])) if capacity < math.inf else capacity

    # If going by cost leaves one without room, packing tightly may not.
    for packs_tightly in (False, True):
        hosted, room = {agent: list(staying[agent]) for agent in agents}, {agent: spare_room(agent) for agent in agents}
        host_of = {name: agent for agent, names in hosted.items() for name in names}
        for name in sorted(orphans, key=size, reverse=True):
            needed = size(name)
            loads = [(host_of[other], load(name, other)) for other in nodes[name].neighbors if other in host_of]
            ranks = []
            for agent, definition in agents.items():
                cost = definition.hosting_cost(name) + sum(each * definition.route(host) for host, each in loads)
                if needed <= room[agent] and cost < math.inf:
                    lacks_replica = agent not in replica_hosts.get(name, ())
                    ranks.append((room[agent] if packs_tightly else 0, lacks_replica, cost, len(hosted[agent]), agent))
            if not ranks:
                break
            host_of[name] = host = min(ranks)[-1]
            hosted[host].append(name)
            room[host] -= needed
        else:
            return hosted
    cause = f"none that is left has room for its size of {needed:g}" if agents else "none is left"
    raise RunError(f"no agent can host {name!r}: {cause}")
