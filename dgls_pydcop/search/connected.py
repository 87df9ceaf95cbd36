"""What plays rounds in a subproblem: the variables that have a neighbour, and their constraints."""

import itertools
from collections import defaultdict
from functools import cached_property

import numpy as np

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.search.ragged import starts
from dgls_pydcop.search.subproblem import OWN, Subproblem, picked
from dgls_pydcop.search.terms import Term, best_alone, make_term

_FEW_ENDS = 8


class ConnectedProblem:
    """Variables are ordered by piece and then by name, and constraints by name.

    A piece is what hangs together here. In a whole problem that is a component, and in a part it lies within one.
    """

    def __init__(self, subproblem: Subproblem, change_cost: float = 0.0) -> None:
        self.subproblem = subproblem = subproblem.charging(change_cost)
        self.maximises, self.change_cost = subproblem.maximises, change_cost
        arities, ends, end_start = subproblem.arities, subproblem.end_variable, starts(subproblem.arities)
        labels = _pieces(subproblem, ends[end_start[:-1]])
        members, order = np.bincount(labels), np.argsort(labels, kind="stable")
        is_linked = members[labels] > 1
        is_kept = is_linked[ends[end_start[:-1]]]
        # Each variable's and each constraint's number in the subproblem.
        self.order, self.kept = order[is_linked[order]], np.flatnonzero(is_kept)
        self.variables = picked(subproblem.variables, self.order)
        self.sizes = np.fromiter(map(len, subproblem.domains), np.int64)[self.order]
        self.initial, self.hosts = subproblem.initial[self.order], subproblem.hosts[self.order]
        self.member_start = starts(members[members > 1])
        self.constraints, self.forms = picked(subproblem.constraints, self.kept), picked(subproblem.forms, self.kept)
        numbers = np.zeros(len(labels), np.int64)
        numbers[self.order] = np.arange(len(self.order))
        self.end_start, self.end_variable = starts(arities[is_kept]), numbers[ends[is_linked[ends]]]
        # Of all that plays no round. Costs here are negated when maximising.
        self.fixed_violations, self.fixed_cost = subproblem.fixed_violations, self._sign * subproblem.fixed_cost
        self._settled = np.zeros(len(labels), np.int64)
        terms: dict[str, list[Term]] = defaultdict(list)
        for factor in subproblem.factors(np.flatnonzero(~is_kept).tolist(), end_start):
            terms[factor.scope[0]].append(make_term(factor, self.maximises, shift=True))
        for variable in np.flatnonzero(~is_linked).tolist():
            self._settle(variable, terms[subproblem.variables[variable]])

    @property
    def _sign(self) -> int:
        return -1 if self.maximises else 1

    def _settle(self, variable: int, terms: list[Term]) -> None:
        """A variable with no neighbour needs no round: its optimum stands for all of them."""
        size, initial = len(self.subproblem.domains[variable]), self.subproblem.initial.item(variable)
        self._settled[variable], violations, cost = best_alone(size, None if initial < 0 else initial, terms)
        self.fixed_violations += violations
        self.fixed_cost += cost - self.change_cost * (0 <= initial != self._settled.item(variable))

    @cached_property
    def piece_of(self) -> Ints:
        """For each variable."""
        return np.repeat(np.arange(len(self.member_start) - 1), self.member_start[1:] - self.member_start[:-1])

    @cached_property
    def neighbour_counts(self) -> Ints:
        """They are whole for own variables only."""
        return _neighbour_counts(self.end_start, self.end_variable, len(self.variables))

    def foreign_neighbour_counts(self) -> Ints:
        """For each own variable, its neighbours in other parts."""
        is_own = self.hosts == OWN
        if len(self.subproblem.own) == 1:
            return np.full(is_own.sum(), len(is_own) - 1)
        is_kept = is_own[self.end_variable]
        at_home = _neighbour_counts(starts(is_kept)[self.end_start], self.end_variable[is_kept], len(is_own))
        return (self.neighbour_counts - at_home)[is_own]

    def charges(self, values: Ints) -> Floats:
        """What each piece pays for changes, given the own variables' values along the last axis."""
        own = np.flatnonzero(self.hosts == OWN)
        has_moved = (values != self.initial[own]) & (self.initial[own] >= 0)
        return self.change_cost * np.add.reduceat(has_moved, own.searchsorted(self.member_start[:-1]), -1, np.int64)

    def in_users_terms(self, violations: Ints, costs: Floats) -> tuple[Ints, Floats]:
        return violations + self.fixed_violations, self._sign * (costs + self.fixed_cost)

    def positions(self, playing: Ints) -> Ints:
        """Of the subproblem's own variables, given those of the own ones here."""
        positions = self._settled.copy()
        positions[self.order[self.hosts == OWN]] = playing
        return positions[self.subproblem.own]

    def assignment(self, playing: Ints) -> dict[str, Value]:
        """Of a whole problem."""
        return self.subproblem.assignment(self.positions(playing))


def _pieces(subproblem: Subproblem, first_variables: Ints) -> Ints:
    """A label for each variable."""
    count = len(subproblem.variables)
    if len(subproblem.own) == 1:
        return np.zeros(count, np.int64)
    from scipy.sparse import coo_matrix, csgraph  # slow to import

    joined = subproblem.end_variable, np.repeat(first_variables, subproblem.arities)
    joins = coo_matrix((np.ones(len(joined[0]), bool), joined), (count, count))
    return csgraph.connected_components(joins, directed=False)[1]


def _neighbour_counts(end_start: Ints, end_variable: Ints, count: int) -> Ints:
    """The pairs of a wide constraint may be millions, so they are not listed."""
    arities, pairs = np.diff(end_start), [np.zeros(0, np.int64)]
    for arity in range(2, min(arities.max(initial=0), _FEW_ENDS) + 1):
        scopes = end_variable[end_start[:-1][arities == arity, None] + np.arange(arity)]
        pairs += [scopes[:, a] * count + scopes[:, b] for a, b in itertools.permutations(range(arity), 2)]
    listed = np.sort(np.concatenate(pairs))
    listed = listed[np.diff(listed, prepend=-1) > 0]
    wide = defaultdict(list)
    for number in sorted(np.flatnonzero(arities > _FEW_ENDS).tolist(), key=arities.item):
        for variable in (scope := set(end_variable[end_start[number] :][: arities[number]].tolist())):
            wide[variable].append(scope)
    counts, unions = np.bincount(listed // max(count, 1), minlength=count), dict[tuple[int, ...], set[int]]()
    bounds = starts(counts).tolist()
    for variable, (*smaller, widest) in wide.items():
        if (key := tuple(map(id, (*smaller, widest)))) not in unions:
            unions = {key: set().union(*smaller) - widest}
        known = {pair % count for pair in listed[bounds[variable] : bounds[variable + 1]].tolist()}
        counts[variable] += len(widest) - 1 + len(unions[key]) - len(known & widest) - len(known & unions[key])
    return counts
