"""The part of a problem that plays rounds: the variables that have a neighbour, and their constraints."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from operator import attrgetter

import numpy as np

from dcop_formats import Problem, Variable
from dcop_formats.expressions.syntax import Value
from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.run.forms import ConstraintForm, Forms
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.indexing import starts
from dgls_pydcop.search.terms import Factor, best_alone, make_term, own_cost_name

_FEW_ENDS = 8


class ConnectedProblem:
    """Variables are ordered by component and then by name, and constraints by name.

    An end is one variable of one constraint. Ends stand constraint by constraint, in the order of each scope.
    """

    def __init__(self, problem: Problem, forms: Forms) -> None:
        self._problem, self.maximises = problem, problem.objective == "max"
        own = [
            ConstraintForm(own_cost_name(v.name), (v,), costs, True)
            for v, costs in forms.variable_costs.items()
            if costs.any()
        ]
        formed = sorted([*forms.constraints, *own], key=attrgetter("name"))
        by_name = sorted(problem.variables, key=attrgetter("name"))
        ranks = {variable: rank for rank, variable in enumerate(by_name)}
        arities = np.fromiter((len(each.scope) for each in formed), np.int64)
        end_rank = np.fromiter((ranks[variable] for each in formed for variable in each.scope), np.int64)
        first_rank = end_rank[starts(arities)[:-1]]
        labels = _components(end_rank, np.repeat(first_rank, arities), len(by_name))
        members, order = np.bincount(labels), np.argsort(labels, kind="stable")
        is_linked = members[labels] > 1
        order, is_kept = order[is_linked[order]], is_linked[first_rank]
        self.variables = [by_name[rank] for rank in order.tolist()]
        self.member_start = starts(members[members > 1])
        self.constraints = list(itertools.compress(formed, is_kept.tolist()))
        numbers = np.zeros(len(by_name), np.int64)
        numbers[order] = np.arange(len(order))
        self.end_start, self.end_variable = starts(arities[is_kept]), numbers[end_rank[is_linked[end_rank]]]
        # Costs here are negated when maximising.
        self._fixed_violations, self._fixed_cost = forms.fixed_violations, self._sign * forms.fixed_cost
        isolated = list(itertools.compress(by_name, (~is_linked).tolist()))
        self._settled = self._settle(isolated, list(itertools.compress(formed, (~is_kept).tolist())))

    @property
    def _sign(self) -> int:
        return -1 if self.maximises else 1

    def _settle(self, isolated: list[Variable], constraints: list[ConstraintForm]) -> dict[Variable, int]:
        terms, settled = defaultdict(list), {}
        for name, (variable,), form, _ in constraints:
            terms[variable].append(make_term(Factor(name, (variable.name,), form), self.maximises, shift=True))
        for variable in isolated:
            size, initial = len(variable.domain), variable.initial_position
            settled[variable], violations, cost = best_alone(size, initial, terms[variable])
            self._fixed_violations += violations
            self._fixed_cost += cost
        return settled

    def factor_graph(self) -> FactorGraph:
        return FactorGraph(
            [variable.name for variable in self.variables],
            np.fromiter((len(variable.domain.values) for variable in self.variables), np.int64),
            [each.name for each in self.constraints],
            [each.form for each in self.constraints],
            self.end_start,
            self.end_variable,
            self.maximises,
            np.diff(self.member_start),
        )

    @cached_property
    def initial_positions(self) -> Ints:
        """-1 where the variable has none."""
        return np.fromiter((-1 if v.initial_value is None else v.initial_position for v in self.variables), np.int64)

    @cached_property
    def neighbour_counts(self) -> Ints:
        """The pairs of a wide constraint may be millions, so they are not listed."""
        arities, count = np.diff(self.end_start), len(self.variables)
        pairs = [np.zeros(0, np.int64)]
        for arity in range(2, _FEW_ENDS + 1):
            scopes = self.end_variable[self.end_start[:-1][arities == arity, None] + np.arange(arity)]
            pairs += [scopes[:, a] * count + scopes[:, b] for a, b in itertools.permutations(range(arity), 2)]
        listed = np.sort(np.concatenate(pairs))
        listed = listed[np.diff(listed, prepend=-1) > 0]
        wide = defaultdict(list)
        for number in sorted(np.flatnonzero(arities > _FEW_ENDS).tolist(), key=arities.item):
            for variable in (scope := set(self.end_variable[self.end_start[number] :][: arities[number]].tolist())):
                wide[variable].append(scope)
        counts, unions = np.bincount(listed // max(count, 1), minlength=count), dict[tuple[int, ...], set[int]]()
        for variable, (*smaller, widest) in wide.items():
            if (key := tuple(map(id, (*smaller, widest)))) not in unions:
                unions = {key: set().union(*smaller) - widest}
            known = set(
                (listed[slice(*np.searchsorted(listed, [variable * count, (variable + 1) * count]))] % count).tolist()
            )
            counts[variable] += len(widest) - 1 + len(unions[key]) - len(known & widest) - len(known & unions[key])
        return counts

    def in_users_terms(self, violations: Ints, costs: Floats) -> tuple[Ints, Floats]:
        return violations + self._fixed_violations, self._sign * (costs + self._fixed_cost)

    def assignment(self, positions: Sequence[int]) -> dict[str, Value]:
        chosen = self._settled | dict(zip(self.variables, positions))
        return {variable.name: variable.domain.values[chosen[variable]] for variable in self._problem.variables}


def _components(firsts: Ints, seconds: Ints, count: int) -> Ints:
    """A label for each of `count` variables, where `firsts[k]` and `seconds[k]` are joined."""
    from scipy.sparse import coo_matrix, csgraph  # slow to import

    joins = coo_matrix((np.ones(len(firsts), bool), (firsts, seconds)), (count, count))
    return csgraph.connected_components(joins, directed=False)[1]
