"""The computations that the host provides, on either version of pyDCOP."""

from collections.abc import Callable, Sequence
from typing import Any

from pydcop.infrastructure.computations import VariableComputation

from dgls_pydcop.host.runtime import messages, relations
from dgls_pydcop.search.protocol.anytime import Improvement
from dgls_pydcop.search.terms import best_alone


class AnytimeComputation(VariableComputation):
    """A computation whose component agrees on its best round. Its `current_value` is its value in that round."""

    def __init__(self, comp_def: Any) -> None:
        super().__init__(comp_def.node.variable, comp_def)
        # An orchestrated agent points this at its orchestrator.
        self.report: Callable[[Any], None] = lambda message: None

    def halt(self) -> None:
        """Play no more rounds, and finish once the best of them is agreed."""
        raise NotImplementedError

    def post_to(self, neighbours: Sequence[str], message: Any) -> None:
        send, name = self._msg_sender, self._name
        for neighbour in neighbours:
            if self._is_paused:
                self.post_msg(neighbour, message)
            else:
                send(name, neighbour, message, None)

    def on_best(self, cycle: int, value: int) -> None:
        self.value_selection(self.variable.domain[value], None)
        self.report(messages.Best(self.name, cycle, self.variable.domain[value]))

    def on_judged(self, cycle: float, improvements: list[Improvement]) -> None:
        self.report(messages.Judged(self.name, cycle, improvements))

    def on_done(self) -> None:
        self.finished()


class Loner(VariableComputation):
    """Stands in for a built-in on a variable with no neighbour, where they crash, wait for ever or pick no value."""

    def __init__(self, comp_def: Any) -> None:
        super().__init__(comp_def.node.variable, comp_def)

    def footprint(self) -> float:
        return 0

    def on_start(self) -> None:
        definition = self.computation_def
        terms = relations.search_terms(definition, shift=True)
        value, _, cost = best_alone(len(self.variable.domain), relations.initial_position(self.variable), terms)
        self.value_selection(self.variable.domain[value], cost if definition.algo.mode == "min" else -cost)
        self.finished()
