"""Lean delivery between the agents of one process.

Only one thread runs Python at a time, and switching threads costs more than handling a message. So an agent with
nothing to do handles the waiting messages of sleeping agents, one agent at a time, instead of waking each of them. An
agent is still never run by two threads at once. It also wakes by itself now and then, in case that thread is stuck.
"""

import threading
from collections import deque
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import perf_counter, sleep
from typing import Any
from weakref import WeakSet

from pydcop.infrastructure.communication import MSG_ALGO, ComputationMessage, InProcessCommunicationLayer, Messaging

# pyDCOP replays held messages newest first at this priority, to put them ahead of those still queued.
_REPLAYED = MSG_ALGO - 1
# A sleep grows with the number of agents, or thousands of them would do nothing but wake.
_SHORTEST_SLEEP, _SLEEP_PER_AGENT = 0.25, 0.002
_PLAIN_LAYER = (InProcessCommunicationLayer.send_msg, InProcessCommunicationLayer.receive_msg)

_waiting: deque["LeanMessaging"] = deque()
_lent: WeakSet["LeanMessaging"] = WeakSet()
_serving = threading.Lock()


class LeanMessaging(Messaging):
    """An agent's mailbox. As in pyDCOP, `count_ext_msg` counts the algorithm's messages to other agents."""

    def __init__(self, agent_name: str, comm: Any, delay: float | None = None) -> None:
        super().__init__(agent_name, comm)
        self.delay = delay
        self._urgent: deque[Any] = deque()
        self._ordinary: deque[Any] = deque()
        self._bell: SimpleQueue[None] = SimpleQueue()
        self._is_waiting = self._is_closed = self._shutdown = False
        self.agent: Any = None
        # Whoever runs the agent holds this lock.
        self._running = threading.Lock()
        self._running.acquire()
        self._hosts: dict[str, str] = self.discovery._computations_data
        self._peers: dict[str, LeanMessaging] = {}
        self._sent = self._taken = 0

    def lend(self, agent: Any) -> None:
        """Let other agents' threads run this one."""
        self.agent = agent
        _lent.add(self)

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
        elif envelope[3] == _REPLAYED:
            self._ordinary.appendleft(envelope)
        else:
            self._ordinary.append(envelope)
        if self.agent is None or self.delay or self.agent._periodic_cb:
            self.wake()
        elif not self._is_waiting:
            self._is_waiting = True
            _waiting.append(self)
            if not _serving.locked():
                self.wake()

    def wake(self) -> None:
        if self._bell.empty():
            self._bell.put(None)

    def next_msg(self, timeout: float = 0) -> tuple[Any, float | None]:
        if not self._urgent and not self._ordinary:
            self._rest(timeout)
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

    def _rest(self, timeout: float) -> None:
        self._is_waiting = False
        if self._urgent or self._ordinary:
            return
        self._running.release()
        try:
            if self.agent is None or self.agent._periodic_cb:
                self._sleep(timeout)
            elif _waiting and _serving.acquire(blocking=False):
                self._serve_others()
            else:
                self._sleep(max(_SHORTEST_SLEEP, _SLEEP_PER_AGENT * len(_lent)))
        finally:
            self._running.acquire()

    def _sleep(self, seconds: float) -> None:
        with suppress(Empty):
            self._bell.get(timeout=seconds)

    def _serve_others(self) -> None:
        try:
            while _waiting and not self._urgent and not self.agent.is_stopping:
                _waiting.popleft()._serve()
        finally:
            _serving.release()
        _pass_on()

    def _serve(self) -> None:
        """Handle what this agent holds now, unless its own thread is at work and will do so itself."""
        self._is_waiting = False
        if not self._running.acquire(blocking=False):
            return
        agent, began = self.agent, perf_counter()
        try:
            while self._urgent and not agent.is_stopping:
                agent._handle_message(*self._urgent.popleft()[:3], began)
            if agent.is_stopping or agent._periodic_cb:
                self.wake()  # its own thread has to end it, or to keep its timers
                return
            handle, take = agent._handle_message, self._ordinary.popleft
            for _ in range(len(self._ordinary)):
                src, dest, message, priority = take()
                self._taken += priority == MSG_ALGO
                handle(src, dest, message, began)
                if self._urgent:
                    break  # it is queued again, since that message came after `_is_waiting` was cleared
            self.last_msg_time = perf_counter()
            agent.t_active += self.last_msg_time - began
        finally:
            self._running.release()

    def close(self) -> None:
        self._is_closed = True
        self._ordinary.clear()
        _lent.discard(self)
        _pass_on()

    def flush(self) -> None:
        """Give a network layer a moment to send the agent's last messages."""
        if hasattr(self._comm, "flush"):
            self._comm.flush()


def _pass_on() -> None:
    """Wake a waiting agent, which will then serve the rest."""
    with suppress(IndexError):
        while _waiting[0]._is_closed:
            if not (first := _waiting.popleft())._is_closed:  # another thread took the closed one first
                _waiting.appendleft(first)
        _waiting[0].wake()
