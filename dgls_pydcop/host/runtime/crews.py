"""Where a run's agents live."""

import time
from collections.abc import Sequence
from typing import Any

from pydcop.infrastructure.communication import InProcessCommunicationLayer
from pydcop.infrastructure.orchestratedagents import OrchestratedAgent

from dgls_pydcop.host.runtime.messaging import LeanMessaging


class HostedAgent(OrchestratedAgent):
    """An agent that lives for one run.

    It does not sign off from the directory: that takes time quadratic in the agents, and on master half a second more.
    """

    def __init__(self, definition: Any, layer: Any, orchestrator_address: Any, ui_port: int | None = None) -> None:
        super().__init__(definition, layer, orchestrator_address, ui_port=ui_port)
        self.t.daemon = True  # a computation that never returns must not keep the program alive

    @property
    def failure(self) -> str | None:
        return self._mgt_computation.failure

    def stop(self) -> None:
        super().stop()
        if isinstance(self._messaging, LeanMessaging):
            self._messaging.wake()

    def _on_stop(self) -> None:
        if isinstance(self._messaging, LeanMessaging):
            self._messaging.close()
        for computation in self.computations():
            computation.stop()
        if self._ui_server:
            self._ui_server.stop()


class Crew:
    """Agents on threads of this process. `network` has the other kinds."""

    # Seconds that starting and deploying may take beyond the time-out.
    setup_allowance = 10.0
    is_networked = False

    def __init__(self) -> None:
        self._agents: list[HostedAgent] = []

    def orchestrator_layer(self) -> Any:
        return InProcessCommunicationLayer()

    def start(self, definitions: Sequence[Any], orchestrator_address: Any, ui_port: int | None) -> None:
        for number, definition in enumerate(definitions, 1):
            port = ui_port + number if ui_port else None
            self._agents.append(HostedAgent(definition, InProcessCommunicationLayer(), orchestrator_address, port))
            self._agents[-1].start()

    def casualties(self) -> tuple[list[str], str] | None:
        """Agents that the crew knows to be dead, and why."""
        return None

    def close(self) -> None:
        deadline = time.monotonic() + 0.5
        for agent in self._agents:
            agent.stop()
        for agent in self._agents:
            if agent.t.is_alive():
                agent.t.join(max(deadline - time.monotonic(), 0))
