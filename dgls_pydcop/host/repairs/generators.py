"""Repairs to pyDCOP's generators."""

import random
from types import SimpleNamespace
from typing import Any


def iterate_graphs(generate: Any) -> bool:
    """`generate` calls `nodes_iter`, `edges_iter` and `info`, which networkx has dropped."""
    networkx = generate.nx
    if hasattr(networkx.Graph, "nodes_iter"):
        return False

    def gnp_random_graph(*args: Any, **kwargs: Any) -> Any:
        graph = networkx.gnp_random_graph(*args, **kwargs)
        graph.nodes_iter, graph.edges_iter = graph.nodes, graph.edges
        return graph

    generate.nx = SimpleNamespace(**vars(networkx) | {"gnp_random_graph": gnp_random_graph, "info": str})
    return True


def sample_sets(scenario: Any) -> bool:
    """Master's scenario generator samples a set, which Python 3.11 refuses."""
    scenario.random = SimpleNamespace(sample=lambda population, count: random.sample(sorted(population), count))
    return True
