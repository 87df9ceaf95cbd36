"""What the families are written with."""

import random

import networkx as nx
import numpy as np

from dcop_formats import Formula, Problem, Table, Variable
from dcop_formats.expressions.expression import ExpressionPool

TUNED, SET_ASIDE = {}, {}


class Model:
    def __init__(self, seed):
        self.seed, self.rng, self.pick = seed, np.random.default_rng(seed), random.Random(seed)
        self.by_name, self.constraints, self._expressions = {}, [], ExpressionPool(trusted=True)

    def variables(self, count, values, prefix="x"):
        names = [f"{prefix}{number}" for number in range(count)]
        self.by_name |= {name: Variable(name, range(values) if isinstance(values, int) else values) for name in names}
        return names

    def table(self, names, costs):
        self.constraints.append(Table(f"c{len(self.constraints)}", [self.by_name[name] for name in names], costs))

    def cost(self, text):
        expression, names = self._expressions.read(text, self.by_name)
        self.constraints.append(Formula(f"c{len(self.constraints)}", [self.by_name[n] for n in names], expression))

    def require(self, condition, penalty="inf"):
        self.cost(f"0 if {condition} else {penalty}")

    def wishes(self, names, low, high):
        for name in names:
            self.table([name], self.rng.integers(low, high + 1, len(self.by_name[name].domain)))

    def on_graph(self, graph, values, table):
        """A variable for each node, and `table()` on each edge."""
        names = dict(zip(graph, self.variables(len(graph), values)))
        for first, second in graph.edges:
            self.table([names[first], names[second]], table())
        return list(names.values())

    def random_graph(self, nodes, edges):
        return nx.gnm_random_graph(nodes, edges, self.seed)

    def planted_graph(self, nodes, edges, colours):
        graph = self.random_graph(nodes, edges * colours // (colours - 1))
        graph.remove_edges_from([(a, b) for a, b in graph.edges if (a - b) % colours == 0])
        return graph


def family(group):
    def register(fill):
        def build(seed):
            fill(model := Model(seed))
            return Problem(fill.__name__, list(model.by_name.values()), model.constraints)

        group[fill.__name__] = build
        return fill

    return register


def total(weights, terms):
    return " + ".join(f"{weight} * {term}" for weight, term in zip(weights, terms))


def distances(size):
    return abs(np.subtract.outer(range(size), range(size)))
