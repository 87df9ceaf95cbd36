"""Chooses each constraint's form for a run: a table, a function of sums, or a function evaluated on demand."""

import functools
import hashlib
import math
import statistics
import timeit
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from dcop_formats import Constraint, FormatError, Formula, Problem, Variable, limits
from dcop_formats.expressions.sums import conditions, nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.function import Sums
from dcop_formats.model import Costs, plain_number
from dgls_pydcop.errors import UsageError
from dgls_pydcop.search.parameters import Params
from dgls_pydcop.search.subproblem import Subproblem
from dgls_pydcop.search.terms import Form, own_cost_name
from dgls_pydcop.search.wide.forms import OnDemand

# What an algorithm needs: whole tables, tables wherever they fit, or sums wherever they guide it better.
Need = Literal["whole tables", "tables", "sums"]
_WHOLE_TABLES = ("dpop", "maxsum", "amaxsum", "gdba", "mixeddsa")  # of pyDCOP's own

# Under "sums": always a table up to the first, and up to the second if it holds no condition, or the third if no sum.
_TINY_TABLE, _SMALL_TABLE, _LARGE_TABLE = 256, 4096, 1_000_000
_TABULATED_CELLS = {"sums": 8_000_000, "tables": limits.TOTAL_CELLS}
# Over all ends of all constraints: the cells that have a modifier each, and the values that a round goes through.
_DENSE_CELLS, _ROW_CELLS = 64_000_000, 100_000_000
# Seconds for all tabulating: the time-out but at least the first, or else the second for the default search.
_LEAST_PATIENCE, _PATIENCE = 2.0, 30.0
# The rounds that a run is expected to play, with a time-out and without one.
_SHORT_RUN, _LONG_RUN = 20, 2000
_SAMPLES = 5  # cells that are timed
_SURE_DIGITS = 14


class ConstraintForm(NamedTuple):
    """A constraint in the form that its algorithm takes."""

    name: str
    scope: tuple[Variable, ...]
    form: Form
    is_dense: bool = False


def need_of(algo: str, params: Params, on_engine: bool) -> Need:
    if algo == "dgls" and params["extended"]:
        return "sums"
    needs_whole = algo in ("mgm2", "dms") if on_engine else algo in _WHOLE_TABLES
    return "whole tables" if needs_whole else "tables"


class Forms:
    """A problem's costs as an algorithm takes them, with every hard cost infinite. Equal ones are one object."""

    def __init__(
        self,
        problem: Problem,
        need: Need = "tables",
        infinity: float = math.inf,
        algo: str = "",
        timeout: float | None = None,
    ) -> None:
        self._problem, self._infinity = problem, infinity
        self._prepared: dict[int, tuple[Form, Form]] = {}
        self._by_content: dict[Hashable, Costs] = {}
        self.variable_costs: dict[Variable, Costs] = {}
        # Terms over no variable cannot guide a search, but they count in every cost.
        self.fixed_cost, self.fixed_violations = 0.0, 0
        _check_rows(problem)
        tabulated = _tabulated(problem.terms, need, algo, timeout)
        formed = []
        for index, term in enumerate(problem.terms):
            if not term.scope:
                cost = term.cost(())
                self.fixed_violations += (is_hard := math.isinf(cost) or cost == infinity)
                self.fixed_cost += 0.0 if is_hard else cost
            elif index < len(problem.constraints):
                formed.append(ConstraintForm(term.name, term.scope, self._form(term, _key(term) in tabulated)))
            else:
                earlier, table = self.variable_costs.get(term.scope[0]), self._once(term.table())
                self.variable_costs[term.scope[0]] = table if earlier is None else earlier + table
        self.constraints = _with_density(formed)

    def _form(self, term: Constraint, is_tabulated: bool) -> Form:
        form = term.table() if is_tabulated or not isinstance(term, Formula) else _wide(term, self._infinity)
        return form if isinstance(form, OnDemand) else self._once(form)

    def _once(self, form: Costs | Sums) -> Any:
        if id(form) not in self._prepared:
            self._prepared[id(form)] = form, self._prepare(form)
        return self._prepared[id(form)][1]

    def _prepare(self, form: Costs | Sums) -> Form:
        table = hardened(form, self._infinity, self._problem.forbidden)
        if not isinstance(table, np.ndarray) or table.size < _TINY_TABLE:
            return table
        return self._by_content.setdefault((table.shape, hashlib.blake2b(table.tobytes()).digest()), table)

    def subproblem(self) -> Subproblem:
        """The whole problem, with each variable's own costs as a constraint."""
        own = [(own_cost_name(v.name), (v,), costs, True) for v, costs in self.variable_costs.items() if costs.any()]
        variables = ((v.name, v.domain.values, v.initial_position) for v in self._problem.variables)
        whole = Subproblem.of(variables, [*self.constraints, *own], self._problem.objective == "max")
        return replace(whole, fixed_violations=self.fixed_violations, fixed_cost=self.fixed_cost)


def without_noise(cost: float, *sources: float) -> float:
    """Sums depend on their order. So the digits are kept that are sure beside the largest number that went into it."""
    if cost % 1 and math.isfinite(cost):
        cost = round(cost, max(_SURE_DIGITS - 1 - math.floor(math.log10(max(map(abs, (cost, *sources))))), 0))
    return plain_number(cost)


