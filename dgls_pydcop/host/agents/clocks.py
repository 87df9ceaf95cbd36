"""Logical clocks on the computations of any algorithm but ours, kept from outside them while a comparison asks."""

import threading
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from pydcop.dcop.objects import VariableWithCostDict
from pydcop.dcop.relations import NAryMatrixRelation
from pydcop.infrastructure.computations import DcopComputation, Message

from dgls_pydcop.host.master_api import costs
from dgls_pydcop.host.model.wide_relation import WideRelation
from dgls_pydcop.search import draws
from dgls_pydcop.search.operations import latency_of, reads_of


class Measure:
    def __init__(self, seed: int, latency: int, budget: int) -> None:
        self.seed, self.latency, self.highest = seed, latency, [0] * (budget + 1)
        self.in_flight: dict[tuple[str, str], deque[int]] = defaultdict(deque)  # when each message arrives


class _Current(threading.local):
    clock: "_Clock | None" = None


_current, _measures = _Current(), list[Measure]()


@contextmanager
def measured(seed: int, latency: int, budget: int) -> Iterator[Measure]:
    """Its `highest` gets the highest clock in each round."""
    terms: dict[object, int] = {}
    readers: list[tuple[Any, str, Callable[[Any], int]]] = [
        (NAryMatrixRelation, "get_value_for_assignment", lambda _: 1),
        (
            WideRelation,
            "get_value_for_assignment",
            lambda each: terms.get(each.function) or terms.setdefault(each.function, reads_of(each.function)),
        ),
        # Some algorithms are given a cost of 0 for a variable that has none.
        (VariableWithCostDict, "cost_for_val", lambda variable: any(variable._costs.values())),
        (costs, "_cells", lambda relation: getattr(getattr(relation, "_m", None), "size", 0)),
    ]
    plain = [(holder, name, getattr(holder, name)) for holder, name, _ in readers]
    _measures.append(Measure(seed, latency, budget))
    try:
        for (holder, name, read), (_, _, count) in zip(plain, readers):
            setattr(holder, name, _counting(read, count))
        yield _measures[-1]
    finally:
        _measures.pop()
        for holder, name, read in plain:
            setattr(holder, name, read)


def _counting(read: Callable[..., Any], count: Callable[[Any], int]) -> Callable[..., Any]:
    def counted(source: Any, *args: Any, **options: Any) -> Any:
        if clock := _current.clock:
            clock.work(count(source))
        return read(source, *args, **options)

    return counted


def attach(computation: DcopComputation) -> None:
    if _measures:
        _Clock(computation, _measures[-1])


class _Clock:
    """A message counts from when the computation acts on it, so the order in which threads deliver changes nothing.

    One that waits for a whole round then takes one message from each neighbour, though some may have sent two.
    """

    def __init__(self, computation: DcopComputation, measure: Measure) -> None:
        self._computation, self._measure, self._time = computation, measure, 0
        self._waiting: dict[str, deque[int]] = defaultdict(deque)
        self._sent: Counter[str] = Counter()
        self._keys: dict[str, int] = {}
        self._sender: str | None = None  # of the message in hand
        self._has_acted = False
        self._handle, self._post = computation.on_message, computation.message_sender
        computation.start = partial(self._within, computation.start)
        computation.on_message, computation._msg_sender = self._on_message, self._send
        if add_action := getattr(computation, "add_periodic_action", None):
            computation.add_periodic_action = lambda period, cb: add_action(period, partial(self._within, cb))

    def work(self, operations: int) -> None:
        if not self._has_acted:
            self._has_acted = True
            for sender, arrivals in self._waiting.items():
                for _ in range(len(arrivals) if sender == self._sender else min(len(arrivals), 1)):
                    self._time = max(self._time, arrivals.popleft())
        self._time += operations

    def _within(self, action: Callable[..., Any], *arguments: object) -> Any:
        outer, _current.clock, self._has_acted = _current.clock, self, False
        try:
            return action(*arguments)
        finally:
            _current.clock, self._sender = outer, None
            if (cycle := self._computation.cycle_count) < len(highest := self._measure.highest):
                highest[cycle] = max(highest[cycle], self._time)

    def _on_message(self, sender: str, message: Message, time: float) -> None:
        if arrivals := self._measure.in_flight[sender, self._computation.name]:
            self._waiting[sender].append(arrivals.popleft())
        self._sender = sender
        self._within(self._handle, sender, message, time)

    def _send(self, sender: str, receiver: str, *rest: object) -> None:
        if sender == self._computation.name != receiver:
            self.work(0)
            latency = latency_of(self._key(sender), self._key(receiver), self._sent[receiver], self._measure.latency)
            self._measure.in_flight[sender, receiver].append(self._time + latency)
            self._sent[receiver] += 1
        self._post(sender, receiver, *rest)

    def _key(self, name: str) -> int:
        if name not in self._keys:
            self._keys[name] = draws.variable_key(self._measure.seed, draws.name_key(str(name)))
        return self._keys[name]
