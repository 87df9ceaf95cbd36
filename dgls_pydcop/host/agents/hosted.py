"""The agents that live in this process for one run."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.communication import CommunicationLayer, InProcessCommunicationLayer
from pydcop.infrastructure.orchestratedagents import OrchestratedAgent

from dcop_formats.model import collector_paused
from dgls_pydcop.host.agents.mailbox import Mailbox
from dgls_pydcop.host.agents.management import stop_quietly
from dgls_pydcop.host.agents.pool import Pool, Turns


class AgentGroup(Protocol):
    """Where a run's agents live. `network` has the kinds that are in other processes."""

    setup_allowance: float  # seconds that starting and deploying may take beyond the time-out
    is_networked: bool
    starts_agents: bool  # or else the user does, and only those that host something are sure to come

    def orchestrator_layer(self) -> CommunicationLayer: ...
    def start(self, definitions: Sequence[AgentDef], orchestrator_address: Any, ui_port: int | None) -> None: ...
    def close(self) -> None: ...

    def dead_agents(self) -> tuple[list[str], str] | None:
        """Some that have died since the last call, and why."""


class HostedAgent(OrchestratedAgent):
    def __init__(
        self,
        definition: AgentDef,
        layer: CommunicationLayer,
        orchestrator_address: Any,
        ui_port: int | None,
        pool: Pool,
    ) -> None:
        super().__init__(definition, layer, orchestrator_address, ui_port=ui_port)
        self.t.daemon = True  # a computation that never returns must not keep the program alive
        if isinstance(self._messaging, Mailbox):  # the benchmarks put pyDCOP's own back, with a thread for each
            self.t: Any = Turns(self, pool)

    @property
    def failure(self) -> str | None:
        return self._mgt_computation.failure

    def stop(self) -> None:
        super().stop()
        if isinstance(self._messaging, Mailbox):
            self._messaging.wake()

    def _on_stop(self) -> None:
        stop_quietly(self)


class LocalAgents:
    """An `AgentGroup` in this process."""

    setup_allowance, is_networked, starts_agents = 10.0, False, True

    def __init__(self) -> None:
        self.agents: list[HostedAgent] = []
        self._pool = Pool()

    def orchestrator_layer(self) -> CommunicationLayer:
        return InProcessCommunicationLayer()

    def start(self, definitions: Sequence[AgentDef], orchestrator_address: Any, ui_port: int | None) -> None:
        layers = (InProcessCommunicationLayer() for _ in definitions)
        self.start_on(definitions, layers, orchestrator_address, ui_port and ui_port + 1)

    def start_on(
        self, definitions: Sequence[AgentDef], layers: Iterable[CommunicationLayer], address: Any, ui_port: int | None
    ) -> None:
        with collector_paused():
            for number, (definition, layer) in enumerate(zip(definitions, layers)):
                self.agents.append(HostedAgent(definition, layer, address, ui_port and ui_port + number, self._pool))
            for agent in self.agents:
                agent.start()
        self._pool.start()

    def dead_agents(self) -> tuple[list[str], str] | None:
        return None

    def close(self) -> None:
        for agent in self.agents:
            agent.stop()
        self._pool.join(0.5)
