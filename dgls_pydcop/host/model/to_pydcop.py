"""A Problem as pyDCOP's objects."""

import importlib
import math
import random
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from pydcop.computations_graph.objects import ComputationGraph
from pydcop.dcop import objects
from pydcop.dcop.dcop import DCOP
from pydcop.dcop.relations import NAryFunctionRelation, RelationProtocol
from pydcop.distribution.objects import DistributionHints

from dcop_formats import Agent, Constraint, Domain, Problem, Variable
from dcop_formats.expressions.syntax import Value
from dcop_formats.model import Costs
from dcop_formats.model.names import Namespace
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.caveats import only_minimises
from dgls_pydcop.host.model import algorithms, own_algorithms, relations
from dgls_pydcop.host.model.nodes import SubproblemGraph
from dgls_pydcop.host.model.wide_relation import WideRelation
from dgls_pydcop.host.names import ORCHESTRATOR, is_technical
from dgls_pydcop.run.forms import ConstraintForm
from dgls_pydcop.run.job import Job
from dgls_pydcop.search.parameters import SPECS
from dgls_pydcop.search.terms import Form
from dgls_pydcop.search.wide.forms import OnDemand, widen

# What dba and maxsum take for a hard constraint.
_CONVENTIONAL_INFINITY = 10_000.0
_AGENT_ARGUMENTS = {"self", "name", "default_route", "routes", "default_hosting_cost", "hosting_costs"}


class Translation:
    """The DCOP, the computation graph and the algorithm of one job."""

    def __init__(self, job: Job) -> None:
        problem, self._job = job.problem, job
        self.module = algorithms.load(job.algo)
        self._negates = problem.objective == "max" and only_minimises(job.algo)
        objective = "min" if self._negates else problem.objective
        self.params = dict(job.params)
        self.algo = algorithms.define_run(job.algo, objective, self.params)
        if reserved := next((each.name for each in problem.variables if is_technical(each.name)), None):
            raise UsageError(f"pyDCOP reserves the name {reserved!r}; rename that variable, or use --mode sim")
        if job.algo in SPECS:  # whose agents are sent their parts, and need none of pyDCOP's objects
            self.dcop, self.graph = _assemble(problem, objective, [], []), SubproblemGraph(job.forms.subproblem())
        else:
            self._translate(problem, objective)

    def _translate(self, problem: Problem, objective: str) -> None:
        job, self._stand_in = self._job, self._finite_infinity()
        self._prepared: dict[int, Costs] = {}
        # pyDCOP goes through a variable's whole domain again and again, and nothing depends on an idle one's value.
        used = {variable for term in problem.terms for variable in term.scope}
        self._firsts = {v: v.initial_position or 0 for v in problem.variables if v not in used}
        self._domains = {domain: _domain(domain) for domain in dict.fromkeys(variable.domain for variable in used)}
        variables = {variable: self._variable(variable) for variable in problem.variables}
        taken = [variable.name for variable in problem.variables] if self.module.GRAPH_TYPE == "factor_graph" else []
        names = _relation_names(problem, taken)
        constraints = [
            self._relation(each, names[each.name], [variables[variable] for variable in each.scope])
            for each in job.forms.constraints
        ]
        self.dcop = _assemble(problem, objective, list(variables.values()), constraints)
        self.graph = computation_graph(self.module.GRAPH_TYPE, self.dcop)
        if self.module.GRAPH_TYPE == "pseudotree" and own_algorithms.expects_master(self.module):
            # Release 0.1.1 gives a constraint only to the lowest of its variables, and master to all.
            shared = _relations_by_variable(self.dcop)
            for node in self.graph.nodes:
                node._constraints = tuple(shared[node.name])

    def restore(self, assignment: Mapping[str, Value]) -> dict[str, Value]:
        """pyDCOP's values as the problem's own."""
        if self._job.algo in SPECS:
            return dict(assignment)
        restored = {}
        for variable in self._job.problem.variables:
            if variable.name in assignment:
                position = self._firsts.get(variable)
                if position is None:
                    position = self._domains[variable.domain].index(assignment[variable.name])
                restored[variable.name] = variable.domain.values[position]
        return restored

    def check_travel(self) -> None:
        """Refuse, before the run, a constraint that cannot be sent to another process."""
        for each in self._job.forms.constraints:
            if isinstance(each.form, OnDemand):
                relations.travelling_text(each.form, each.name)

    def _relation(self, formed: ConstraintForm, name: str, variables: list[objects.Variable]) -> RelationProtocol:
        if isinstance(formed.form, np.ndarray):
            return relations.table_relation(name, variables, self._costs(formed.form), formed.is_dense)
        stand_in = math.copysign(self._stand_in, self._job.problem.forbidden)
        return WideRelation(name, variables, formed.form, -1.0 if self._negates else 1.0, stand_in)

    def _finite_infinity(self) -> float:
        """pyDCOP's algorithms subtract costs, which infinity turns to NaN. This outweighs all soft costs together."""
        if math.isfinite(self._job.infinity):
            return abs(self._job.infinity)
        forms = [each.form for each in self._job.forms.constraints] + [*self._job.forms.variable_costs.values()]
        largest = {key: _largest_cost(form) for key, form in {id(form): form for form in forms}.items()}
        soft_total = sum(largest[id(form)] for form in forms)
        return max(_CONVENTIONAL_INFINITY, 2 * soft_total + 1)

    def _costs(self, table: Costs) -> Costs:
        if id(table) not in self._prepared:
            finite, forbidden = table, math.copysign(self._stand_in, self._job.problem.forbidden)
            if (np.isinf(table) & (table != forbidden)).any():
                finite = np.where(np.isinf(table), forbidden, table)
            self._prepared[id(table)] = -finite if self._negates else finite
        return self._prepared[id(table)]

    def _variable(self, variable: Variable) -> objects.Variable:
        if variable in self._firsts:
            value = variable.domain.values[self._firsts[variable]]
            return objects.Variable(variable.name, objects.Domain(variable.domain.name, variable.domain.type, [value]))
        domain, position = self._domains[variable.domain], variable.initial_position
        initial = None if position is None else domain[position]
        if variable not in self._job.forms.variable_costs:
            if own_algorithms.expects_master(self.module):  # where every variable has a cost
                return objects.VariableWithCostDict(variable.name, domain, dict.fromkeys(domain, 0), initial)
            return objects.Variable(variable.name, domain, initial)
        costs = self._costs(self._job.forms.variable_costs[variable]).tolist()
        if variable.noise_level:
            noise = random.Random(f"{self._job.params['seed']} noise {variable.name}")
            costs = [cost + noise.uniform(0, variable.noise_level) for cost in costs]
        return objects.VariableWithCostDict(variable.name, domain, dict(zip(domain, costs)), initial)


