"""Reads the files of USC's Teamcore group, as ADOPT and DALO take them: a record to a line."""

import math
import re
from array import array
from dataclasses import dataclass, field

import numpy as np

from dcop_formats.errors import FormatError, excerpt
from dcop_formats.model import Agent, Constraint, Problem, Variable
from dcop_formats.text.files import first_record, numbered_lines
from dcop_formats.text.indexed_tables import Builder, whole_number
from dcop_formats.text.sources import Options, Source
from dcop_formats.text.tuples import CostParser, TupleError

# The words after each keyword: the least, the most, and what they are.
_RECORDS = {
    "AGENT": (1, math.inf, "AGENT id"),
    "VARIABLE": (3, math.inf, "VARIABLE id agent size"),
    "CONSTRAINT": (2, 3, "CONSTRAINT first second [weight]"),
    "F": (3, 3, "F value value cost"),
    "NOGOOD": (2, 2, "NOGOOD value value"),
}


@dataclass
class _OpenTable:
    scope: list[Variable]
    weight: float
    origin: str
    positions: "array[int]" = field(default_factory=lambda: array("i"))
    costs: "array[float]" = field(default_factory=lambda: array("d"))


def is_usc(text: str) -> bool:
    return re.match(r"(AGENT|VARIABLE)\s+\d", first_record(text, re.compile("#"))) is not None


def read_usc(source: Source, options: Options) -> Problem:
    reader = _Reader(math.inf if options.objective != "max" else -math.inf)
    for number, line in numbered_lines(source.text):
        if words := line.partition("#")[0].split():
            try:
                reader.take(words[0], words[1:], f"{source.name}:{number}")
            except TupleError as error:
                raise FormatError(f"{source.name}:{number}: {error}") from None
    reader.close_table()
    if not reader.variables:
        raise FormatError(f"{source.name}: it has no VARIABLE line")
    # The classic sets put every variable in agent 1, which says nothing about owners.
    owned = {f"a{agent}": names for agent, names in reader.owned.items()} if len(reader.owned) > 1 else {}
    objective = options.objective_for(source.name, None)
    variables, agents = [*reader.variables.values()], [Agent(name) for name in owned]
    return Problem(source.stem, variables, reader.constraints, objective, agents=agents, must_host=owned)


class _Reader:
    def __init__(self, forbidden: float) -> None:
        self.variables: dict[int, Variable] = {}
        self.owned: dict[int, list[str]] = {}
        self.constraints: list[Constraint] = []
        self._builder, self._costs = Builder(), CostParser(forbidden)
        self._table: _OpenTable | None = None

    def take(self, keyword: str, words: list[str], origin: str) -> None:
        if keyword == "G":
            raise TupleError("G lines are the budgets of multiply-constrained DCOPs, which are another model")
        if keyword not in _RECORDS:
            raise TupleError(f"{excerpt(keyword)} is not one of {', '.join(_RECORDS)}")
        least, most, form = _RECORDS[keyword]
        if not least <= len(words) <= most:
            raise TupleError(f"the line must look like `{form}`")
        if keyword == "VARIABLE":
            self._declare(origin, *map(whole_number, words[:3]))
        elif keyword == "CONSTRAINT":
            self.close_table()
            self._builder.budget.spend_constraints(1, origin)
            scope = [self._variable(word) for word in words[:2]]
            self._table = _OpenTable(scope, self._costs[words[2]] if words[2:] else 1.0, origin)
        elif keyword != "AGENT":
            self._set_cell(keyword, words)

    def _declare(self, origin: str, number: int, agent: int, size: int) -> None:
        if number in self.variables:
            raise TupleError(f"variable {number} is declared twice")
        self._builder.budget.spend_variables(1, origin)
        self.variables[number] = Variable(f"x{number}", self._builder.domain(size, origin))
        self.owned.setdefault(agent, []).append(f"x{number}")

    def _variable(self, word: str) -> Variable:
        if whole_number(word) not in self.variables:
            raise TupleError(f"variable {word} is not declared")
        return self.variables[int(word)]

    def _set_cell(self, keyword: str, words: list[str]) -> None:
        if self._table is None:
            raise TupleError(f"{keyword} comes before any CONSTRAINT")
        for variable, word in zip(self._table.scope, words):
            if whole_number(word) >= len(variable.domain):
                raise TupleError(f"{variable.name} has the values 0 to {len(variable.domain) - 1}, and not {word}")
            self._table.positions.append(int(word))
        self._table.costs.append(self._costs[words[2]] if keyword == "F" else self._table.weight)

    def close_table(self) -> None:
        if table := self._table:
            listing = np.array(table.positions).reshape(-1, 2), np.array(table.costs)
            name = f"c{len(self.constraints)}"
            self.constraints.append(self._builder.constraint(name, table.scope, 0.0, *listing, table.origin))
        self._table = None
