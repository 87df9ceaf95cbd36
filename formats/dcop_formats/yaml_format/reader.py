"""Reads one problem from one or several YAML files."""

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from typing import Literal

from dcop_formats.errors import FormatError, excerpt, nearest, suggestion, warn
from dcop_formats.limits import Budget
from dcop_formats.model import Constraint, Domain, Problem, Variable
from dcop_formats.text.name_mapping import restore
from dcop_formats.text.sources import Options, Source
from dcop_formats.yaml_format import RECORD_KEY, scalars, tree
from dcop_formats.yaml_format.agent_reader import read_agents, read_hints
from dcop_formats.yaml_format.constraint_reader import ConstraintReader
from dcop_formats.yaml_format.pasted import tidied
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
_OBJECTIVE = re.compile(r"(min|max)(imum|imi[sz]e|imi[sz]ation|imi[sz]ing)?")
_THOUSANDS = re.compile(r"(?<![\w.])(-?[0-9]{1,3}),([0-9]{3})(?![\w.])")
_VARIABLE_KEYS = ("domain", "initial_value", "cost_function", "noise_level")


def read_yaml(sources: Sequence[Source], options: Options) -> Problem:
    files = ", ".join(file for file, _ in sources)
    settings, sections, titles = _gather([*map(tidied, sources)])
    if not sections["variables"]:
        if "variables" in titles:
            raise titles["variables"].error("it is empty, so there is nothing to solve")
        near = [title for title in titles if nearest(title, ["variables"]) and title not in _SECTIONS]
        if near:
            raise titles[near[0]].error("did you mean `variables`? A problem needs that section")
        raise FormatError(f"{files}: no `variables` section, so this is not a DCOP")
    tree.check_keys(titles, (*_SECTIONS, *_SETTINGS), kind="section")
    objective = options.objective or _objective(settings, files)
    budget = Budget()
    domains = {name: scalars.read_domain(name, node, budget) for name, node in sections["domains"].items()}
    _warn_of_thousands(sources, sections["domains"])
    variables = {name: _variable(name, node, domains) for name, node in sections["variables"].items()}
    externals = {name: _variable(name, node, domains) for name, node in sections["external_variables"].items()}
    for name, node in sections["external_variables"].items():
        node.require(node.fields(), "initial_value")
        if name in variables:
            raise node.error("a variable has the same name")

    forbidden = float("inf" if objective == "min" else "-inf")
    reader = ConstraintReader(variables | externals, forbidden, budget, options.trust_code)
    constraints = [reader.read(name, node) for name, node in sections["constraints"].items()]
    variable_costs = [
        _cost_function(variables[name], cost, reader, externals)
        for name, node in sections["variables"].items()
        if (cost := node.fields().get("cost_function")) and not cost.is_null
    ]
    computations = variables.keys() | sections["constraints"].keys()
    must_host, host_with = read_hints(sections["distribution_hints"], sections["agents"], computations)
    _warn_of_owners(sections, must_host)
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
        externals=list(externals.values()),
    )
    record = settings.get(RECORD_KEY)
    return restore(problem, record.text(), record.origin) if record and options.restore_names else problem


def _gather(sources: Sequence[Source]) -> tuple[dict[str, Node], dict[str, dict[str, Node]], dict[str, Node]]:
    """The settings, the entries of each section from all files together, and every key of the top level."""
    settings: dict[str, Node] = {}
    sections: dict[str, dict[str, Node]] = defaultdict(dict)
    titles: dict[str, Node] = {}
    for file, text in sources:
        for document in tree.parse(text, file):
            for key, content, line in document.pairs():
                key = "objective" if key.lower() == "objective" else key
                titles[key] = node = Node(content, file, line, f"`{key[:60]}`")
                if key in _SECTIONS:
                    _add_entries(sections[key], node, _SECTIONS[key])
                elif key in _SETTINGS and not node.is_null:
                    if key in ("objective", RECORD_KEY) and settings.get(key, node).text() != node.text():
                        raise node.error(f"it contradicts {settings[key].origin}")
                    settings.setdefault(key, node)
    return settings, sections, titles


def _add_entries(section: dict[str, Node], node: Node, kind: str) -> None:
    if kind == "agent" and node.is_list:
        scalars.warn_of_missing_commas(node)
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
    if not (known := _OBJECTIVE.fullmatch(objective.strip().lower())):
        raise settings["objective"].error(f"it must be min or max, not {excerpt(objective)}")
    return "min" if known[1] == "min" else "max"


def _variable(name: str, node: Node, domains: dict[str, Domain]) -> Variable:
    fields = node.fields()
    tree.check_keys(fields, _VARIABLE_KEYS, are_others_free=True)
    domain = domains.get(node.require(fields, "domain").text())
    if domain is None:
        word = fields["domain"].text()
        raise fields["domain"].error(f"its domain {excerpt(word)} is not defined{suggestion(word, domains)}")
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


def _warn_of_thousands(sources: Sequence[Source], domains: dict[str, Node]) -> None:
    """In a list with a space after its other commas, or before a leading 0, `1,000` was meant as one number."""
    lines = {file: text.splitlines() for file, text in sources if _THOUSANDS.search(text)}
    for domain in domains.values() if lines else ():
        listed = domain.fields().get("values", domain) if isinstance(domain.content, tree.Pairs) else domain
        words = [item.content for item in listed.items()]
        following = "\n".join(lines.get(listed.file, [])[listed.line - 1 : listed.line + len(words)])
        text = next(
            (each for each in re.findall(r"\[([^][]*)\]", following) if re.split(r"\s*,\s*", each.strip()) == words), ""
        )
        for found in (each for each in _THOUSANDS.finditer(text) if ", " in text or each[2][0] == "0"):
            warn(listed.place, f"{found[0]} is read as two values; as one, it is written {found[1]}{found[2]}", "1,000")


def _warn_of_owners(sections: dict[str, dict[str, Node]], must_host: dict[str, list[str]]) -> None:
    """These look as if they said who owns a variable, and pyDCOP takes them for free attributes."""
    owned = {name for names in must_host.values() for name in names}
    for title, keys in (("agents", ("variables", "vars", "owns", "computations")), ("variables", ("agent", "owner"))):
        for name, node in sections[title].items():
            for key in (key for key, _, _ in node.pairs() if key in keys):
                if name not in owned and name not in must_host:
                    warn(node.place, f"`{key}` gives no ownership; for that, use `must_host` in `distribution_hints`")


def _cost_function(variable: Variable, node: Node, reader: ConstraintReader, externals: Container[str]) -> Constraint:
    formula = reader.formula(f"{variable.name}.cost_function", node)
    if others := [other.name for other in formula.scope if other is not variable and other.name not in externals]:
        raise node.error(f"its cost_function reads {others[0]!r}; make it a constraint")
    return formula