def _largest_cost(form: Form) -> float:
    finite = form[np.isfinite(form)] if isinstance(form, np.ndarray) else widen(form, 1.0).span
    return float(np.abs(finite).max(initial=0))


def structure_only(problem: Problem) -> DCOP:
    """A DCOP that prices on demand, for the commands that mostly need to know who shares a constraint."""
    domains = {domain: objects.Domain(domain.name, domain.type, domain.values) for domain in problem.domains}
    variables = {v: objects.Variable(v.name, domains[v.domain], v.initial_value) for v in problem.variables}
    for term in problem.variable_costs:
        for v in term.scope:
            costs = dict(zip(v.domain.values, term.table().tolist()))
            variables[v] = objects.VariableWithCostDict(v.name, domains[v.domain], costs, v.initial_value)

    def relation(constraint: Constraint, name: str) -> RelationProtocol:
        def cost(**values: Value) -> float:
            return constraint.cost(tuple(v.domain.position(values[v.name]) or 0 for v in constraint.scope))

        return NAryFunctionRelation(cost, [variables[v] for v in constraint.scope], name, f_kwargs=True)

    names = _relation_names(problem, [variable.name for variable in problem.variables])
    relations = [relation(c, names[c.name]) for c in problem.constraints if c.scope]
    return _assemble(problem, problem.objective, list(variables.values()), relations)


def agent_name(name: str) -> str:
    return f"{name}_" if name == ORCHESTRATOR else name


def agent_definition(agent: Agent) -> objects.AgentDef:
    return objects.AgentDef(
        agent_name(agent.name),
        agent.default_route,
        dict(agent.routes),
        agent.default_hosting_cost,
        dict(agent.hosting_costs),
        **{key: value for key, value in agent.attributes.items() if key not in _AGENT_ARGUMENTS},
    )


def _domain(domain: Domain) -> objects.Domain:
    """Some built-ins sort values, so a domain of mixed types goes by position."""
    is_uniform = len({isinstance(value, str) for value in domain.values}) == 1
    return objects.Domain(domain.name, domain.type, domain.values if is_uniform else range(len(domain)))


def _relation_names(problem: Problem, taken: list[str]) -> dict[str, str]:
    """In a factor graph a constraint is a computation too, so it cannot share a variable's name."""
    names = [constraint.name for constraint in problem.constraints]
    if not taken:
        return dict(zip(names, names))
    namespace = Namespace(taken + names, accepts=lambda name: not is_technical(name))
    namespace.changes(taken)
    return {name: namespace.claim(name) for name in names}


def _assemble(
    problem: Problem, objective: str, variables: list[objects.Variable], relations: list[RelationProtocol]
) -> DCOP:
    dcop = DCOP(
        problem.name,
        objective,
        problem.description,
        domains={variable.domain.name: variable.domain for variable in variables},
        variables={variable.name: variable for variable in variables},
        constraints={relation.name: relation for relation in relations},
        agents={agent_name(agent.name): agent_definition(agent) for agent in problem.agents},
    )
    must_host = {agent_name(agent): list(names) for agent, names in problem.must_host.items()}
    dcop.dist_hints = DistributionHints(must_host, {name: list(rest) for name, rest in problem.host_with.items()})
    return dcop


def _relations_by_variable(dcop: DCOP) -> dict[str, list[RelationProtocol]]:
    found = defaultdict(list)
    for relation in dcop.constraints.values():
        for variable in relation.dimensions:
            found[variable.name].append(relation)
    return found


def computation_graph(graph_type: str, dcop: DCOP) -> ComputationGraph:
    module = importlib.import_module(f"pydcop.computations_graph.{own_algorithms.checked_graph_type(graph_type)}")
    if graph_type != "constraints_hypergraph":
        try:
            return module.build_computation_graph(dcop)
        except RecursionError:
            raise UsageError(f"the problem is too deep for pyDCOP to build its {graph_type}") from None
    # The same graph as pyDCOP builds, without comparing every variable with every constraint.
    relations = _relations_by_variable(dcop)
    nodes = [module.VariableComputationNode(variable, relations[name]) for name, variable in dcop.variables.items()]
    return module.ComputationConstraintsHyperGraph(nodes)
