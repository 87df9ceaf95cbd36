"""A small pyDCOP algorithm to start from: in every round, each variable takes its best value with some chance.

    pydcop solve --algo ./examples/my_algorithm.py -p probability:0.7 --cycles 50 instances/triangle.yaml
    dgls compare instances/meetings.yaml --algo dgls --algo ./examples/my_algorithm.py

It is written in the API of pyDCOP's documentation. The host seeds `random`, and ends the run after the given rounds.
"""

import random
from typing import Any

from pydcop.algorithms import AlgoParameterDef
from pydcop.dcop.relations import find_optimal
from pydcop.infrastructure.computations import SynchronousComputationMixin, VariableComputation, message_type, register

GRAPH_TYPE = "constraints_hypergraph"
algo_params = [AlgoParameterDef("probability", "float", None, 0.5)]
ValueMessage = message_type("value", ["value"])


class CoinFlip(SynchronousComputationMixin, VariableComputation):
    def __init__(self, definition: Any) -> None:
        super().__init__(definition.node.variable, definition)
        self.constraints = definition.node.constraints
        self.mode = definition.algo.mode
        self.probability = definition.algo.param_value("probability")

    def on_start(self) -> None:
        self.random_value_selection()
        self.post_to_all_neighbors(ValueMessage(self.current_value))

    @register("value")
    def on_value(self, sender: str, message: Any, time: float) -> None:
        """Declares the type of message. The mixin gathers a round's messages for `on_new_cycle`."""

    def on_new_cycle(self, messages: dict[str, Any], cycle_id: int) -> None:
        view = {sender: message.value for sender, (message, _) in messages.items()}
        best_values, _ = find_optimal(self.variable, view, self.constraints, self.mode)
        if random.random() < self.probability:
            self.value_selection(best_values[0])
        self.post_to_all_neighbors(ValueMessage(self.current_value))
