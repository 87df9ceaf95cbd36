"""Writes YAML that both unmodified pyDCOP loaders read with the same costs."""

import builtins
import json
import keyword
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import yaml

from dcop_formats import limits
from dcop_formats.errors import FormatError, warn
from dcop_formats.model import Agent, Constraint, Domain, Formula, Problem, Variable
from dcop_formats.model.names import IDENTIFIER, Namespace
from dcop_formats.text.name_mapping import Renaming, written_table
from dcop_formats.text.tuples import TupleWriter, as_range
from dcop_formats.yaml_format import RECORD_KEY

# pyDCOP passes variables as keyword arguments, and skips builtins when it looks for an expression's variables.
_RESERVED = {*dir(builtins), *keyword.kwlist, "self", "expression", "math", "inf", "exit", "quit", "help"}
_YAML_WORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
_PLAIN_WORDS = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_ |.-]*")
_PLAIN_EXPRESSION = re.compile(r"[A-Za-z0-9_(][A-Za-z0-9_ ()\[\]'+*/%<>=!.,^&|-]*")
_LONGEST_KEY = 128
_LARGEST_TABULATED = 1_000_000  # cells
Test = Callable[[Constraint], bool]


def write_yaml(problem: Problem) -> str:
    return _text(problem, _suits_pydcop, 0)


def write_editable_yaml(problem: Problem) -> str:
    """For our own reader alone, so it keeps the external variables, and every expression that needs no other file."""
    terms = ([term.general for term in terms] for terms in (problem.constraints, problem.variable_costs))
    opened: dict[str, Any] = dict(zip(("constraints", "variable_costs"), terms)) if problem.externals else {}
    general = replace(problem, variables=[*problem.variables, *problem.externals], externals=(), **opened)
    return _text(general, _needs_no_file, len(problem.externals))


def _text(problem: Problem, stays_expression: Test, external_count: int) -> str:
    """The external variables stand last among the variables."""
    renaming = _renaming(problem, stays_expression)
    written, count = renaming.apply(problem), len(problem.variables) - external_count
    variables, externals = written.variables[:count], written.variables[count:]
    formulas = (term for term in written.variable_costs if stays_expression(term))
    cost_functions = {v: term for term in formulas for v in term.scope if v not in externals}
    names = Namespace((constraint.name for constraint in written.constraints), accepts=bool)
    tabulated = [term for term in written.variable_costs if not stays_expression(term)]
    constraints = [*written.constraints, *(term.moved(names.invent(term.name), term.scope) for term in tabulated)]
    lines = [f"name: {_scalar(problem.name)}", f"objective: {problem.objective}"]
    if problem.description:
        lines.append(f"description: {_scalar(problem.description)}")
    lines += ["", "domains:", *(line for domain in written.domains for line in _domain_lines(domain))]
    lines += ["", "variables:"]
    lines += (line for v in variables for line in _variable_lines(v, cost_functions.get(v)))
    if externals:
        lines += ["", "external_variables:", *(line for v in externals for line in _variable_lines(v, None))]
    if constraints:
        lines += ["", "constraints:", *_constraint_lines(constraints, written, stays_expression)]
    lines += _agent_lines(written)
    if record := renaming.record():
        lines += ["", "# Stand-in to original, for what pyDCOP cannot hold. `dgls` restores the originals."]
        lines += [f"{RECORD_KEY}: |", f"  {json.dumps(record)}"]
    return "\n".join(lines) + "\n"


def _needs_no_file(term: Constraint) -> bool:
    return isinstance(term, Formula) and bool(term.scope) and term.expression.source is None


def _suits_pydcop(term: Constraint) -> bool:
    if not isinstance(term, Formula) or not term.scope:
        return False
    is_large = not limits.fits_a_table(term.shape, _LARGEST_TABULATED)
    return term.expression.is_portable or (is_large and _needs_no_file(term))


def _is_variable_name(name: str) -> bool:
    usable = name not in _RESERVED and not name.startswith(("source", "_")) and len(name) <= _LONGEST_KEY
    return usable and bool(IDENTIFIER.fullmatch(name))


def _renaming(problem: Problem, stays_expression: Test) -> Renaming:
    variables = [variable.name for variable in problem.variables]
    constraints = [constraint.name for constraint in problem.constraints]
    agents = [agent.name for agent in problem.agents]
    renaming = Renaming(
        variables=Namespace(variables + constraints, _is_variable_name).changes(variables),
        # `routes` and `hosting_costs` use the key `default`.
        agents=Namespace(agents, lambda name: name != "default").changes(agents),
    )
    tabulated = [term for term in problem.terms if not stays_expression(term)]
    in_tables = {variable.domain for term in tabulated for variable in term.scope or problem.variables[:1]}
    awkward = {domain for domain in problem.domains if not _fits_tuples(domain)}
    numbered = (in_tables & awkward) | {domain for domain in problem.domains if not _fits_a_list(domain)}
    if numbered:
        # Expressions over a numbered domain become tables, which draws their other domains into tuples too.
        numbered |= awkward
    for domain in problem.domains:
        if domain in numbered:
            renaming.number_values(domain)
    return renaming


