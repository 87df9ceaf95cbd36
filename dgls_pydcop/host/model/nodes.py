"""Between the nodes of pyDCOP's computation graph and a `Subproblem`."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from pydcop.algorithms import AlgorithmDef, ComputationDef
from pydcop.computations_graph.constraints_hypergraph import ComputationConstraintsHyperGraph, VariableComputationNode
from pydcop.computations_graph.objects import ComputationGraph
from pydcop.dcop import objects

from dgls_pydcop.host.model import relations
from dgls_pydcop.host.model.wide_relation import WideRelation
from dgls_pydcop.run.forms import hardened, need_of
from dgls_pydcop.run.result import RunError
from dgls_pydcop.search.parameters import resolve
from dgls_pydcop.search.ragged import starts
from dgls_pydcop.search.subproblem import Subproblem
from dgls_pydcop.search.terms import own_cost_name


class Nodes:
    """pyDCOP's node for each own variable, by its number. They are made when asked for, as a run needs none."""

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem, ends = subproblem, subproblem.end_variable
        self._end_start, self._start = (
            starts(subproblem.arities),
            starts(np.bincount(ends, None, len(subproblem.hosts))),
        )
        self._constraints = np.repeat(np.arange(len(subproblem.arities)), subproblem.arities)[
            ends.argsort(kind="stable")
        ]
        self._variables: dict[int, objects.Variable] = {}
        self._relations: dict[int, relations.RelationProtocol] = {}
        self._domains: dict[int, objects.Domain] = {}

    def __getitem__(self, number: int) -> VariableComputationNode:
        own_cost, names = own_cost_name(self._subproblem.variables[number]), self._subproblem.constraints
        held = [self._relation(each) for each in self._held_by(number) if names[each] != own_cost]
        return VariableComputationNode(self._variable(number), held)

    def _held_by(self, variable: int) -> list[int]:
        return self._constraints[self._start[variable] : self._start[variable + 1]].tolist()

    def _variable(self, number: int) -> objects.Variable:
        if number not in self._variables:
            whole = self._subproblem
            name, values, at = whole.variables[number], whole.domains[number], whole.initial[number]
            domain = self._domains.get(id(values)) or self._domains.setdefault(
                id(values), objects.Domain("d", "", values)
            )
            initial = None if at < 0 else values[at]
            self._variables[number] = objects.Variable(name, domain, initial)
            for each in self._held_by(number):
                if whole.constraints[each] == own_cost_name(name):
                    costs = dict(zip(values, np.asarray(whole.forms[each]).tolist()))
                    self._variables[number] = objects.VariableWithCostDict(name, domain, costs, initial)
        return self._variables[number]

    def _relation(self, number: int) -> relations.RelationProtocol:
        if number not in self._relations:
            whole, ends = self._subproblem, slice(*self._end_start[number : number + 2])
            name, form, scope = whole.constraints[number], whole.forms[number], whole.end_variable[ends].tolist()
            variables = [self._variable(each) for each in scope]
            self._relations[number] = (
                relations.table_relation(name, variables, form, bool(whole.is_dense[number]))
                if isinstance(form, np.ndarray)
                else WideRelation(name, variables, form, 1.0, -math.inf if whole.maximises else math.inf)
            )
        return self._relations[number]


class SubproblemGraph(ComputationConstraintsHyperGraph):
    """The graph of a whole problem, for those parts of pyDCOP that ask for one."""

    type = "ConstraintHyperGraph"

    def __init__(self, subproblem: Subproblem) -> None:
        self.subproblem = subproblem

    @cached_property
    def nodes(self) -> list[VariableComputationNode]:
        return list(map(Nodes(self.subproblem).__getitem__, range(len(self.subproblem.variables))))


def subproblem_of(graph: ComputationGraph, algo: AlgorithmDef, infinity: float) -> Subproblem:
    if isinstance(graph, SubproblemGraph):
        return graph.subproblem
    return _of_nodes([node for node in graph.nodes if not relations.is_external(node.variable)], algo, infinity)


def part_of_node(definition: ComputationDef) -> Subproblem:
    """Where each of its neighbours is a part of its own."""
    around = _of_nodes([definition.node], definition.algo, math.inf)
    own, numbers = around.variables.index(definition.name), np.arange(len(around.variables))
    hosts = np.where(numbers == own, around.hosts, numbers - (numbers > own))
    return replace(around, hosts=hosts, neighbours=[name for name in around.variables if name != definition.name])


def _of_nodes(nodes: Iterable[VariableComputationNode], algo: AlgorithmDef, infinity: float) -> Subproblem:
    """External variables are held at their present values."""
    need, maximises = need_of(algo.algo, resolve(algo.algo, algo.params), on_engine=False), algo.mode == "max"
    variables, constraints, forbidden = {}, {}, -math.inf if maximises else math.inf
    for node in nodes:
        variables[node.name] = node.variable
        try:
            for relation in node.constraints:
                # A graph that was copied node by node holds each constraint several times.
                if (key := relation.name or id(relation)) not in constraints:
                    scope, form = relations.form_of(relation, need)
                    constraints[key] = str(relation.name), scope, form, getattr(relation, "is_dense", True)
            if (costs := relations.own_costs(node.variable)).any():
                constraints[id(node)] = own_cost_name(node.name), [node.variable], costs, True
        except Exception as error:
            raise RunError(f"computation {node.name!r} crashed: {type(error).__name__}: {error}") from error
    variables = {each.name: each for _, scope, _, _ in constraints.values() for each in scope} | variables
    return Subproblem.of(
        ((name, each.domain.values, relations.initial_position(each)) for name, each in variables.items()),
        (
            (name, scope, hardened(form, infinity, forbidden), dense)
            for name, scope, form, dense in constraints.values()
        ),
        maximises,
    )
