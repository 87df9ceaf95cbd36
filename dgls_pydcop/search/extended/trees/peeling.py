"""Peels a factor graph from its leaves, a layer in each half round. Constraints over the same variables are one factor.

A variable that has heard from all its factors but one tells that one what each of its values costs. Where the graph has
no cycle, a last variable hears from all, and knows its optimal value. The other values follow from it on the way back,
and all are taken in one round. Where there is a cycle, peeling stops at it, and nothing comes of it.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from dgls_pydcop.compiling import Floats, Ints
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.extended.factor_graph import FactorGraph
from dgls_pydcop.search.extended.trees.replies import Factor, best_replies, to_minimise
from dgls_pydcop.search.protocol.packets import Note, Peeled, SearchNote, Solved
from dgls_pydcop.search.ragged import starts
from dgls_pydcop.search.subproblem import OWN

Members = frozenset[int]


def leaves_of(graph: FactorGraph) -> list[int]:
    """The own variables that seem to have one factor. Equal sums of keys make that all but certain."""
    keys = np.bincount(graph.end_constraint, graph.variable_keys[graph.end_variable])
    is_shared = graph.arities[graph.end_constraint] > 1
    variables, keys, some = (
        graph.end_variable[is_shared],
        keys[graph.end_constraint[is_shared]],
        np.zeros(len(graph.widths)),
    )
    some[variables] = keys
    return np.flatnonzero(
        graph.tables.is_own & (np.bincount(variables, keys != some[variables], len(some)) == 0)
    ).tolist()


class Peeling:
    """Notes for other blocks go into `outbox`. Those for this one wait as long, so hosting changes nothing."""

    def __init__(self, connected: ConnectedProblem, leaves: list[int], outbox: dict[int, list[Note]]) -> None:
        self._connected, self._outbox, self._sign = connected, outbox, -1.0 if connected.maximises else 1.0
        self._due, self._arrived = leaves, list[SearchNote]()
        self._told: dict[Members, dict[int, tuple[int, Floats]]] = defaultdict(dict)  # by whom, in which step
        # A factor may have thousands of variables, which share what is worked out for it.
        self._scopes: dict[int, tuple[list[int], Members]] = {}
        self._first_constraints: dict[Members, int] = {}
        self._hosts: dict[Members, set[int]] = {}
        # Of an own variable:
        self._open: dict[int, dict[Members, Factor]] = {}  # the factors that it has not heard from
        self._costs: dict[int, Floats] = {}
        self._replies: dict[int, list[tuple[list[int], Ints]]] = defaultdict(list)
        self.solved: dict[int, dict[int, int]] = defaultdict(dict)  # by the round in which they are taken
        self.volumes: dict[int, int] = defaultdict(int)  # by step

    @property
    def is_idle(self) -> bool:
        return not self._due and not self._arrived

    def take(self, note: SearchNote) -> None:
        self._arrived.append(note)

    def advance(self, step: int) -> None:
        if self.is_idle:
            return
        arrived, due, self._arrived, self._due = self._arrived, self._due, [], []
        heard = {self._hear(note, step) for note in arrived if isinstance(note, Peeled)}
        for members in sorted((each for each in heard if len(self._told[each]) >= len(each) - 1), key=sorted):
            due += self._close(members)
        for variable in dict.fromkeys(due):
            self._pass_on(variable, step)
        for note in (note for note in arrived if isinstance(note, Solved)):
            self._settle(self._numbers[note.variable], note.position, note.cycle, step)

    def _hear(self, note: Peeled, step: int) -> Members:
        variable, costs = self._numbers[note.variable], np.frombuffer(note.costs)
        _, members = self._scope(self._constraint_numbers[note.constraint])
        if variable not in members or len(costs) != self._connected.sizes[variable]:
            raise ValueError("a neighbour sent costs that fit no variable")
        self._told[members][variable] = step, costs
        return members

    def _close(self, members: Members) -> list[int]:
        """Reply to the member that has said nothing, or else to one of those that spoke last."""
        told = self._told.pop(members)
        asking = min(members, key=lambda member: (member in told, -told.get(member, (0,))[0], member))
        if self._connected.hosts[asking] != OWN:
            return []
        others = {member: told[member][1] for member in sorted(members - {asking})}
        if not (replies := best_replies(self._factors(asking)[members], self._sign, asking, others)):
            return []
        del self._open[asking][members]
        self._costs[asking] = self._costs[asking] + replies.costs
        self._replies[asking].append(([*others], replies.positions))
        return [asking]

    def _pass_on(self, variable: int, step: int) -> None:
        factors, costs = self._factors(variable), self._costs[variable]
        if not np.isfinite(lowest := costs.min()):
            return  # nothing is feasible, and the searches will find what breaks least
        if not factors:
            # The way back is as long as the way here, and a round has two steps.
            self._settle(variable, int(costs.argmin()), step + 1, step)
        elif len(factors) == 1:
            (members,) = factors
            names = self._connected.variables[variable], self._connected.constraints[self._first_constraints[members]]
            note = Peeled(*names, (costs - lowest).tobytes())
            self.volumes[step] += len(costs) * (len(members) - 1)
            self._post(note, self._hosts[members])

    def _settle(self, variable: int, position: int, cycle: int, step: int) -> None:
        if not 0 <= position < self._connected.sizes[variable] or self._connected.hosts[variable] != OWN:
            raise ValueError("a neighbour sent a value that is outside its domain")
        self.solved[cycle][variable] = position
        for others, positions in self._replies.pop(variable, ()):
            self.volumes[step] += 2 * len(others)
            for other, reply in zip(others, positions[position].tolist()):
                self._post(Solved(self._connected.variables[other], reply, cycle), [self._connected.hosts.item(other)])

    def _post(self, note: SearchNote, hosts: Iterable[int]) -> None:
        for host in hosts:
            (self._arrived if host == OWN else self._outbox[host]).append(note)

    def _factors(self, variable: int) -> dict[Members, Factor]:
        if variable not in self._open:
            factors, costs = defaultdict(list), np.zeros(self._connected.sizes[variable])
            for number in self._constraints_of(variable):
                form, (scope, members) = self._connected.forms[number], self._scope(number)
                if len(scope) > 1:
                    factors[members].append((form, scope))
                else:
                    costs = costs + to_minimise(form, self._sign)  # type: ignore[arg-type]
            self._open[variable], self._costs[variable] = dict(factors), costs
        return self._open[variable]

    def _scope(self, constraint: int) -> tuple[list[int], Members]:
        if constraint not in self._scopes:
            scope = self._connected.end_variable[
                slice(*self._connected.end_start[constraint : constraint + 2])
            ].tolist()
            first = self._first_constraints.setdefault(members := frozenset(scope), constraint)
            if first == constraint:
                self._hosts[members] = set(self._connected.hosts[scope].tolist())
            # Sets that are one object compare at once.
            self._scopes[constraint] = scope, members if first == constraint else self._scopes[first][1]
        return self._scopes[constraint]

    def _constraints_of(self, variable: int) -> list[int]:
        start, constraints = self._by_variable
        return constraints[start[variable] : start[variable + 1]].tolist()

    @cached_property
    def _by_variable(self) -> tuple[Ints, Ints]:
        ends = self._connected.end_variable
        return starts(np.bincount(ends)), self._connected.end_start.searchsorted(
            ends.argsort(kind="stable"), "right"
        ) - 1

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._connected.variables)}

    @cached_property
    def _constraint_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._connected.constraints)}
