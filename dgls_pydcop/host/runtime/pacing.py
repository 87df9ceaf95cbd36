"""A round budget and a seed for pyDCOP's own algorithms, applied from outside them."""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dgls_pydcop.host.caveats import COMPLETE_ALGORITHMS
from dgls_pydcop.host.version import is_master

_ASYNCHRONOUS = {"amaxsum", "adsa"} | (set() if is_master() else {"maxsum"})
_DRAWING_MODULES = ("pydcop.dcop.objects", "pydcop.dcop.relations", "pydcop.infrastructure.computations")


class _Dice(threading.local):
    """Stands in for the `random` module, and draws from the generator of the computation that this thread is in."""

    generator: Any = random

    def __getattr__(self, name: str) -> Any:
        return getattr(self.generator, name, None) or getattr(random, name)


_dice = _Dice()


def seeded_generator(algo: str, computation: str, seed: int | None) -> Any:
    """A generator for one computation, so that its draws do not depend on how the threads interleave."""
    if seed is None:
        return random
    for name in (f"pydcop.algorithms.{algo}", *_DRAWING_MODULES):
        if getattr(sys.modules.get(name), "random", None) is random:
            vars(sys.modules[name])["random"] = _dice
    return random.Random(f"{seed} {computation}")


@contextmanager
def drawing_from(generator: Any) -> Iterator[None]:
    _dice.generator = generator
    try:
        yield
    finally:
        _dice.generator = random


class Pacer:
    """Wraps a computation, and ends it after `budget` rounds, if that is not 0.

    pyDCOP's algorithms choose the value of round k while their cycle count is k. An asynchronous one counts no cycles,
    so it is given one for every message per neighbour that it receives.
    """

    def __init__(self, computation: Any, budget: int, generator: Any) -> None:
        self._computation, self._budget, self._generator = computation, budget, generator
        self._start, self._handle, self._send = computation.start, computation.on_message, computation.message_sender
        computation.start, computation.on_message, computation._msg_sender = self.start, self.on_message, self.send
        definition = computation.computation_def
        self._degree = len(definition.node.neighbors) if definition.algo.algo in _ASYNCHRONOUS else 0
        # adsa sends on a timer and never falls silent, so its neighbours need its messages to use up their own budget.
        self._is_clocked = definition.algo.algo == "adsa"
        if definition.algo.algo in COMPLETE_ALGORITHMS:
            self._budget = 0
        self._received = self._cycle = 0
        self._is_spent = False

    def is_past_budget(self) -> bool:
        return 0 < self._budget < self._computation.cycle_count

    def start(self) -> None:
        _dice.generator = self._generator
        self._start()

    def send(self, *arguments: Any) -> None:
        if self._is_clocked or not self.is_past_budget():
            self._send(*arguments)

    def on_message(self, sender: str, message: Any, time: float) -> None:
        if self._is_spent:
            return
        computation = self._computation
        _dice.generator = self._generator
        if self._degree and computation.is_running:
            if self._received % self._degree == 0:
                computation.new_cycle()
            self._received += 1
        self._handle(sender, message, time)
        if computation.cycle_count != self._cycle:
            self._cycle = computation.cycle_count
            if hasattr(computation, "_switch_cycle"):  # master's synchronous mixin tells nobody of its cycles
                computation._on_new_cycle(self._cycle)
            if self.is_past_budget():
                self._is_spent = True
                computation.finished()
