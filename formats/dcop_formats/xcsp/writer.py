"""Writes XCSP that is valid under FRODO's plain schema."""

import json
import re
from dataclasses import replace

import numpy as np
from lxml import etree

from dcop_formats.constraints import Table
from dcop_formats.errors import warn
from dcop_formats.problem import Problem
from dcop_formats.renaming import IDENTIFIER, Namespace, Renaming, written_table
from dcop_formats.tuples import TupleWriter, as_range
from dcop_formats.xcsp import RECORD_NAME
from dcop_formats.xcsp.document import Element

_LARGEST_INTEGER = 2**31 - 1
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_USE_REALS = 'set utilClass="frodo2.solutionSpaces.AddableReal" in FRODO\'s agent configuration'


def write_xcsp(problem: Problem) -> str:
    problem.tables()  # refuses an oversized constraint before any work is done
    _warn_of_losses(problem)
    term_names = Namespace((constraint.name for constraint in problem.constraints), accepts=bool)
    unary = [term.moved(term_names.invent(term.name), term.scope) for term in problem.variable_costs]
    tables = [written_table(term, problem) for term in (*problem.constraints, *unary)]
    _warn_of_settings(tables)
    problem = replace(problem, constraints=tables, variable_costs=())
    renaming, names = _renaming(problem)
    written = renaming.apply(problem)

    root = etree.Element("instance")
    presentation = etree.SubElement(
        root,
        "presentation",
        name=_NOT_XML.sub(" ", problem.name),
        maxConstraintArity=str(max((len(table.scope) for table in tables), default=1)),
        maximize=str(problem.objective == "max").lower(),
        format="XCSP 2.1_FRODO",
    )
    if record := renaming.record():
        etree.SubElement(presentation, "stats", name=RECORD_NAME).text = json.dumps(record)
    _add_variables(root, written, _owners(written, names))
    _add_constraints(root, written)
    for section in presentation.itersiblings():
        section.set(f"nb{section.tag.title()}", str(len(section)))
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="unicode", pretty_print=True)


def _renaming(problem: Problem) -> tuple[Renaming, Namespace]:
    """The schema puts agents, variables and constraints in one name space."""
    groups = [[item.name for item in items] for items in (problem.variables, problem.agents, problem.constraints)]
    # FRODO reads the owner PUBLIC as everyone.
    names = Namespace((n for group in groups for n in group), lambda n: IDENTIFIER.fullmatch(n) and n != "PUBLIC")
    variables, agents, constraints = map(names.changes, groups)
    domains = [domain.name for domain in problem.domains]
    renaming = Renaming(variables, constraints, agents, Namespace(domains).changes(domains))
    for domain in problem.domains:
        if not all(type(value) is int and abs(value) < _LARGEST_INTEGER for value in domain.values):
            renaming.number_values(domain)
    return renaming, names


def _owners(problem: Problem, names: Namespace) -> dict[str, str]:
    """FRODO needs an owner for every variable: the stated one, else an idle agent, else a new one."""
    owners = problem.owners()
    busy = {owners.get(variable.name) for variable in problem.variables}
    idle = (agent.name for agent in problem.agents if agent.name not in busy)
    return {v.name: owners.get(v.name) or next(idle, None) or names.invent(f"a_{v.name}") for v in problem.variables}


def _add_variables(root: Element, problem: Problem, owners: dict[str, str]) -> None:
    agents, domains, variables = (etree.SubElement(root, tag) for tag in ("agents", "domains", "variables"))
    for name in dict.fromkeys([*(agent.name for agent in problem.agents), *owners.values()]):
        etree.SubElement(agents, "agent", name=name)
    for domain in problem.domains:
        element = etree.SubElement(domains, "domain", name=domain.name, nbValues=str(len(domain)))
        element.text = (len(domain) > 1 and as_range(domain.values)) or " ".join(map(str, domain.values))
    for v in problem.variables:
        etree.SubElement(variables, "variable", name=v.name, domain=v.domain.name, agent=owners[v.name])


def _add_constraints(root: Element, problem: Problem) -> None:
    relations, constraints = etree.SubElement(root, "relations"), etree.SubElement(root, "constraints")
    tuples = TupleWriter("infinity")
    by_array: dict[tuple[object, ...], str] = {}
    by_text: dict[tuple[str, str], str] = {}
    for constraint in problem.constraints:
        domains, arity = tuple(variable.domain for variable in constraint.scope), str(len(constraint.scope))
        key = (id(constraint.table()), *domains)
        if key not in by_array:
            default, groups = tuples.group(domains, constraint.table())
            text = "|".join([f"{cost}:{'|'.join(labels)}" for cost, labels in groups.items()])
            if (default, text) not in by_text:
                name = by_text[default, text] = f"r{len(by_text) + 1}"
                count = str(sum(map(len, groups.values())))
                etree.SubElement(
                    relations, "relation", name=name, arity=arity, nbTuples=count, semantics="soft", defaultCost=default
                ).text = text
            by_array[key] = by_text[default, text]
        scope = " ".join(variable.name for variable in constraint.scope)
        etree.SubElement(
            constraints, "constraint", name=constraint.name, arity=arity, scope=scope, reference=by_array[key]
        )


def _warn_of_losses(problem: Problem) -> None:
    constraint_names = {c.name for c in problem.constraints} - {variable.name for variable in problem.variables}
    held = {
        "noise_level": any(variable.noise_level for variable in problem.variables),
        "initial_value": any(variable.initial_value is not None for variable in problem.variables),
        "extra keys of variables": any(variable.attributes for variable in problem.variables),
        "agent attributes such as capacity": any(agent.attributes for agent in problem.agents),
        "hosting costs": any(agent.hosting_costs or agent.default_hosting_cost for agent in problem.agents),
        "routes": any(agent.routes or agent.default_route != 1 for agent in problem.agents),
        "host_with hints": bool(problem.host_with),
        "owners of constraints": not constraint_names.isdisjoint(problem.owners()),
        "the description": bool(problem.description),
    }
    if lost := [what for what, present in held.items() if present]:
        warn("", f"lost, as XCSP cannot hold them: {', '.join(lost)}")


def _warn_of_settings(tables: list[Table]) -> None:
    worst_total, has_decimals = 0.0, False
    for table in tables:
        finite = np.abs(table.table()[np.isfinite(table.table())])
        worst_total += float(finite.max(initial=0))
        has_decimals = has_decimals or bool((finite % 1).any())
    if has_decimals:
        warn("", f"FRODO cuts decimal costs to integers unless you {_USE_REALS}")
    if worst_total >= _LARGEST_INTEGER:
        warn("", f"costs can sum past 32 bits, where FRODO overflows unless you {_USE_REALS}")
