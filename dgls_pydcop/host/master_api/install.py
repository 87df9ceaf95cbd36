"""Puts each name where git master has it."""

import functools
from types import ModuleType
from typing import Any

from pydcop import algorithms
from pydcop.computations_graph import objects, pseudotree
from pydcop.dcop import relations
from pydcop.infrastructure import computations

from dgls_pydcop.host.master_api import computing, costs, parameters

# Release 0.1.1 has these in `pydcop.algorithms`.
_MOVED = ("generate_assignment", "generate_assignment_as_dict", "filter_assignment_dict", "find_arg_optimal")


def install() -> None:
    _supply(algorithms, parameters, "AlgoParameterDef", "AlgorithmDef", "prepare_algo_params")
    _supply(relations, algorithms, *_MOVED)
    _supply(relations, costs, "assignment_cost", "find_optimal", "optimal_cost_value", "join", "projection")
    _supply(pseudotree, computing, "get_dfs_relations")
    _supply(computations, computing, "register", "SynchronousComputationMixin", "ComputationException")
    _supply(computations.MessagePassingComputation, computing, "add_periodic_action", "remove_periodic_action")
    _supply(computations.DcopComputation, computing, "post_to_all_neighbors")
    _supply(computations.VariableComputation, computing, "random_value_selection", "footprint")
    relations.RelationProtocol.scope_names = property(lambda self: [each.name for each in self.dimensions])
    objects.ComputationGraph.node_names = lambda self: [node.name for node in self.nodes]
    create = computations.MessagePassingComputation.__init__

    @functools.wraps(create)
    def __init__(self: Any, name: str) -> None:
        create(self, name)
        self._msg_handlers |= computing.registered_handlers(self)

    computations.MessagePassingComputation.__init__ = __init__


def _supply(home: object, source: ModuleType, *names: str) -> None:
    for name in names:
        setattr(home, name, getattr(source, name))