def forms_by_name(problem: Problem) -> dict[str, list[str]]:
    """The constraints that the default search would keep in each form."""
    tabulated = _tabulated(problem.terms, "sums", "")
    found: dict[str, list[str]] = {"table": [], "sums": [], "on_demand": []}
    for each in problem.constraints:
        is_table = not isinstance(each, Formula) or _key(each) in tabulated
        found["table" if is_table else "sums" if each.sums() else "on_demand"].append(each.name)
    return found


def form_alone(formula: Formula, need: Need) -> Form:
    """For a constraint that comes without its problem."""
    return formula.table() if _tabulated([formula], need, "") else _wide(formula, math.inf)


def _wide(formula: Constraint, infinity: float) -> Sums | OnDemand:
    return formula.sums() or OnDemand(formula.cost, formula.shape, formula, infinity)


def _key(term: Constraint) -> Hashable | None:
    return (term.expression, *term.domains) if isinstance(term, Formula) else None


def _tabulated(terms: list[Constraint], need: Need, algo: str, timeout: float | None = None) -> set[Hashable]:
    """The expressions to tabulate. All sizes are checked before the first is."""
    formulas = {key: term for term in terms if (key := _key(term))}
    chosen, room = set(), _TABULATED_CELLS.get(need, limits.TOTAL_CELLS)
    patience = max(timeout, _LEAST_PATIENCE) if timeout else _PATIENCE if need == "sums" else math.inf
    for key, term in sorted(formulas.items(), key=lambda entry: (len(entry[1].scope) > 1, math.prod(entry[1].shape))):
        cells = math.prod(term.shape)
        if len(term.scope) < 2:
            if (room := room - cells) < _TABULATED_CELLS.get(need, 0) - limits.TOTAL_CELLS:
                raise FormatError(f"{term.place}: the tables together pass the limit of {limits.TOTAL_CELLS:,} cells")
        elif not limits.fits_a_table(term.shape) or cells > max(room, 0 if need != "sums" else _TINY_TABLE):
            if need == "whole tables":
                raise UsageError(
                    f"{term.place}: {algo} needs whole tables, and this one of {len(term.scope)} variables does not "
                    "fit; dgls, gdba_anytime, dsa and mgm take constraints of any width"
                )
            continue
        elif (need == "sums" and _is_better_wide(term, cells)) or (
            seconds := _seconds_saved(term, timeout) if need != "whole tables" else 0
        ) > patience:
            continue
        else:
            room, patience = room - cells, patience - seconds
        chosen.add(key)
    return chosen


def _seconds_saved(term: Constraint, timeout: float | None) -> float:
    """By not tabulating it, judged from a few cells. It is 0 if the rounds would ask for about as many."""
    cells = math.prod(term.shape)
    if cells <= sum(term.shape) * (_SHORT_RUN if timeout else _LONG_RUN):
        return 0.0
    corners = [tuple(size * k // _SAMPLES for size in term.shape) for k in range(_SAMPLES)]
    return cells * statistics.median(timeit.timeit(functools.partial(term.cost, cell), number=1) for cell in corners)


def _is_better_wide(term: Constraint, cells: int) -> bool:
    if cells <= _TINY_TABLE or (len(term.scope) == 2 and cells <= _LARGE_TABLE):
        return False
    if sums := term.sums():
        return cells > _SMALL_TABLE or bool(conditions.split(sums.root, 1.0)[1])
    return cells > _LARGE_TABLE


def _check_rows(problem: Problem) -> None:
    total = 0
    linked = {
        variable for constraint in problem.constraints if len(constraint.scope) > 1 for variable in constraint.scope
    }
    for term in problem.terms:
        total += sum(len(variable.domain.values) for variable in term.scope if variable in linked)
        if total > _ROW_CELLS:
            raise FormatError(
                f"{term.place}: with it, the domains of all constraints' variables add up to more than the limit of "
                f"{_ROW_CELLS:,} values; make the domains coarser"
            )


def _with_density(formed: list[ConstraintForm]) -> list[ConstraintForm]:
    """In the paper's DGLS, tables get a modifier for each cell, the smallest first, as far as memory allows."""
    sizes = [each.form.size if isinstance(each.form, np.ndarray) else math.inf for each in formed]
    ends: Counter[float] = Counter()
    for size, each in zip(sizes, formed):
        ends[size] += len(each.scope)
    largest, total = float(_TINY_TABLE), 0.0
    for size in sorted(ends):
        if (total := total + size * ends[size]) <= _DENSE_CELLS:
            largest = max(largest, size)
    return [each._replace(is_dense=size <= largest) for size, each in zip(sizes, formed)]


def hardened(form: Form, infinity: float, forbidden: float) -> Form:
    """The same costs, forbidden wherever they equal `infinity`."""
    if math.isinf(infinity):
        return form
    if isinstance(form, OnDemand):
        return replace(form, infinity=infinity)
    if isinstance(form, Sums):
        return Sums(_hardened(form.root, infinity, forbidden), form.shape)
    return np.where(form == infinity, forbidden, form)


def _hardened(root: nodes.Node, infinity: float, forbidden: float) -> nodes.Node:
    if not root.low <= infinity <= root.high:
        return root
    if root.op == op.SELECT and not all(branch.op == op.SELECT for branch in root.args[1:]):
        return nodes.make(op.SELECT, root.args[0], *(_hardened(each, infinity, forbidden) for each in root.args[1:]))
    is_hard = nodes.make(op.EQUAL, root, nodes.constant(infinity))
    return nodes.make(op.SELECT, is_hard, nodes.constant(forbidden), root)
