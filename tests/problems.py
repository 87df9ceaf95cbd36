"""Seeded random problems, and answers to them that owe nothing to the product."""

import itertools
import math
from pathlib import Path

import numpy as np

from dcop_formats import Domain, Problem, Table, Variable

INSTANCES = Path(__file__).parents[1] / "instances"
TRIANGLE = INSTANCES / "triangle.yaml"


def binary_problem(seed, count=8, size=3, highest=20, density=0.45, edges=None):
    """Connected, with whole costs from 0 to `highest`."""
    rng = np.random.default_rng(seed)
    domain = Domain("d", tuple(range(size)))
    variables = [Variable(f"x{i:02}", domain) for i in range(count)]
    if edges is None:
        edges = [(i, j) for i, j in itertools.combinations(range(count), 2) if j == i + 1 or rng.random() < density]
    tables = [
        Table(f"c{i}_{j}", (variables[i], variables[j]), rng.integers(0, highest + 1, (size, size))) for i, j in edges
    ]
    return Problem(f"binary{seed}", variables, tables)


def wild_problem(seed, count=None, sizes=(1, 2, 3, 5), hard=True):
    """Any arity and domains, several components, lone variables, repeated scopes, decimals, walls, infinities, max."""
    rng = np.random.default_rng(seed)
    objective = "max" if rng.random() < 0.4 else "min"
    sign = -1 if objective == "max" else 1
    variables = []
    for i in rng.permutation(count or int(rng.integers(3, 10))):
        domain = Domain(f"d{i}", tuple(range(10, 10 + int(rng.choice(sizes)))))
        variables.append(Variable(f"v{i}", domain, domain.values[-1] if rng.random() < 0.2 else None))
    has_decimals = rng.random() < 0.5

    def table(name, scope):
        shape = [len(variable.domain) for variable in scope]
        costs = rng.integers(-5, 10, shape) * (0.1 if has_decimals else 1.0)
        style = rng.random()
        if style < 0.15:
            costs = (rng.random(shape) < 0.4) * 1000.0 * sign
        elif style < 0.2:
            costs = np.full(shape, 3.0)
        elif style < 0.45 and hard:
            costs = np.where(rng.random(shape) < 0.35, sign * math.inf, costs * (style < 0.35))
        return Table(name, scope, costs)

    constraints = []
    for k in range(int(rng.integers(1, 2 * len(variables)))):
        arity = min(int(rng.choice([1, 2, 2, 2, 3, 4])), len(variables))
        constraints.append(table(f"c{k}", [variables[i] for i in rng.choice(len(variables), arity, replace=False)]))
    own = [table(f"{v.name}.cost_function", [v]) for v in variables if rng.random() < 0.2]
    return Problem(f"wild{seed}", variables, constraints, objective, own)


def assignments(problem):
    names = [variable.name for variable in problem.variables]
    for values in itertools.product(*(variable.domain.values for variable in problem.variables)):
        yield dict(zip(names, values))


def rank(problem, assignment, terms=None):
    """Violations, then the cost to minimise."""
    costs = [
        term.table()[tuple(variable.domain.values.index(assignment[variable.name]) for variable in term.scope)]
        for term in (problem.terms if terms is None else terms)
    ]
    finite = [cost for cost in costs if math.isfinite(cost)]
    return len(costs) - len(finite), round(math.fsum(finite) * (1 if problem.objective == "min" else -1), 9)


def optimum(problem):
    return min(rank(problem, assignment) for assignment in assignments(problem))


def optimum_by_search(problem):
    """For one constraint and the variables' own costs: brute force over that constraint's variables alone."""
    (constraint,) = problem.constraints
    own = {term.scope[0]: term.table() for term in problem.variable_costs}
    totals = sum(np.ix_(*(own[variable] for variable in constraint.scope))) + constraint.table()
    return totals.min() + sum(costs.min() for variable, costs in own.items() if variable not in constraint.scope)


def all_costs(problem):
    """The total of every assignment, in the order of the domains; infinite where one is forbidden."""
    evaluations = (problem.evaluate(assignment) for assignment in assignments(problem))
    return [math.inf if evaluation.violation else evaluation.cost for evaluation in evaluations]


def soft_pairs_problem(seed, count=None, sizes=(1, 2, 3, 5)):
    """Soft costs on at most two variables, with repeated pairs, lone variables, components, decimals and max."""
    rng = np.random.default_rng(seed)
    variables = [
        Variable(f"v{i}", range(size), size - 1 if rng.random() < 0.2 else None)
        for i, size in zip(rng.permutation(count or int(rng.integers(3, 10))), rng.choice(sizes, 1000))
    ]
    unit, highest = rng.choice([1.0, 0.1, 30.0]), rng.choice([2, 10])

    def table(name, scope):
        return Table(name, scope, rng.integers(-1, highest, [len(variable.domain) for variable in scope]) * unit)

    arities = rng.choice([0, 1, 2, 2, 2, 2, 2], rng.integers(1, 3 * len(variables)))
    scopes = [[variables[i] for i in rng.choice(len(variables), arity, replace=False)] for arity in arities]
    own = [table(f"{v.name}.cost_function", [v]) for v in variables if rng.random() < 0.3]
    constraints = [table(f"c{k}", scope) for k, scope in enumerate(scopes)]
    return Problem(f"pairs{seed}", variables, constraints, "max" if rng.random() < 0.4 else "min", own)
