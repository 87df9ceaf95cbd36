"""The two ends of a run across machines: the agents of one process, and the orchestrator that waits for them."""

import threading
from collections.abc import Callable, Sequence

from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.communication import CommunicationLayer, HttpCommunicationLayer

from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.agents.hosted import LocalAgents
from dgls_pydcop.host.network.endpoint import Endpoint
from dgls_pydcop.host.network.protocol import Address


def host_agents(
    names: Sequence[str],
    endpoint: Endpoint,
    orchestrator: Address,
    stop: threading.Event,
    ui_port: int | None = None,
    delay: float | None = None,
) -> str | None:
    """Run agents until their run ends or `stop` is set. Returns the cause if the run failed."""
    group, layers = LocalAgents(), (HttpCommunicationLayer(endpoint=endpoint) for _ in names)
    group.start_on([AgentDef(name) for name in names], layers, orchestrator, ui_port)
    agents = group.agents
    for agent in agents if delay else ():
        agent._messaging.delay = delay
    for agent in agents:
        while agent.t.is_alive() and not stop.is_set():
            agent.t.join(0.05)
    for agent in agents:
        if agent.t.is_alive() and not agent.is_stopping:
            agent._mgt_computation.send_to_orchestrator(messages.Interrupted(agent.name))
            agent.stop()
    endpoint.close()
    return next((agent.failure for agent in agents if agent.failure), None)


class RemoteAgents:
    """An `AgentGroup` that the user starts with `pydcop agent`."""

    setup_allowance, is_networked, starts_agents = 0.0, True, False

    def __init__(self, address: Address, agent_timeout: float, announce: Callable[[Address, list[str]], None]) -> None:
        self._address, self._agent_timeout, self._announce = address, agent_timeout, announce

    def orchestrator_layer(self) -> CommunicationLayer:
        self._endpoint = Endpoint(*self._address, agent_timeout=self._agent_timeout)
        return HttpCommunicationLayer(endpoint=self._endpoint)

    def start(self, definitions: Sequence[AgentDef], orchestrator_address: Address, ui_port: int | None) -> None:
        self._announce(orchestrator_address, [definition.name for definition in definitions])

    def dead_agents(self) -> tuple[list[str], str] | None:
        return None

    def close(self) -> None:
        self._endpoint.close()
