"""Repairs to pyDCOP's generators."""

import random
from types import SimpleNamespace
from typing import Any

from dgls_pydcop.host.stand_ins import stand_in


def iterate_graphs(generate: Any) -> bool:
    """`generate` calls `nodes_iter`, `edges_iter` and `info`, which networkx has dropped."""
    networkx = generate.nx
    if hasattr(networkx.Graph, "nodes_iter"):
        return False

    def gnp_random_graph(*args: Any, **kwargs: Any) -> Any:
        graph = networkx.gnp_random_graph(*args, **kwargs)
        graph.nodes_iter, graph.edges_iter = graph.nodes, graph.edges
        return graph

    stand_in(generate, "nx", SimpleNamespace(**vars(networkx) | {"gnp_random_graph": gnp_random_graph, "info": str}))
    return True


def sample_sets(scenario: Any) -> bool:
    """Master's scenario generator samples a set, which Python 3.11 refuses."""
    stand_in(
        scenario, "random", SimpleNamespace(sample=lambda population, count: random.sample(sorted(population), count))
    )
    return True


def drop_debugging_lines(module: Any) -> bool:
    """`generate iot`, and on master `generate scenario`, print lines of their own into the YAML."""

    def print_unless_debugging(*words: Any, **options: Any) -> None:
        if not (words and str(words[0]).startswith(("generate iot ", " event "))):
            print(*words, **options)

    stand_in(module, "print", print_unless_debugging)
    return True
