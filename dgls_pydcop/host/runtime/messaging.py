"""Lean delivery between the agents of one process."""

import threading
from collections import deque
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import perf_counter, sleep
from typing import Any

from pydcop.infrastructure.communication import MSG_ALGO, ComputationMessage, InProcessCommunicationLayer, Messaging

# pyDCOP replays held messages newest first at this priority, to put them ahead of those still queued.
_REPLAYED = MSG_ALGO - 1
_STALL_SECONDS = 0.05
_PLAIN_LAYER = (InProcessCommunicationLayer.send_msg, InProcessCommunicationLayer.receive_msg)


class _Turns:
    """Wakes one agent at a time.

    Only one thread runs Python at once. Waking each receiver on each message makes them all fight for that turn, to
    handle a message or two apiece. This is a hint and not a lock: a waiting agent also wakes on its own time-out.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[LeanMessaging] = deque()
        self._holder: LeanMessaging | None = None
        self._since = 0.0

    def request(self, agent: "LeanMessaging") -> None:
        with self._lock:
            self._waiting.append(agent)
            if self._holder is None:
                self._pass_on()

    def release(self, agent: "LeanMessaging") -> None:
        with self._lock:
            if self._holder is agent or perf_counter() - self._since > _STALL_SECONDS:
                self._pass_on()

    def _pass_on(self) -> None:
        self._holder, self._since = None, perf_counter()
        while self._waiting and self._holder is None:
            agent = self._waiting.popleft()
            if agent.has_work:
                self._holder = agent
                agent.wake()


_turns = _Turns()


class LeanMessaging(Messaging):
    """An agent's mailbox. As in pyDCOP, `count_ext_msg` counts the algorithm's messages to other agents."""

    def __init__(self, agent_name: str, comm: Any, delay: float | None = None) -> None:
        super().__init__(agent_name, comm)
        self.delay = delay
        self._urgent: deque[Any] = deque()
        self._ordinary: deque[Any] = deque()
        self._bell: SimpleQueue[None] = SimpleQueue()
        self._is_idle = self._is_closed = self._shutdown = False
        self._hosts: dict[str, str] = self.discovery._computations_data
        self._peers: dict[str, LeanMessaging] = {}
        self._sent = self._taken = 0

    @property
    def has_work(self) -> bool:
        return bool(self._ordinary) and not self._is_closed

    def traffic(self) -> tuple[int, int, int]:
        """The algorithm's messages that this agent has sent, has handled, and still holds."""
        return self._sent, self._taken, len(self._ordinary) + len(self._failed)

    def post_msg(self, src: str, dest: str, msg: Any, msg_type: int | None = MSG_ALGO, on_error: Any = None) -> None:
        if self._shutdown:
            return
        host = self._hosts.get(dest)
        if host is None:
            super().post_msg(src, dest, msg, msg_type, on_error)  # holds it until the destination is known
            return
        envelope = (src, dest, msg, msg_type or MSG_ALGO)
        if host == self._local_agent:
            if envelope[3] == MSG_ALGO and self._hosts.get(src) == host:
                self._sent += 1
            self.deliver(envelope)
            return
        if envelope[3] == MSG_ALGO:
            self._sent += 1
            self.count_ext_msg[src] += 1
            self.size_ext_msg[src] += msg.size
        if peer := self._peers.get(host) or self._find_peer(host):
            peer.deliver(envelope)
        else:
            self._comm.send_msg(self._local_agent, host, ComputationMessage(*envelope), on_error=on_error)

    def _find_peer(self, host: str) -> "LeanMessaging | None":
        """The mailbox of an agent in this process, unless a layer of the user's own must see the message."""
        address = self.discovery._agents_data.get(host)
        for layer in (self._comm, address):
            methods = (getattr(getattr(layer, name, None), "__func__", None) for name in ("send_msg", "receive_msg"))
            if tuple(methods) != _PLAIN_LAYER:
                return None
        return self._peers.setdefault(host, address.messaging)

    def deliver(self, envelope: tuple[str, str, Any, int]) -> None:
        """May be called from any thread."""
        if self._is_closed:
            return
        if envelope[3] < _REPLAYED:
            self._urgent.append(envelope)
            self.wake()
            return
        if envelope[3] == _REPLAYED:
            self._ordinary.appendleft(envelope)
        else:
            self._ordinary.append(envelope)
        if self._is_idle:
            self._is_idle = False
            _turns.request(self)

    def wake(self) -> None:
        if self._bell.empty():
            self._bell.put(None)

    def next_msg(self, timeout: float = 0) -> tuple[Any, float | None]:
        if not self._ordinary and not self._urgent:
            self._is_idle = True
            _turns.release(self)
            if not self._ordinary and not self._urgent:
                with suppress(Empty):
                    self._bell.get(timeout=timeout)
        if self._urgent:
            return self._urgent.popleft(), perf_counter()
        if not self._ordinary:
            return None, None
        envelope = self._ordinary.popleft()
        self._taken += envelope[3] == MSG_ALGO
        if self.delay:
            sleep(self.delay)
        self.last_msg_time = now = perf_counter()
        return envelope, now

    def close(self) -> None:
        self._is_closed = True
        self._ordinary.clear()
        _turns.release(self)

    def flush(self) -> None:
        """Give a network layer a moment to send the agent's last messages."""
        if hasattr(self._comm, "flush"):
            self._comm.flush()