def _fits_a_list(domain: Domain) -> bool:
    """pyDCOP takes a list of one value only as a range, or as text without two dots."""
    first = domain.values[0]
    return len(domain) > 1 or type(first) is int or (isinstance(first, str) and ".." not in first)


def _fits_tuples(domain: Domain) -> bool:
    words = {str(value) for value in domain.values}
    return len(words) == len(domain) and all(re.fullmatch(r"""[^\s|'"]+""", word) for word in words)


def _scalar(value: object) -> str:
    """One line of YAML that reads back as exactly this value."""
    if isinstance(value, str):
        if IDENTIFIER.fullmatch(value) and value.lower() not in _YAML_WORDS:
            return value
        if value.isascii() and value.isprintable():
            return json.dumps(value)
        return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=2**30).strip()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_scalar, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_scalar(key)}: {_scalar(item)}" for key, item in value.items()) + "}"
    return str(value) if type(value) is int else yaml.safe_dump(value).partition("\n")[0]


def _domain_lines(domain: Domain) -> Iterator[str]:
    span = as_range(domain.values)
    yield f"  {_scalar(domain.name)}:"
    yield f"    type: {_scalar(domain.type)}"
    yield f"    values: {_scalar([span] if span else domain.values)}"


def _variable_lines(variable: Variable, cost_function: Constraint | None) -> Iterator[str]:
    yield f"  {_scalar(variable.name)}:"
    yield f"    domain: {_scalar(variable.domain.name)}"
    if variable.initial_value is not None:
        yield f"    initial_value: {_scalar(variable.initial_value)}"
    if isinstance(cost_function, Formula):
        yield f"    cost_function: {_expression(cost_function)}"
        if variable.noise_level:
            yield f"    noise_level: {_scalar(variable.noise_level)}"
    elif variable.noise_level:
        warn("", f"the noise_level of {variable.name!r} is lost, as its cost_function is written as a table")
    yield from (f"    {_scalar(key)}: {_scalar(value)}" for key, value in variable.attributes.items())


def _expression(formula: Formula) -> str:
    arguments = [
        variable.name
        if variable.domain.values is domain.values or repr(variable.domain.values) == repr(domain.values)
        else f"{dict(zip(variable.domain.values, domain.values))}[{variable.name}]"
        for variable, domain in zip(formula.scope, formula.domains)
    ]
    try:
        text = formula.expression.render(arguments)
    except RecursionError:
        raise FormatError(f"{formula.place}: the expression is nested too deeply to write") from None
    return text if " " in text and _PLAIN_EXPRESSION.fullmatch(text) else _scalar(text)


def _constraint_lines(constraints: Sequence[Constraint], problem: Problem, stays_expression: Test) -> Iterator[str]:
    tuples, budget = TupleWriter(".inf"), limits.Budget()
    for constraint in constraints:
        if not stays_expression(constraint):
            budget.spend_cells(constraint.shape, constraint.place)
    for constraint in constraints:
        yield f"  {_scalar(constraint.name)}:"
        if isinstance(constraint, Formula) and stays_expression(constraint):
            if stays_expression is _suits_pydcop and not constraint.expression.is_portable:
                warn(constraint.place, "too large to tabulate, so it stays a function body, which pyDCOP 0.1.1 refuses")
            yield f"    type: intention\n    function: {_expression(constraint)}"
            continue
        table = written_table(constraint, problem)
        names = [variable.name for variable in table.scope]
        default, groups = tuples.group(tuple(variable.domain for variable in table.scope), table.table())
        yield f"    type: extensional\n    variables: {_scalar(names)}\n    default: {default}\n    values:"
        texts = list(map(" | ".join, groups.values()))
        # A lone value must be quoted to stay text; several values apart by spaces are text already.
        plain = len(names) > 1 and all(map(_PLAIN_WORDS.fullmatch, texts))
        yield "\n".join(
            [f"      {cost}: {text}" for cost, text in zip(groups, texts if plain else map(_scalar, texts))]
        )


def _agent_lines(problem: Problem) -> Iterator[str]:
    agents = problem.agents
    routes: dict[str, Any] = {agent.name: dict(agent.routes) for agent in agents if agent.routes}
    if agents and agents[0].default_route != 1:
        routes["default"] = agents[0].default_route
    hints = {"must_host": problem.must_host, "host_with": problem.host_with}
    sections = {
        "agents": {agent.name: dict(agent.attributes) for agent in agents},
        "routes": routes,
        "hosting_costs": {a.name: _hosting(a) for a in agents if a.hosting_costs or a.default_hosting_cost},
    }
    for title, entries in sections.items():
        if entries:
            yield f"\n{title}:"
            yield from (f"  {_scalar(name)}: {_scalar(content)}" for name, content in entries.items())
    if any(hints.values()):
        yield "\ndistribution_hints:"
    for title, groups in hints.items():
        if groups:
            yield f"  {title}:"
            yield from (f"    {_scalar(name)}: {_scalar(list(members))}" for name, members in groups.items())


def _hosting(agent: Agent) -> dict[str, Any]:
    return {"default": agent.default_hosting_cost, "computations": dict(agent.hosting_costs)}
