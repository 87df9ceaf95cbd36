"""Families that look like people's models: hard constraints, and sums over many variables.

Each is built around a hidden assignment that breaks no constraint, so every instance is feasible.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dcop_formats import Agent, Constraint, Domain, Formula, Problem, Table, Variable
from dcop_formats.expressions.expression import ExpressionPool
from dcop_formats.expressions.syntax import Value
from dgls_pydcop.errors import UsageError

# Keeps a mistyped size from filling the memory.
_MOST_TERMS = 2_000_000


class Shape(NamedTuple):
    size: int
    domain: int
    density: float | None


class Model:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self._variables: dict[str, Variable] = {}
        self._constraints: list[Constraint] = []
        self._owned: dict[str, list[str]] = defaultdict(list)
        self._expressions = ExpressionPool(trusted=True)

    def choice(self, name: str, owner: str, domain: Domain, costs: Sequence[int]) -> str:
        self._variables[name] = Variable(name, domain)
        self._constraints.append(Table(f"cost_{name}", [self._variables[name]], costs))
        self._owned[owner].append(name)
        return name

    def require(self, name: str, condition: str) -> None:
        expression, names = self._expressions.read(f"0 if {condition} else inf", self._variables)
        self._constraints.append(Formula(name, [self._variables[word] for word in names], expression))

    def numbers(self, low: int, high: int, count: int) -> list[int]:
        return self.rng.integers(low, high + 1, count).tolist()

    def problem(self, name: str) -> Problem:
        agents, variables = [Agent(owner) for owner in self._owned], [*self._variables.values()]
        return Problem(name, variables, self._constraints, agents=agents, must_host=dict(self._owned))


def _check_terms(terms: float) -> None:
    if terms > _MOST_TERMS:
        raise UsageError(f"these settings give more than {_MOST_TERMS:,} terms; lower the size, density or domain")


def _count(names: Sequence[str], test: str) -> str:
    return " + ".join(f"({name} {test})" for name in names)


def _calendars(model: Model, shape: Shape) -> None:
    """Each attendee has a copy of a meeting's time. The copies agree, and nobody is in two places at once."""
    _check_terms(10 * shape.size * shape.domain)
    slots = Domain("slots", tuple(range(shape.domain)))
    people = max(round(3.5 * shape.size / (shape.domain * (shape.density or 0.35))), 5)
    busy: list[set[int]] = [set() for _ in slots.values]
    diaries = defaultdict(list)
    for meeting in range(shape.size):
        taken = busy[meeting % shape.domain]
        invited = model.rng.choice(people, min(people, 12), replace=False).tolist()
        attendees = [person for person in invited if person not in taken][: model.numbers(2, 5, 1)[0]]
        taken.update(attendees)
        copies = [f"person{person}_meeting{meeting}" for person in attendees]
        for person, copy in zip(attendees, copies):
            diaries[person].append(model.choice(copy, f"person{person}", slots, model.numbers(0, 9, shape.domain)))
        for number, (first, second) in enumerate(itertools.pairwise(copies)):
            model.require(f"agree{meeting}_{number}", f"{first} == {second}")
    for first, second in (pair for diary in diaries.values() for pair in itertools.combinations(diary, 2)):
        model.require(f"apart_{first}_{second.partition('_')[2]}", f"{first} != {second}")


def _tasks(model: Model, shape: Shape) -> None:
    """Each task goes to one robot, which has only so many hours."""
    _check_terms(shape.size * shape.domain**2 / 10)
    robots = Domain("robots", tuple(f"robot{k}" for k in range(shape.domain)))
    names = [f"task{k}" for k in range(shape.size)]
    for name in names:
        model.choice(name, f"{name}_owner", robots, model.numbers(10, 50, shape.domain))
    hours = model.rng.integers(5, 26, (shape.domain, shape.size))
    quickest = hours.argmin(axis=0)
    for k, (robot, own) in enumerate(zip(robots.values, hours)):
        capacity = max(int((shape.density or 0.8) * own.sum() / shape.domain), int(own[quickest == k].sum()))
        load = " + ".join(f"{time} * ({name} == {robot!r})" for name, time in zip(names, own.tolist()))
        model.require(f"hours_of_{robot}", f"{load} <= {capacity}")


def _sensors(model: Model, shape: Shape) -> None:
    """Sensors in a square are off, or on at some power. The powers near each target must add up to enough."""
    reach = max(round(shape.density * shape.size) if shape.density else min(shape.size // 2, 12), 2)
    _check_terms(shape.size * reach * shape.domain)
    if shape.domain < 2:
        raise UsageError("sensors needs a domain of at least 2: off, and on")
    from scipy.spatial import KDTree

    power = Domain("power", tuple(range(shape.domain)))
    for k, price in enumerate(model.numbers(1, 20, shape.size)):
        model.choice(f"sensor{k}", f"node{k}", power, [price * level * level for level in range(shape.domain)])
    _, nearest = KDTree(model.rng.random((shape.size, 2))).query(model.rng.random((shape.size, 2)), reach)
    for target, near in enumerate(nearest.tolist()):
        model.require(f"target{target}", f"{' + '.join(f'sensor{k}' for k in sorted(near))} >= {shape.domain}")


def _roster(model: Model, shape: Shape) -> None:
    """Each shift is staffed exactly, nobody works too often, and no first shift follows a last one."""
    days, kinds = 14, shape.domain - 1
    _check_terms(shape.size * days * shape.domain)
    staff = int((shape.density or 0.75) * shape.size) // max(kinds, 1)
    if not kinds or not staff or staff * kinds == shape.size:
        raise UsageError("roster needs a shift beside the day off, a nurse for each shift, and one more who is off")
    names: list[Value] = ["early", "late", "night"] if kinds == 3 else [f"shift{k}" for k in range(kinds)]
    shifts = Domain("shifts", ("off", *names))
    # The hidden rota turns everyone through the shifts in order, and then through the days off.
    most = max(
        sum((nurse + day * staff) % shape.size < staff * kinds for day in range(days)) for nurse in range(shape.size)
    )
    grid = [[f"nurse{nurse}_day{day}" for day in range(days)] for nurse in range(shape.size)]
    for nurse, row in enumerate(grid):
        for name in row:
            model.choice(name, f"nurse{nurse}", shifts, model.numbers(0, 9, shape.domain))
        model.require(f"workload{nurse}", f"{_count(row, '!= ' + repr('off'))} <= {most}")
        for today, tomorrow in itertools.pairwise(row) if kinds > 1 and shape.size >= staff * (kinds + 1) else ():
            model.require(f"sleep_{today}", f"{today} != {names[-1]!r} or {tomorrow} != {names[0]!r}")
    for day, column in enumerate(zip(*grid)):
        for shift in names:
            model.require(f"staff_{shift}_day{day}", f"{_count(column, f'== {shift!r}')} == {staff}")


APPLICATIONS: dict[str, tuple[Callable[[Model, Shape], None], Shape]] = {
    "calendars": (_calendars, Shape(40, 8, None)),
    "tasks": (_tasks, Shape(60, 6, None)),
    "sensors": (_sensors, Shape(100, 2, None)),
    "roster": (_roster, Shape(12, 4, None)),
}
