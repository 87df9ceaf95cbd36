"""The computations that the host provides, on either version of pyDCOP."""

from collections.abc import Callable, Iterable, Sequence
from types import SimpleNamespace
from typing import Any

from pydcop.algorithms import ComputationDef
from pydcop.infrastructure import computations
from pydcop.infrastructure.communication import Messaging
from pydcop.infrastructure.computations import Message, VariableComputation

from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.agents.mailbox import Mailbox
from dgls_pydcop.host.model import relations
from dgls_pydcop.search.protocol.anytime import Improvement
from dgls_pydcop.search.terms import best_alone, make_term

# Git master's event bus, which is enabled while a web UI is served.
EVENTS: Any = getattr(computations, "event_bus", SimpleNamespace(enabled=False))


class AnytimeComputation(VariableComputation):
    """A computation whose component agrees on its best round. Its `current_value` is its value in that round."""

    def __init__(self, comp_def: ComputationDef) -> None:
        super().__init__(comp_def.node.variable, comp_def)
        self._report: Callable[[Message], None] = lambda message: None
        self._mailbox: Mailbox | None = None

    def attach(self, report: Callable[[Message], None], mailbox: Messaging) -> None:
        """To an orchestrated agent."""
        self._report, self._mailbox = report, mailbox if isinstance(mailbox, Mailbox) else None

    def halt(self) -> None:
        """Play no more rounds, and finish once the best of them is agreed."""
        raise NotImplementedError

    def post_to(self, neighbours: Sequence[str], sent: Iterable[Message]) -> None:
        if self._mailbox and not self._is_paused and not EVENTS.enabled:
            self._mailbox.post_all(self._name, neighbours, sent)
        else:
            for neighbour, message in zip(neighbours, sent):
                self.post_msg(neighbour, message)

    def show_arrival(self, message: Message, cycle_before: int) -> None:
        """Tell the web UI."""
        EVENTS.send(f"computations.message_rcv.{self.name}", (self.name, message.size))
        if self.cycle_count != cycle_before:
            EVENTS.send(f"computations.cycle.{self.name}", (self.name, self.cycle_count))

    def on_best(self, cycle: int, value: int) -> None:
        self.value_selection(self.variable.domain[value], None)
        self._report(messages.Best(self.name, cycle, self.variable.domain[value]))

    def on_judged(self, cycle: float, improvements: list[Improvement]) -> None:
        self._report(messages.Judged(self.name, cycle, improvements))

    def on_done(self) -> None:
        self.finished()


class IsolatedComputation(VariableComputation):
    """Stands in for a built-in on a variable with no neighbour, where they crash, wait for ever or pick no value."""

    def __init__(self, comp_def: ComputationDef) -> None:
        super().__init__(comp_def.node.variable, comp_def)

    def footprint(self) -> float:
        return 0

    def on_start(self) -> None:
        definition = self.computation_def
        terms = [make_term(each, relations.maximises(definition), shift=True) for each in relations.factors(definition)]
        value, _, cost = best_alone(len(self.variable.domain), relations.initial_position(definition), terms)
        self.value_selection(self.variable.domain[value], cost if definition.algo.mode == "min" else -cost)
        self.finished()
