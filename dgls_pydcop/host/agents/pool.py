"""Runs many agents on one thread, a turn at a time.

Only one thread runs Python at a time, and switching threads costs more than handling a message. If a turn takes long,
a further thread takes over the other agents. An agent is never run by two threads at once.
"""

import gc
import heapq
import itertools
import threading
from collections import deque
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from time import perf_counter

from pydcop.infrastructure.agents import Agent

from dgls_pydcop.host.agents.mailbox import Mailbox

MOST_THREADS = 16
_LONG_TURN_SECONDS = 0.25
_TICK_SECONDS = 0.02  # for periodic actions
# Messages in flight would set the cycle collector off again and again, to scan all agents and find nothing.
_COLLECTOR_THRESHOLD = 1_000_000


class Pool:
    def __init__(self) -> None:
        self._ready: deque[Turns] = deque()
        self._timers: list[tuple[float, int, Turns]] = []
        self._timers_lock, self._order = threading.Lock(), itertools.count()
        self._bell: SimpleQueue[None] = SimpleQueue()
        self._members: set[Turns] = set()
        self._workers: list[threading.Thread] = []
        self._watcher = threading.Thread(target=self._watch, name="agents_watcher", daemon=True)
        self._is_idle, self._turns_taken = False, 0
        self._ended = threading.Event()

    def add(self, member: "Turns") -> None:
        self._members.add(member)

    def start(self) -> None:
        """Once all members are added. The threads end with the last of them."""
        for member in list(self._members):
            member.mailbox.wake()
        self._add_worker()
        self._watcher.start()

    def join(self, seconds: float) -> None:
        deadline = perf_counter() + seconds
        for worker in self._workers:
            worker.join(max(deadline - perf_counter(), 0))
        self._ended.set()  # even if an agent never returns
        if self._watcher.is_alive():
            self._watcher.join()

    def queue(self, member: "Turns") -> None:
        self._ready.append(member)
        if self._is_idle:
            self._bell.put(None)

    def queue_at(self, moment: float, member: "Turns") -> None:
        with self._timers_lock:
            heapq.heappush(self._timers, (moment, next(self._order), member))
        if self._is_idle:
            self._bell.put(None)

    def remove(self, member: "Turns") -> None:
        self._members.discard(member)
        if not self._members:
            self._bell.put(None)

    def _add_worker(self) -> None:
        worker = threading.Thread(target=self._work, name="agents", daemon=True)
        self._workers = [*(each for each in self._workers if each.is_alive()), worker]
        worker.start()

    def _work(self) -> None:
        """Until a newer thread has taken over."""
        ready, this_thread = self._ready, threading.current_thread()
        while self._members and self._workers[-1] is this_thread:
            wait = self._release_timers() if self._timers else _LONG_TURN_SECONDS
            try:
                member = ready.popleft()
            except IndexError:
                self._is_idle = True
                with suppress(Empty):
                    self._bell.get(timeout=0 if ready else wait)
                self._is_idle = False
            else:
                member.take_turn()
            self._turns_taken += 1
        if not self._members:
            self._ended.set()

    def _release_timers(self) -> float:
        """Returns the seconds until the next."""
        now = perf_counter()
        with self._timers_lock:
            while self._timers and self._timers[0][0] <= now:
                self._ready.append(heapq.heappop(self._timers)[2])
            return min(self._timers[0][0] - now, _LONG_TURN_SECONDS) if self._timers else _LONG_TURN_SECONDS

    def _watch(self) -> None:
        usual = gc.get_threshold()
        if is_raised := 0 < usual[0] < _COLLECTOR_THRESHOLD:
            gc.set_threshold(_COLLECTOR_THRESHOLD)
        try:
            self._replace_stuck_workers()
        finally:
            if is_raised:
                gc.set_threshold(*usual)

    def _replace_stuck_workers(self) -> None:
        seen = -1
        while not self._ended.wait(_LONG_TURN_SECONDS):
            is_stuck = seen == self._turns_taken and not self._is_idle and (self._ready or self._timers)
            if is_stuck and sum(worker.is_alive() for worker in self._workers) < MOST_THREADS:
                self._add_worker()
            seen = self._turns_taken


class Turns:
    """Stands where a pyDCOP agent has its thread, and does what that would, in turns."""

    daemon = True

    def __init__(self, agent: Agent, pool: Pool) -> None:
        self._agent, self._pool = agent, pool
        self.mailbox: Mailbox = agent._messaging
        self.mailbox.call = partial(pool.queue, self)
        self._running, self._ended = threading.Lock(), threading.Event()
        self._has_begun = self._is_wanted = False
        self._delayed_until: float | None = None
        self._next_tick = self._last_action = perf_counter()

    def start(self) -> None:
        self._pool.add(self)

    def is_alive(self) -> bool:
        return not self._ended.is_set()

    def join(self, timeout: float | None = None) -> None:
        self._ended.wait(timeout)

    def take_turn(self) -> None:
        self._is_wanted = True
        if self._ended.is_set() or not self._running.acquire(blocking=False):
            return
        self._is_wanted, agent = False, self._agent
        try:
            self._play(agent, self.mailbox)
        except BaseException as error:
            agent.on_fatal_error(error)
            agent.stop()
        if agent._stopping.is_set():
            self._end(agent)
            return
        self._running.release()
        if self._is_wanted:
            self._pool.queue(self)

    def _play(self, agent: Agent, mailbox: Mailbox) -> None:
        if not self._has_begun:
            self._has_begun = True
            agent._on_start()
        mailbox.is_called, began = False, perf_counter()
        for _ in range(len(mailbox.urgent)):
            agent._handle_message(*mailbox.urgent.popleft()[:3], began)
            if agent._stopping.is_set():
                return
        if not mailbox.urgent:  # else it is queued again already
            count = self._after_delay(began) if mailbox.delay else len(mailbox.ordinary)
            mailbox.hand_over(agent._handle_message, count, began)
        if agent._run_t is not None:
            agent.t_active += perf_counter() - began
        if agent._periodic_cb:
            self._tick(agent, began)

    def _after_delay(self, now: float) -> int:
        """How many messages are due: one, if it has waited out the delay."""
        is_due = self._delayed_until is not None and now >= self._delayed_until
        if is_due or self._delayed_until is None:
            self._delayed_until = now + (self.mailbox.delay or 0) if self.mailbox.ordinary else None
            if self._delayed_until:
                self._pool.queue_at(self._delayed_until, self)
        return min(is_due, len(self.mailbox.ordinary))

    def _tick(self, agent: Agent, now: float) -> None:
        if hasattr(agent, "_process_periodic_action"):
            agent._process_periodic_action()
        elif agent._run_t is not None and now - self._last_action >= agent._period:  # 0.1.1 has one action
            self._last_action = now
            agent._periodic_cb()
        if now >= self._next_tick:
            self._next_tick = now + _TICK_SECONDS
            self._pool.queue_at(self._next_tick, self)

    def _end(self, agent: Agent) -> None:
        try:
            agent._running = False
            agent._comm.shutdown()
            agent._on_stop()
        except Exception as error:
            agent.logger.warning("agent %s did not stop cleanly", agent.name, exc_info=error)
        finally:
            self._ended.set()
            self._pool.remove(self)
