"""The way back from `.wcsp`. The format has no comments, so the record rides in the problem's name, a free word."""

import base64
import binascii
import json
import re
import zlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dcop_formats import limits
from dcop_formats.errors import FormatError
from dcop_formats.expressions.syntax import Value
from dcop_formats.model import Agent, Constraint, Domain, Problem, Table, Variable
from dcop_formats.text.name_mapping import RECORD_VERSION

MARK = "@original_names:"


class Record(NamedTuple):
    """A function's own cost is its written cost plus its shift, over `scale`; negated if the problem maximises."""

    name: str
    objective: str
    scale: int
    domains: list[Any]  # each one's name, values and type
    variables: list[Any]  # each one's name and the number of its domain
    functions: list[Any]  # each one's name and shift
    agents: dict[str, list[str]]  # with the variables that each owns

    def as_word(self) -> str:
        packed = zlib.compress(json.dumps({"version": RECORD_VERSION, **self._asdict()}).encode())
        readable = re.sub(r"[^A-Za-z0-9_.-]", "_", self.name)[:100] or "problem"
        return f"{readable}{MARK}{base64.urlsafe_b64encode(packed).decode()}"


def restore(problem: Problem, place: str, restore_names: bool) -> Problem:
    """Costs are always restored. Names are left for another solver's answer."""
    try:
        packed = base64.urlsafe_b64decode(problem.name.rpartition(MARK)[2])
        fields = json.loads(zlib.decompressobj().decompress(packed, limits.UNPACKED_BYTES // 4))
        if (version := fields.pop("version")) != RECORD_VERSION:
            raise ValueError(f"it has version {version!r}; upgrade dgls-pydcop")
        return _restored(problem, Record(**fields), restore_names)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        cause = "it is damaged" if isinstance(error, binascii.Error) else str(error)[:200]
    except zlib.error:
        cause = "it is damaged"
    raise FormatError(f"{place}: the record of original names is unusable: {cause}")


def _restored(problem: Problem, record: Record, restore_names: bool) -> Problem:
    names = [record.name, *(entry[0] for entry in (*record.domains, *record.variables, *record.functions))]
    if not all(isinstance(name, str) for name in names) or not record.scale > 0:
        raise ValueError("a name is not text, or the scale is not positive")
    if not all(isinstance(value, Value) for _, values, _ in record.domains for value in values):
        raise ValueError("a value is not a scalar")
    domains = [Domain(*entry) for entry in record.domains]
    listed = zip(problem.variables, record.variables, strict=True)
    variables = {old: Variable(name, domains[domain]) if restore_names else old for old, (name, domain) in listed}
    if any(len(old.domain) != len(new.domain) for old, new in variables.items()):
        raise ValueError("a domain has another size")
    sign, tables = -1.0 if record.objective == "max" else 1.0, {}

    def restored(function: Constraint, name: str, shift: int) -> Constraint:
        scope = [variables[variable] for variable in function.scope]
        if not isinstance(function, Table):
            return function.moved(name, scope)  # it only forbids
        if (key := (id(function.table()), shift)) not in tables:
            tables[key] = np.asarray(sign * (function.table() + shift) / record.scale + 0.0)
        return Table(name, scope, tables[key], function.origin)

    owned = record.agents if restore_names else {}
    return replace(
        problem,
        name=record.name,
        objective=record.objective,  # type: ignore[arg-type]
        variables=[*variables.values()],
        constraints=[restored(old, *new) for old, new in zip(problem.constraints, record.functions, strict=True)],
        agents=[Agent(name) for name in owned],
        must_host={agent: [*map(str, hosted)] for agent, hosted in owned.items() if hosted},
    )
