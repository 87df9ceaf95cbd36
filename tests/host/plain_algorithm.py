"""An algorithm in the API of release 0.1.1, for tests to edit: half of the variables take their best value."""

import random
from typing import Any

from pydcop.infrastructure.computations import VariableComputation, message_type

GRAPH_TYPE = "constraints_hypergraph"
ValueMessage = message_type("value", ["value"])


class CoinFlip(VariableComputation):
    def __init__(self, definition: Any) -> None:
        super().__init__(definition.node.variable, definition)
        self._msg_handlers["value"] = self.on_value  # git master also has @register for this
        self.constraints = definition.node.constraints
        self.sign = 1 if definition.algo.mode == "min" else -1
        self.this_round: dict[str, Any] = {}
        self.next_round: dict[str, Any] = {}

    def on_start(self) -> None:
        self.take(random.choice(list(self.variable.domain)))

    def on_value(self, sender: str, message: Any, time: float) -> None:
        # A quick neighbour can be one round ahead.
        (self.next_round if sender in self.this_round else self.this_round)[sender] = message.value
        if len(self.this_round) == len(self.neighbors):
            best = min(self.variable.domain, key=self.cost_of)
            self.this_round, self.next_round = self.next_round, {}
            self.new_cycle()
            self.take(best if random.random() < 0.5 else self.current_value)

    def cost_of(self, value: Any) -> float:
        view = {**self.this_round, self.name: value}
        return self.sign * sum(each(**{v.name: view[v.name] for v in each.dimensions}) for each in self.constraints)

    def take(self, value: Any) -> None:
        self.value_selection(value, None)
        for neighbour in self.neighbors:
            self.post_msg(neighbour, ValueMessage(value))
