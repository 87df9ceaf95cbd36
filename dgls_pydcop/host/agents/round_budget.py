"""A round budget and a seed for any algorithm but ours, applied from outside them."""

import functools
import inspect
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pydcop.algorithms import ComputationDef
from pydcop.infrastructure.computations import DcopComputation, Message

from dgls_pydcop.host.agents.seeding import Generators, current
from dgls_pydcop.host.caveats import COMPLETE_ALGORITHMS
from dgls_pydcop.host.model import own_algorithms
from dgls_pydcop.host.version import is_master

_ASYNCHRONOUS = {"amaxsum", "adsa"} | (set() if is_master() else {"maxsum"})


@functools.cache
def _counts_no_cycles(kind: type) -> bool:
    """Whether this is somebody's own computation that never calls `new_cycle`."""
    if hasattr(kind, "_switch_cycle") or not own_algorithms.is_own(inspect.getmodule(kind)):
        return False
    bases = [base for base in kind.__mro__ if not base.__module__.startswith("pydcop.infrastructure")]
    methods = [inspect.unwrap(member) for base in bases for member in vars(base).values() if inspect.isfunction(member)]
    return not any("new_cycle" in method.__code__.co_names for method in methods)


@contextmanager
def _resuming(definition: ComputationDef) -> Iterator[None]:
    """Lend the variable its last value as its initial one. A copy would not equal the variable in its constraints."""
    if (value := getattr(definition, "resumes_from", None)) is None:
        yield
        return
    variable = definition.node.variable
    original, variable._initial_value = variable._initial_value, value
    try:
        yield
    finally:
        variable._initial_value = original


class RoundBudget:
    """Wraps a computation, and ends it after `budget` rounds, if that is not 0.

    pyDCOP's algorithms choose the value of round k while their cycle count is k. An asynchronous one counts no cycles,
    so it is given one for every message per neighbour that it receives.
    """

    def __init__(
        self, computation: DcopComputation, budget: int, generators: Generators | None, on_spent: Callable[[], None]
    ) -> None:
        self._on_spent = on_spent
        self._computation, self._budget, self._generators = computation, budget, generators
        self._start, self._handle, self._send = computation.start, computation.on_message, computation.message_sender
        computation.start, computation.on_message, computation._msg_sender = self.start, self.on_message, self.send
        definition = computation.computation_def
        is_asynchronous = (
            definition.algo.algo in _ASYNCHRONOUS and not hasattr(computation, "_switch_cycle")
        ) or _counts_no_cycles(computation.__class__)
        self._degree = len(definition.node.neighbors) if is_asynchronous else 0
        # adsa sends on a timer and never falls silent, so its neighbours need its messages to use up their own budget.
        self._is_clocked = definition.algo.algo == "adsa"
        if definition.algo.algo in COMPLETE_ALGORITHMS:
            self._budget = 0
        self._received = self._cycle = 0
        self._is_spent = False
        self._waits_for_all = self._budget > 0 and _counts_no_cycles(computation.__class__)
        self._before_start: list[tuple[str, Message, float]] | None = []  # 0.1.1 would handle these at once
        self._heard: Counter[str] = Counter()
        self._early: dict[str, tuple[Message, float]] = {}

    def is_exceeded(self) -> bool:
        return 0 < self._budget < self._computation.cycle_count

    def start(self) -> None:
        current.generators = self._generators
        with _resuming(self._computation.computation_def):
            self._start()
        early, self._before_start = self._before_start or [], None
        for arrival in early:
            self.on_message(*arrival)

    def send(self, *arguments: object) -> None:
        if self._is_clocked or not self.is_exceeded():
            self._send(*arguments)

    def on_message(self, sender: str, message: Message, time: float) -> None:
        """A quick neighbour's message for the round after the last must not take the place of a slow one's."""
        if self._before_start is not None:
            return self._before_start.append((sender, message, time))
        if not self._waits_for_all:
            return self._deliver(sender, message, time)
        self._heard[sender] += 1
        if self._heard[sender] == self._budget + 1:
            self._early[sender] = (message, time)
            self._on_spent()
        else:
            if sender in self._early:  # further ahead than rounds allow, so it plays none
                self._deliver(sender, *self._early.pop(sender))
            self._deliver(sender, message, time)
        if self._early and self._received >= self._budget * self._degree:
            early, self._early = self._early, {}
            for name, waiting in early.items():
                self._deliver(name, *waiting)

    def _deliver(self, sender: str, message: Message, time: float) -> None:
        if self._is_spent:
            return
        computation = self._computation
        current.generators = self._generators
        if self._degree and computation.is_running:
            if self._received % self._degree == 0:
                computation.new_cycle()
            self._received += 1
        self._handle(sender, message, time)
        if computation.cycle_count != self._cycle:
            self._cycle = computation.cycle_count
            if hasattr(computation, "_switch_cycle"):  # master's synchronous mixin tells nobody of its cycles
                computation._on_new_cycle(self._cycle)
            if self.is_exceeded():
                self._is_spent = True
                self._on_spent()
                computation.finished()
