"""pyDCOP takes an external variable for one to choose, or waits for it for ever. We hold it at its present value."""

from pydcop.computations_graph.objects import ComputationGraph
from pydcop.dcop.dcop import DCOP
from pydcop.dcop.objects import ExternalVariable
from pydcop.distribution.objects import Distribution

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.host.model import algorithms
from dgls_pydcop.host.model.relations import is_external
from dgls_pydcop.host.model.to_pydcop import computation_graph


def externals_of(dcop: DCOP) -> dict[str, ExternalVariable]:
    read = (variable for each in dcop.constraints.values() for variable in each.dimensions)
    everywhere = [*dcop.external_variables.values(), *dcop.variables.values(), *read]
    return {variable.name: variable for variable in everywhere if is_external(variable)}


def external_values(dcop: DCOP) -> dict[str, Value]:
    """Of those that `add_constraint` has listed among the variables, which an assignment must therefore have."""
    return {name: variable.value for name, variable in dcop.variables.items() if is_external(variable)}


def without_externals(
    dcop: DCOP, algo: str, graph: ComputationGraph, distribution: Distribution
) -> tuple[ComputationGraph, Distribution]:
    """The graph and the distribution of the same problem over its other variables."""
    if not externals_of(dcop):
        return graph, distribution
    constraints = {}
    for name, relation in dcop.constraints.items():
        held = {v.name: v.value for v in relation.dimensions if is_external(v)}
        if len(held) < len(relation.dimensions):
            constraints[name] = relation.slice(held) if held else relation
    variables = {name: variable for name, variable in dcop.variables.items() if not is_external(variable)}
    held_dcop = DCOP(dcop.name, dcop.objective, variables=variables, constraints=constraints)
    graph = computation_graph(algorithms.load(algo).GRAPH_TYPE, held_dcop)
    names = {node.name for node in graph.nodes}
    return graph, Distribution({a: [n for n in hosted if n in names] for a, hosted in distribution.mapping().items()})
