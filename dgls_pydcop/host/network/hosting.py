"""The two ends of a run across machines: the agents of one process, and the orchestrator that waits for them."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.communication import HttpCommunicationLayer

from dgls_pydcop.host.network.endpoint import Endpoint
from dgls_pydcop.host.network.protocol import Address
from dgls_pydcop.host.runtime import messages
from dgls_pydcop.host.runtime.crews import Crew, HostedAgent


def host_agents(
    names: Sequence[str],
    endpoint: Endpoint,
    orchestrator: Address,
    stop: threading.Event,
    ui_port: int | None = None,
    delay: float | None = None,
) -> str | None:
    """Run agents until their run ends or `stop` is set. Returns the cause if the run failed."""
    agents = []
    for number, name in enumerate(names):
        port = ui_port + number if ui_port else None
        agents.append(HostedAgent(AgentDef(name), HttpCommunicationLayer(endpoint=endpoint), orchestrator, port))
        agents[-1]._messaging.delay = delay
    for agent in agents:
        agent.start()
    for agent in agents:
        while agent.t.is_alive() and not stop.is_set():
            agent.t.join(0.05)
    for agent in agents:
        if agent.t.is_alive() and not agent.is_stopping:
            agent._mgt_computation.send_to_orchestrator(messages.Failure(f"agent {agent.name!r} was stopped"))
            agent.stop()
    endpoint.close()
    return next((agent.failure for agent in agents if agent.failure), None)


class RemoteCrew(Crew):
    """Agents that the user starts with `pydcop agent`."""

    setup_allowance = 0.0
    is_networked = True

    def __init__(self, address: Address, agent_timeout: float, announce: Callable[[Address, list[str]], None]) -> None:
        self._address, self._agent_timeout, self._announce = address, agent_timeout, announce

    def orchestrator_layer(self) -> Any:
        self._endpoint = Endpoint(*self._address, agent_timeout=self._agent_timeout)
        return HttpCommunicationLayer(endpoint=self._endpoint)

    def start(self, definitions: Sequence[Any], orchestrator_address: Any, ui_port: int | None) -> None:
        self._announce(orchestrator_address, [definition.name for definition in definitions])

    def close(self) -> None:
        self._endpoint.close()
