"""One listening port and the links that leave from it. All the agents of a process can share one."""

import ipaddress
import json
import logging
import threading
import time
import uuid

from pydcop.infrastructure.communication import MSG_MGT, CommunicationLayer, Messaging

from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.agents.mailbox import Envelope
from dgls_pydcop.host.names import ORCHESTRATOR
from dgls_pydcop.host.network import protocol, wire
from dgls_pydcop.host.network.link import Link, post_once
from dgls_pydcop.host.network.server import NotReadyError, Server
from dgls_pydcop.run.job import AGENT_TIMEOUT

_logger = logging.getLogger("dgls_pydcop.network")
_FLUSH_SECONDS = 0.5


class Endpoint:
    def __init__(self, host: str, port: int, token: str | None = None, agent_timeout: float = AGENT_TIMEOUT) -> None:
        """Port 0 takes a free one. With no `token`, the environment's is used."""
        self.agent_timeout = agent_timeout
        self.layers: list[CommunicationLayer] = []
        self._authorization = protocol.authorization(token)
        self._lock = threading.RLock()
        self._links: dict[protocol.Address, Link] = {}
        self._last_batches: dict[str, int] = {}
        self._known_mailboxes: dict[str, Messaging] = {}
        self._is_closed = False
        if _is_wildcard(host):
            raise UsageError(f"the other agents cannot reach {host!r}; give one of this machine's own addresses")
        try:
            self._server = Server((host, port), uuid.uuid4().hex, self._authorization, self._accept)
        except (OSError, OverflowError) as error:
            raise UsageError(f"cannot listen on {host}:{port}: {getattr(error, 'strerror', error)}") from None
        bound_host, bound_port = self._server.socket.getsockname()[:2]
        self.address = (host, bound_port)
        if not self._authorization and not protocol.is_loopback(bound_host):
            warning = "warning: listening on %s:%s without %s: anyone who can reach this port can steer the run"
            _logger.warning(warning, *self.address, protocol.TOKEN_VARIABLE)

    def send(self, src_agent: str, dest_agent: str, address: protocol.Address, envelope: Envelope) -> None:
        if address == self.address:
            _deliver(self._mailbox(dest_agent), envelope)
            return
        item = _encode(dest_agent, envelope)
        link = self._links.get(address) or self._open(address, dest_agent == ORCHESTRATOR)
        link.has_heartbeat |= ORCHESTRATOR in (src_agent, dest_agent)
        link.send(item)

    def send_and_wait(self, dest_agent: str, address: protocol.Address, envelope: Envelope) -> int | None:
        """One attempt. Gives the answer's status, if there is one."""
        return post_once(address, self._authorization, _encode(dest_agent, envelope), self.agent_timeout)

    def flush(self) -> None:
        deadline = time.monotonic() + _FLUSH_SECONDS
        for link in list(self._links.values()):
            link.flush(deadline)

    def close(self) -> None:
        with self._lock:
            was_closed, self._is_closed = self._is_closed, True
        if not was_closed:
            self.flush()
            for link in list(self._links.values()):
                link.close()
            self._server.close()

    def _open(self, address: protocol.Address, is_orchestrator: bool) -> Link:
        with self._lock:
            if address not in self._links:
                link = Link(address, self._authorization, lambda: self.agent_timeout, self._on_lost, is_orchestrator)
                if self._is_closed:
                    link.close()
                self._links[address] = link
            return self._links[address]

    def _mailbox(self, agent: str) -> Messaging:
        if agent not in self._known_mailboxes:
            mailboxes = (layer.messaging for layer in list(self.layers) if layer.messaging is not None)
            self._known_mailboxes.update({mailbox.local_agent: mailbox for mailbox in mailboxes})
        if agent not in self._known_mailboxes:
            raise NotReadyError(f"agent {agent[:100]!r} is not here")
        return self._known_mailboxes[agent]

    def _accept(self, body: bytes) -> None:
        """Deliver a batch whole and once, or not at all."""
        request = json.loads(body)
        link, batch = request["link"], request["batch"]
        if not isinstance(link, str) or len(link) > 100 or not isinstance(batch, int):
            raise wire.WireError("the link or the batch number has the wrong type")
        if batch <= self._last_batches.get(link, 0):
            return
        deliveries = []
        for agent, src, dest, priority, content in request["messages"]:
            if (type(agent), type(src), type(dest), type(priority)) != (str, str, str, int):
                raise wire.WireError("a message's address has the wrong type")
            deliveries.append((self._mailbox(agent), (src, dest, wire.decode_message(content), priority)))
        with self._lock:
            if batch > self._last_batches.get(link, 0):  # a repeat may have overtaken this one while it was decoded
                self._last_batches[link] = batch
                for mailbox, envelope in deliveries:
                    _deliver(mailbox, envelope)

    def _on_lost(self, address: protocol.Address, cause: str) -> None:
        for layer in list(self.layers):
            agent = layer.messaging.local_agent
            notice = messages.PeerLost(address, cause, agent)
            _deliver(layer.messaging, (f"_mgt_{agent}", f"_mgt_{agent}", notice, MSG_MGT))


def _encode(dest_agent: str, envelope: Envelope) -> str:
    src, dest, message, priority = envelope
    item = json.dumps([dest_agent, src, dest, priority, wire.encode(message)], separators=(",", ":"))
    if len(item) > protocol.BODY_BYTES - 1000:
        raise wire.WireError(f"a message for {dest!r} passes the limit of {protocol.BODY_BYTES // 2**20} MiB")
    return item


def _deliver(mailbox: Messaging, envelope: Envelope) -> None:
    if hasattr(mailbox, "deliver"):
        mailbox.deliver(envelope)
    else:  # pyDCOP's own, made by hand
        mailbox.post_msg(*envelope)


def _is_wildcard(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return not host.strip("0.")
