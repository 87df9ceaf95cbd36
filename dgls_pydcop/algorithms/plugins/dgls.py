"""Distributed Guided Local Search (Deng, Wang and An, "GDBA Revisited")."""

from dgls_pydcop.algorithms.computation import build_block, build_computation, communication_load, computation_memory
from dgls_pydcop.host.model.algorithms import declare_params

__all__ = ["GRAPH_TYPE", "algo_params", "build_block", "build_computation", "communication_load", "computation_memory"]

GRAPH_TYPE = "constraints_hypergraph"
algo_params = declare_params("dgls")
