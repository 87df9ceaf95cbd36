"""The methods that replace those of pyDCOP's `HttpCommunicationLayer`."""

from http import HTTPStatus
from typing import Any

from pydcop.infrastructure.communication import CommunicationLayer, UnreachableAgent
from pydcop.infrastructure.discovery import UnknownAgent, UnknownComputation

from dgls_pydcop.host.agents.mailbox import Envelope, Mailbox
from dgls_pydcop.host.names import LOOPBACK
from dgls_pydcop.host.network import protocol
from dgls_pydcop.host.network.endpoint import Endpoint


def initialise(
    self: CommunicationLayer, address: protocol.Address | None = None, on_error: str | None = "ignore", **options: Any
) -> None:
    """The option `endpoint` shares one that is already listening. Master calls the address `address_port`."""
    CommunicationLayer.__init__(self, on_error)
    host, port = address or options.get("address_port") or (None, None)
    self.endpoint = options.get("endpoint") or Endpoint(
        host or LOOPBACK, protocol.DEFAULT_PORT if port is None else port
    )
    self.endpoint.layers.append(self)
    self._address, self.is_shut_down = self.endpoint.address, False


def send_msg(
    self: CommunicationLayer, src_agent: str, dest_agent: str, msg: Envelope, on_error: str | None = None, **_: object
) -> bool:
    """An agent's messages are queued and repeated. A layer that has no agent waits for each answer."""
    policy = on_error or self._on_error
    try:
        host, port = self.discovery.agent_address(dest_agent)
    except UnknownAgent:
        return self._on_send_error(src_agent, dest_agent, msg, policy, UnknownAgent)
    if isinstance(self.messaging, Mailbox):
        self.endpoint.send(src_agent, dest_agent, (host, port), msg)
        return True
    status = self.endpoint.send_and_wait(dest_agent, (host, port), msg)
    failure = UnknownComputation if status == HTTPStatus.GONE else UnreachableAgent
    return status == HTTPStatus.OK or self._on_send_error(src_agent, dest_agent, msg, policy, failure)


def shutdown(self: CommunicationLayer) -> None:
    self.is_shut_down = True
    if all(layer.is_shut_down for layer in self.endpoint.layers):
        self.endpoint.close()


def flush(self: CommunicationLayer) -> None:
    self.endpoint.flush()


METHODS = {"__init__": initialise, "send_msg": send_msg, "shutdown": shutdown, "flush": flush}
