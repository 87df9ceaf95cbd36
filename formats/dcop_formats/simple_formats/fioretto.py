"""Reads the JSON of Fioretto's py_dcop, in which each constraint lists its whole table."""

import json
import math
import re
from typing import Any

import numpy as np

from dcop_formats.errors import FormatError, excerpt, suggestion, warn
from dcop_formats.limits import Budget
from dcop_formats.model import Agent, Domain, Problem, Table, Variable
from dcop_formats.model.constraints import merge_repeats
from dcop_formats.text.sources import Options, Source

_KEYS = {
    "the file": ("agents", "variables", "constraints"),
    "agent": ("vars", "cons", "id"),
    "variable": ("domain", "agent", "cons", "id", "type", "value"),
    "constraint": ("scope", "vals"),
}
_KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "text"}


def is_fioretto(text: str) -> bool:
    """pyDCOP's own problems can be written as JSON too. Those name their domains."""
    return bool(re.match(r"\s*\{", text) and re.search(r'"domain"\s*:\s*\[|"vals"\s*:|"vars"\s*:', text)) and (
        re.search(r'"domains"\s*:', text) is None
    )


def read_fioretto(source: Source, options: Options) -> Problem:
    try:
        document = json.loads(source.text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        line, cause = getattr(error, "lineno", 1), getattr(error, "msg", str(error)[:100])
        raise FormatError(f"{source.name}:{line}: not valid JSON: {cause}") from None
    return _Reader(source, options).read(document)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {excerpt(key)} is given twice")
        found[key] = value
    return found


class _Reader:
    def __init__(self, source: Source, options: Options) -> None:
        self._source, self._options, self._budget = source, options, Budget()
        self._domains: dict[str, Domain] = {}
        self._variables: dict[str, Variable] = {}
        self._owners: dict[str, str] = {}

    def read(self, document: Any) -> Problem:
        file = self._source.name
        self._check_keys(document, "the file", file)
        for name, place, entry in self._entries(document, "variable"):
            self._variables[name] = Variable(name, self._domain(_field(entry, "domain", list, place), place))
            if entry.get("agent") is not None:
                self._owners[name] = _field(entry, "agent", str, place)
        if not self._variables:
            raise FormatError(f"{file}: `variables` is empty")
        owned: dict[str, list[str]] = {}
        for agent, place, entry in self._entries(document, "agent") if "agents" in document else ():
            owned[agent] = []
            for variable in self._scope(_field(entry, "vars", list, place) if "vars" in entry else [], place):
                if self._owners.setdefault(variable.name, agent) != agent:
                    raise FormatError(f"{place}: {variable.name!r} belongs to {self._owners[variable.name]!r} too")
        for name, agent in self._owners.items():
            owned.setdefault(agent, []).append(name)
        tables = [self._table(*each) for each in self._entries(document, "constraint")]
        objective, agents = self._options.objective_for(file, None), [Agent(name) for name in owned]
        must_host = {agent: names for agent, names in owned.items() if names}
        return Problem(self._source.stem, [*self._variables.values()], tables, objective, (), agents, must_host)

    def _entries(self, document: dict[str, Any], kind: str) -> list[tuple[str, str, Any]]:
        section = _field(document, f"{kind}s", dict, self._source.name)
        if kind == "agent" and type(section.get("id")) is int:  # a stray key that the generator writes
            del section["id"]
        entries = [(name, f"{self._source.name}: {kind} {excerpt(name)}", entry) for name, entry in section.items()]
        for _, place, entry in entries:
            self._check_keys(entry, kind, place)
        return entries

    @staticmethod
    def _check_keys(entry: Any, kind: str, place: str) -> None:
        if not isinstance(entry, dict):
            raise FormatError(f"{place}: expected an object")
        for key in entry:
            if key not in _KEYS[kind]:
                warn(place, f"the key {excerpt(key)} is ignored{suggestion(key, _KEYS[kind])}")

    def _domain(self, values: list[Any], place: str) -> Domain:
        if (key := repr(values)) not in self._domains:
            self._budget.spend_values(len(values), len(values), place)
            if not all(isinstance(v, int | str) or (isinstance(v, float) and math.isfinite(v)) for v in values):
                raise FormatError(f"{place}: a value must be a finite number or text")
            if not values or len(set(values)) < len(values):
                raise FormatError(f"{place}: its domain {'repeats a value' if values else 'is empty'}")
            self._domains[key] = Domain(f"d{len(self._domains)}", tuple(values))
        return self._domains[key]

    def _scope(self, names: list[Any], place: str) -> list[Variable]:
        for name in names:
            if not isinstance(name, str) or name not in self._variables:
                raise FormatError(f"{place}: {excerpt(name)} is not a variable")
        return [self._variables[name] for name in names]

    def _table(self, name: str, place: str, entry: dict[str, Any]) -> Table:
        scope, costs = self._scope(_field(entry, "scope", list, place), place), _field(entry, "vals", list, place)
        shape = [len(variable.domain) for variable in scope]
        self._budget.spend_cells(shape, place)
        if len(costs) != math.prod(shape):
            raise FormatError(f"{place}: `vals` has {len(costs)} costs, and its table has {math.prod(shape)} cells")
        if not all(type(cost) is float or (type(cost) is int and abs(cost) < 1e308) for cost in costs):
            raise FormatError(f"{place}: `vals` must hold numbers")
        return Table(name, *merge_repeats(scope, np.array(costs, np.float64).reshape(shape)), self._source.name)


def _field(entry: dict[str, Any], key: str, kind: type, place: str) -> Any:
    if not isinstance(entry.get(key), kind):
        raise FormatError(f"{place}: `{key}` {f'must be {_KINDS[kind]}' if key in entry else 'is missing'}")
    return entry[key]
