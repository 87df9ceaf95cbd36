"""Reads one problem from one or several YAML files."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from dcop_formats.constraints import Constraint
from dcop_formats.errors import FormatError, excerpt, warn
from dcop_formats.limits import Budget
from dcop_formats.problem import Problem
from dcop_formats.renaming import restore
from dcop_formats.sources import Options, Source
from dcop_formats.variables import Domain, Variable
from dcop_formats.yaml_format import RECORD_KEY, scalars, tree
from dcop_formats.yaml_format.agent_reader import read_agents, read_hints
from dcop_formats.yaml_format.constraint_reader import ConstraintReader
from dcop_formats.yaml_format.tree import Node

# Each section, and what messages call one of its entries.
_SECTIONS = {
    "domains": "domain",
    "variables": "variable",
    "external_variables": "external variable",
    "constraints": "constraint",
    "agents": "agent",
    "routes": "routes of",
    "hosting_costs": "hosting costs of",
    "distribution_hints": "hint",
}
_SETTINGS = ("name", "objective", "description", RECORD_KEY)
_VARIABLE_KEYS = ("domain", "initial_value", "cost_function", "noise_level")


def read_yaml(sources: Sequence[Source], options: Options) -> Problem:
    files = ", ".join(file for file, _ in sources)
    settings, sections, ignored = _gather(sources)
    if not sections["variables"]:
        raise FormatError(f"{files}: no `variables` section, so this is not a DCOP")
    for node in ignored:
        warn(node.place, "this section is ignored, as in pyDCOP")
    objective = options.objective or _objective(settings, files)
    budget = Budget()
    domains = {name: scalars.read_domain(name, node, budget) for name, node in sections["domains"].items()}
    variables = {name: _variable(name, node, domains) for name, node in sections["variables"].items()}
    externals = {name: _variable(name, node, domains) for name, node in sections["external_variables"].items()}
    for name, node in sections["external_variables"].items():
        node.require(node.fields(), "initial_value")
        if name in variables:
            raise node.error("a variable has the same name")

    forbidden = float("inf" if objective == "min" else "-inf")
    reader = ConstraintReader(variables, externals, forbidden, budget, options.trust_code)
    constraints = [reader.read(name, node) for name, node in sections["constraints"].items()]
    variable_costs = [
        _cost_function(variables[name], cost, reader)
        for name, node in sections["variables"].items()
        if (cost := node.fields().get("cost_function")) and not cost.is_null
    ]
    computations = variables.keys() | sections["constraints"].keys()
    must_host, host_with = read_hints(sections["distribution_hints"], sections["agents"], computations)
    problem = Problem(
        name=settings["name"].text() if "name" in settings else sources[0].stem,
        variables=list(variables.values()),
        constraints=constraints,
        objective=objective,
        variable_costs=variable_costs,
        agents=read_agents(sections["agents"], sections["routes"], sections["hosting_costs"]),
        must_host=must_host,
        host_with=host_with,
        description=settings["description"].text() if "description" in settings else "",
    )
    record = settings.get(RECORD_KEY)
    return restore(problem, record.text(), record.origin) if record and options.restore_names else problem


def _gather(sources: Sequence[Source]) -> tuple[dict[str, Node], dict[str, dict[str, Node]], list[Node]]:
    """The settings, the entries of each section from all files together, and the unknown sections."""
    settings: dict[str, Node] = {}
    sections: dict[str, dict[str, Node]] = defaultdict(dict)
    ignored = []
    for file, text in sources:
        for document in tree.parse(text, file):
            for key, content, line in document.pairs():
                node = Node(content, file, line, f"`{key}`")
                if key in _SECTIONS:
                    _add_entries(sections[key], node, _SECTIONS[key])
                elif key not in _SETTINGS:
                    ignored.append(node)
                elif not node.is_null:
                    if key in ("objective", RECORD_KEY) and settings.get(key, node).text() != node.text():
                        raise node.error(f"it contradicts {settings[key].origin}")
                    settings.setdefault(key, node)
    return settings, sections, ignored


def _add_entries(section: dict[str, Node], node: Node, kind: str) -> None:
    if kind == "agent" and node.is_list:
        entries = {item.text(): Node("", item.file, item.line, kind) for item in node.items()}
    else:
        entries = node.fields(kind)
    for name, entry in entries.items():
        if name in section and (kind == "constraint" or section[name].content != entry.content):
            raise entry.error(f"it is already defined at {section[name].origin}")
        section[name] = entry


def _objective(settings: dict[str, Node], files: str) -> Literal["min", "max"]:
    if "objective" not in settings:
        raise FormatError(f"{files}: `objective` is missing; add `objective: min` or `objective: max`")
    objective = settings["objective"].text()
    if objective not in ("min", "max"):
        raise settings["objective"].error(f"it must be min or max, not {excerpt(objective)}")
    return "min" if objective == "min" else "max"


def _variable(name: str, node: Node, domains: dict[str, Domain]) -> Variable:
    fields = node.fields()
    domain = domains.get(node.require(fields, "domain").text())
    if domain is None:
        raise fields["domain"].error(f"its domain {excerpt(fields['domain'].text())} is not defined")
    initial = None
    if (start := fields.get("initial_value")) and not start.is_null:
        position = domain.position(scalars.interpret(start.content)) if start.text() else None
        position = scalars.locate(domain, start.text()) if position is None else position
        if position is None:
            raise start.error(f"its initial value {excerpt(start.text())} is not in domain {domain.name!r}")
        initial = domain.values[position]
    noise = scalars.number(fields["noise_level"]) if "noise_level" in fields and "cost_function" in fields else 0.0
    attributes = {key: scalars.plain_data(value) for key, value in fields.items() if key not in _VARIABLE_KEYS}
    return Variable(name, domain, initial, noise, attributes)


def _cost_function(variable: Variable, node: Node, reader: ConstraintReader) -> Constraint:
    formula = reader.formula(f"{variable.name}.cost_function", node)
    if others := [other.name for other in formula.scope if other is not variable]:
        raise node.error(f"its cost_function reads {others[0]!r}; make it a constraint")
    return formula
