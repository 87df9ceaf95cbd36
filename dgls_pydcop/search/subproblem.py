"""Variables and constraints as plain data: a whole problem, or the part of it that one agent is given."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from operator import itemgetter
from typing import Any, Protocol, TypeVar

import numpy as np

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.compiling import Ints
from dgls_pydcop.search.draws import suffixed
from dgls_pydcop.search.ragged import entries, starts
from dgls_pydcop.search.terms import Factor, Form

# Among `Subproblem.hosts`.
OWN = -1
Item = TypeVar("Item")
# The size of a slice, and what an end or a variable counts for beside the cells of tables.
_SLICE_CELLS, _CELLS_PER_END = 2**21, 8
_LISTS = ("variables", "domains", "initial", "hosts", "constraints", "forms", "is_dense", "arities", "end_variable")


class Named(Protocol):
    @property
    def name(self) -> str: ...


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Variables and constraints stand in order of name. A part holds all constraints of its own variables.

    An end is one variable of one constraint. Ends stand constraint by constraint, in the order of each scope.
    """

    maximises: bool
    # Of a variable:
    variables: list[str]
    domains: list[Sequence[Value]]
    initial: Ints  # a position in the domain, or -1
    hosts: Ints  # a place in `neighbours`, or `OWN`
    # Of a constraint:
    constraints: list[str]
    forms: list[Form]
    is_dense: Ints
    arities: Ints
    end_variable: Ints
    # The parts that hold the other variables, in order of name. A part goes by the name of its first variable.
    neighbours: list[str] = field(default_factory=list)
    # Of the terms over no variable, in the user's terms.
    fixed_violations: int = 0
    fixed_cost: float = 0.0

    @classmethod
    def of(
        cls,
        variables: Iterable[tuple[str, Sequence[Value], int | None]],
        constraints: Iterable[tuple[str, Sequence[Named], Form, bool]],
        maximises: bool,
    ) -> "Subproblem":
        """A variable comes with its values and its initial position."""
        names, domains, initial = _columns(variables, 3)
        labels, scopes, forms, is_dense = _columns(constraints, 4)
        numbers = {name: number for number, name in enumerate(names)}
        return cls(
            maximises,
            names,
            domains,
            np.array([-1 if position is None else position for position in initial], np.int64),
            np.full(len(names), OWN),
            labels,
            forms,
            np.array(is_dense, np.int64),
            np.fromiter(map(len, scopes), np.int64),
            np.fromiter((numbers[variable.name] for scope in scopes for variable in scope), np.int64),
        )

    @cached_property
    def own(self) -> Ints:
        return np.flatnonzero(self.hosts == OWN)

    def assignment(self, positions: Ints) -> dict[str, Value]:
        return {name: values[at] for name, values, at in zip(self.variables, self.domains, positions.tolist())}

    def charging(self, change_cost: float) -> "Subproblem":
        """With a constraint for each own variable that has an initial value, which charges for any other."""
        anchored = self.own[self.initial[self.own] >= 0] if change_cost else self.own[:0]
        if not len(anchored):
            return self
        charge = cache(lambda size, at: (np.arange(size) != at) * (-change_cost if self.maximises else change_cost))
        names = self.constraints + [suffixed(name, "\0change") for name in picked(self.variables, anchored)]
        forms = self.forms + [charge(len(self.domains[k]), self.initial.item(k)) for k in anchored.tolist()]
        order = np.array(sorted(range(len(names)), key=names.__getitem__))
        is_dense, arities = (np.append(each, np.ones_like(anchored)) for each in (self.is_dense, self.arities))
        return replace(
            self,
            constraints=picked(names, order),
            forms=picked(forms, order),
            is_dense=is_dense[order],
            arities=arities[order],
            end_variable=np.append(self.end_variable, anchored)[entries(starts(arities), order)],
        )

    def factors(self, constraints: Iterable[int], end_start: Ints) -> Iterator[Factor]:
        for number in constraints:
            scope = picked(self.variables, self.end_variable[end_start[number] : end_start[number + 1]])
            yield Factor(self.constraints[number], tuple(scope), self.forms[number], bool(self.is_dense[number]))

    def parts(self, part_of: Ints) -> Iterator["Subproblem"]:
        """`part_of` gives each variable the number of the first variable of its part. Parts come in that order."""
        end_start, count = starts(self.arities), max(len(self.constraints), 1)
        held = np.unique(part_of[self.end_variable] * count + np.repeat(np.arange(len(self.arities)), self.arities))
        firsts = np.unique(part_of)
        listed = np.split(held % count, np.searchsorted(held, firsts[1:] * count))
        for first, own, constraints in zip(firsts.tolist(), self.members_of(part_of), listed):
            ends = self.end_variable[entries(end_start, constraints)]
            variables = np.union1d(own, ends)
            hosts = part_of[variables]
            neighbours = np.unique(hosts[hosts != first])
            yield Subproblem(
                self.maximises,
                picked(self.variables, variables),
                picked(self.domains, variables),
                self.initial[variables],
                np.where(hosts == first, OWN, np.searchsorted(neighbours, hosts)),
                picked(self.constraints, constraints),
                picked(self.forms, constraints),
                self.is_dense[constraints],
                self.arities[constraints],
                np.searchsorted(variables, ends),
                picked(self.variables, neighbours),
            )

    @staticmethod
    def members_of(part_of: Ints) -> list[Ints]:
        by_part = np.argsort(part_of, kind="stable")
        return np.split(by_part, np.flatnonzero(np.diff(part_of[by_part])) + 1)

    def slices(self) -> list["Subproblem"]:
        """Shares of each list and array, small enough to be a message each. Only `joined` can read them."""
        distinct = {id(form): place for place, form in reversed([*enumerate(self.forms)])}.values()
        cells = np.zeros(len(self.forms), np.int64)
        cells[[*distinct]] = [getattr(self.forms[place], "size", 0) for place in distinct]
        count = 1 + int(cells.sum() + _CELLS_PER_END * (len(self.end_variable) + len(self.hosts))) // _SLICE_CELLS
        if count == 1:
            return [self]
        bounds = {name: np.linspace(0, len(getattr(self, name)), count + 1).astype(int) for name in _LISTS}
        bounds["forms"][1:-1] = np.searchsorted(cells.cumsum(), np.linspace(0, cells.sum(), count + 1)[1:-1])
        return [
            replace(self, **{name: getattr(self, name)[at[k] : at[k + 1]] for name, at in bounds.items()})
            for k in range(count)
        ]

    @staticmethod
    def joined(slices: Sequence["Subproblem"]) -> "Subproblem":
        columns: dict[str, Any] = {}
        for name in _LISTS if len(slices) > 1 else ():
            shares = [getattr(each, name) for each in slices]
            is_array = isinstance(shares[0], np.ndarray)
            columns[name] = np.concatenate(shares) if is_array else [*itertools.chain.from_iterable(shares)]
        return replace(slices[0], **columns)

    def check(self) -> None:
        """A part may come over a network, and compiled code checks no index."""
        sizes = np.fromiter(map(len, self.domains), np.int64)
        shapes = np.fromiter(itertools.chain.from_iterable(form.shape for form in self.forms), np.int64)
        fits = (
            len({len(sizes), len(self.variables), len(self.initial), len(self.hosts)}) == 1
            and len(self.constraints) == len(self.forms) == len(self.is_dense)
            and [len(form.shape) for form in self.forms] == self.arities.tolist()
            and self.end_variable.min(initial=0) >= 0
            and np.array_equal(sizes[self.end_variable], shapes)
            and (self.initial < sizes).all()
        )
        if not fits:
            raise ValueError("its constraints do not fit the domains of its variables")


def picked(items: Sequence[Item], numbers: Ints) -> list[Item]:
    return [items[number] for number in numbers.tolist()]


def _columns(rows: Iterable[tuple[object, ...]], width: int) -> list[list[Any]]:
    by_name = sorted(rows, key=itemgetter(0))
    return [[row[column] for row in by_name] for column in range(width)]
