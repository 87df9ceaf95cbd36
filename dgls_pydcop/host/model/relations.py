"""pyDCOP's variables and relations as the search's forms, and back."""

import itertools
from collections.abc import Sequence

import numpy as np
from pydcop.dcop.objects import ExternalVariable, Variable
from pydcop.dcop.relations import NAryMatrixRelation, RelationProtocol

import dcop_formats
from dcop_formats import Formula
from dcop_formats.expressions.expression import Expression, ExpressionPool
from dcop_formats.expressions.syntax import ExpressionError, Value
from dcop_formats.limits import count_cells, fits_a_table
from dcop_formats.model.variables import plain
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.model.wide_relation import WideRelation
from dgls_pydcop.run.forms import Need, form_alone
from dgls_pydcop.search.terms import Costs, Form
from dgls_pydcop.search.wide.forms import OnDemand


def table_relation(name: str, variables: Sequence[Variable], costs: Costs, is_dense: bool = True) -> NAryMatrixRelation:
    """Built around the table, which pyDCOP's constructor would copy."""
    relation = NAryMatrixRelation([], name=name)
    relation._variables, relation._m, relation.is_dense = list(variables), costs, is_dense
    return relation


def form_of(relation: RelationProtocol, need: Need) -> tuple[list[Variable], Form]:
    """A relation's variables, and its costs over them. External variables are held at their values."""
    if isinstance(relation, WideRelation):
        if relation.function.shape != relation.shape:
            raise ValueError(f"constraint {relation.name!r} does not fit the domains of its variables")
        return relation.dimensions, relation.function
    variables = [variable for variable in relation.dimensions if not is_external(variable)]
    fixed = {variable.name: variable.value for variable in relation.dimensions if is_external(variable)}
    shape = tuple(len(variable.domain) for variable in variables)
    if len(variables) > 1 and (formula := _formula(relation, variables, fixed)):
        by_name = {variable.name: variable for variable in variables}
        return [by_name[variable.name] for variable in formula.scope], form_alone(formula, need)
    if isinstance(relation, NAryMatrixRelation) or len(shape) < 2 or fits_a_table(shape):
        held = [v.domain.index(v.value) if is_external(v) else slice(None) for v in relation.dimensions]
        return variables, table(relation)[tuple(held)] if fixed else table(relation)

    def cost(cell: tuple[int, ...]) -> float:
        return relation(**fixed, **{variable.name: variable.domain[i] for variable, i in zip(variables, cell)})

    return variables, OnDemand(cost, shape)


def _formula(relation: RelationProtocol, variables: list[Variable], fixed: dict[str, Value]) -> Formula | None:
    """A relation that pyDCOP made from text, read again by us, so that its sums are recognised."""
    text = getattr(getattr(relation, "function", None), "expression", None)
    if not isinstance(text, str):
        return None
    try:
        expression, names = read_holding(ExpressionPool(trusted=True), text, [v.name for v in variables], fixed)
        domains = {v.name: dcop_formats.Domain(v.domain.name, tuple(v.domain)) for v in variables}
    except (ExpressionError, dcop_formats.FormatError):
        return None
    if sorted(names) != sorted(domains):
        return None
    return Formula(relation.name, [dcop_formats.Variable(name, domains[name]) for name in names], expression)


def read_holding(
    pool: ExpressionPool, text: str, variables: list[str], fixed: dict[str, Value]
) -> tuple[Expression, list[str]]:
    """As `pool.read`, with the external variables at these values."""
    held = {name: plain(value) for name, value in fixed.items() if type(plain(value)) in (bool, int, float, str)}
    expression, names = pool.read(text, {*variables, *held})
    return expression.holding([held.get(name) for name in names]), [name for name in names if name not in held]


def travelling_text(function: OnDemand, name: str) -> tuple[str, list[str]]:
    """The text of a function in the restricted subset, and its arguments."""
    formula = function.source
    cause = "it is a Python function"
    if isinstance(formula, Formula):
        try:
            text, names = formula.expression.restricted_text
            ExpressionPool().read(text, set(names))
            return text, names
        except ExpressionError as error:
            cause = str(error).partition("; pass --trust-code")[0]
    raise UsageError(
        f"{formula.place if formula else f'constraint {name!r}'}: it is too large for a table, is no function of sums, "
        f"and cannot be sent to another process as text: {cause}. It runs with --mode thread or sim"
    )


def table(relation: RelationProtocol) -> Costs:
    """A relation's costs, with an axis for each of its dimensions."""
    if isinstance(relation, NAryMatrixRelation):
        costs = np.asarray(relation._m, dtype=np.float64)
    else:
        names, domains = [v.name for v in relation.dimensions], [v.domain for v in relation.dimensions]
        count_cells(map(len, domains), f"constraint {relation.name!r}")
        cells = [relation(**dict(zip(names, values))) for values in itertools.product(*domains)]
        costs = np.array(cells, dtype=np.float64).reshape([len(domain) for domain in domains])
    if not hasattr(relation, "is_dense") and np.isnan(costs).any():  # ours are checked already
        raise ValueError(f"constraint {relation.name!r} has a cost that is not a number")
    return costs


def own_costs(variable: Variable) -> Costs:
    cost_of = getattr(variable, "cost_for_val", lambda _: 0)
    return np.array([cost_of(value) for value in variable.domain], dtype=np.float64)


def initial_position(variable: Variable) -> int | None:
    return None if variable.initial_value is None else variable.domain.index(variable.initial_value)


def is_external(variable: Variable) -> bool:
    return isinstance(variable, ExternalVariable)
