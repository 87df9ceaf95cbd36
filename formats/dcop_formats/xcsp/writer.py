"""Writes XCSP for FRODO's plain reader, or for its JaCoP reader where a constraint is too wide for a table."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from lxml import etree

from dcop_formats import limits
from dcop_formats.errors import FormatError, warn
from dcop_formats.model import Domain, Formula, Problem, Table, Variable
from dcop_formats.model.names import IDENTIFIER, Namespace
from dcop_formats.text.name_mapping import Renaming, warn_of_losses, written_table
from dcop_formats.text.tuples import TupleWriter, as_range
from dcop_formats.xcsp import RECORD_NAME
from dcop_formats.xcsp.document import Element
from dcop_formats.xcsp.sum_writer import Functional, InexpressibleError, WeightedSum, translate

_LARGEST_INTEGER = 2**31 - 1
_SMALL_TABLE, _LARGEST_TABULATED = 4096, 1_000_000  # cells
_SECTIONS = ("relations", "predicates", "functions", "constraints")
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# Where FRODO's own generators say that its schemas are. Its validating parser looks there, from the file's folder.
_XSI, _SCHEMA = "http://www.w3.org/2001/XMLSchema-instance", "src/frodo2/algorithms/XCSPschema{}.xsd"
_USE_REALS = 'set utilClass="frodo2.solutionSpaces.AddableReal" in FRODO\'s agent configuration'


def write_xcsp(problem: Problem) -> str:
    warn_of_losses(problem, "XCSP")
    term_names = Namespace((constraint.name for constraint in problem.constraints), accepts=bool)
    unary = [term.moved(term_names.invent(term.name), term.scope) for term in problem.variable_costs]
    wide = _wide_parts(problem)
    narrow = [term for term in (*problem.constraints, *unary) if term.name not in wide]
    replace(problem, constraints=narrow, variable_costs=()).tables()  # refuses an oversized one before any work is done
    tables = {term.name: written_table(term, problem) for term in narrow}
    _warn_of_settings(list(tables.values()), [part for parts in wide.values() for part in parts])
    terms = [tables.get(term.name, term) for term in (*problem.constraints, *unary)]
    problem = replace(problem, constraints=terms, variable_costs=())
    renaming, names = _renaming(problem)
    written = renaming.apply(problem)

    schema = _SCHEMA.format("JaCoP" if wide else "")
    root = etree.Element("instance", {f"{{{_XSI}}}noNamespaceSchemaLocation": schema}, nsmap={"xsi": _XSI})
    presentation = etree.SubElement(
        root,
        "presentation",
        name=_NOT_XML.sub(" ", problem.name),
        maxConstraintArity=str(max((len(term.scope) for term in terms), default=1)),
        maximize=str(problem.objective == "max").lower(),
        format="XCSP 2.1_FRODO",
    )
    if record := renaming.record():
        etree.SubElement(presentation, "stats", name=RECORD_NAME).text = json.dumps(record)
    _add_variables(root, written, _owners(written, names))
    _add_constraints(root, written, [wide.get(term.name) for term in terms], names)
    for section in presentation.itersiblings():
        section.set(f"nb{section.tag.title()}", str(len(section)))
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="unicode", pretty_print=True)


def _wide_parts(problem: Problem) -> dict[str, list[WeightedSum | Functional]]:
    """The constraints that are written as expressions. Only FRODO's JaCoP reader takes those, so they are few."""
    formulas = [constraint for constraint in problem.constraints if isinstance(constraint, Formula)]
    sizes = {(each.expression, each.domains): math.prod(each.shape) for each in formulas}
    if max(sizes.values(), default=0) <= _LARGEST_TABULATED and sum(sizes.values()) <= limits.TOTAL_CELLS:
        return {}
    found = {}
    for formula in (each for each in formulas if not limits.fits_a_table(each.shape, _SMALL_TABLE)):
        domains = [v.domain.values if _fits_frodo(v.domain) else range(len(v.domain)) for v in formula.scope]
        try:
            if (sums := formula.sums()) is None:
                raise InexpressibleError("it is no function of sums")
            found[formula.name] = translate(sums, domains)  # type: ignore[arg-type]
        except (InexpressibleError, RecursionError) as error:
            if not limits.fits_a_table(formula.shape):
                cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
                raise FormatError(f"{formula.place}: XCSP cannot hold it: too large for a table, and {cause}") from None
    return found


def _fits_frodo(domain: Domain) -> bool:
    return all(type(value) is int and abs(value) < _LARGEST_INTEGER for value in domain.values)


def _renaming(problem: Problem) -> tuple[Renaming, Namespace]:
    """The schema puts agents, variables and constraints in one name space."""
    groups = [[item.name for item in items] for items in (problem.variables, problem.agents, problem.constraints)]
    # FRODO reads the owner PUBLIC as everyone.
    names = Namespace((n for group in groups for n in group), lambda n: IDENTIFIER.fullmatch(n) and n != "PUBLIC")
    variables, agents, constraints = map(names.changes, groups)
    domains = [domain.name for domain in problem.domains]
    renaming = Renaming(variables, constraints, agents, Namespace(domains).changes(domains))
    for domain in problem.domains:
        if not _fits_frodo(domain):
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


def _add_constraints(root: Element, problem: Problem, wide: list[Any], names: Namespace) -> None:
    """`wide` has the parts of each constraint that is written as expressions, and None for each other."""
    relations, predicates, functions, constraints = (etree.SubElement(root, tag) for tag in _SECTIONS)
    definitions = _Definitions(predicates, functions)
    tuples = TupleWriter("infinity")
    by_array: dict[tuple[object, ...], str] = {}
    by_text: dict[tuple[str, str], str] = {}
    for constraint, parts in zip(problem.constraints, wide):
        if parts:
            for name, part in zip([constraint.name, names.invent(f"{constraint.name}_cost")], parts):
                definitions.call(etree.SubElement(constraints, "constraint", name=name), part, constraint.scope)
            continue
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
    owners = problem.owners()
    for element in (each for each in constraints if each.get("name") in owners):
        element.set("agent", owners[str(element.get("name"))])
    for section in (predicates, functions):
        if not len(section):
            root.remove(section)


class _Definitions:
    def __init__(self, predicates: Element, functions: Element) -> None:
        self._sections = {True: predicates, False: functions}
        self._names: dict[Functional, str] = {}

    def call(self, element: Element, part: WeightedSum | Functional, scope: Sequence[Variable]) -> None:
        parameters = etree.SubElement(element, "parameters")
        if isinstance(part, WeightedSum):
            axes, reference = list(part.weights), "global:weightedSum"
            parameters.text = f"[ {' '.join(f'{{ {w} {scope[axis].name} }}' for axis, w in part.weights.items())} ] "
            etree.SubElement(parameters, part.comparison).tail = f" {part.bound}"
        else:
            axes = sorted({int(number) for number in re.findall(r"X(\d+)", part.text)}) or [0]
            reference = self._names.get(part) or self._define(part, axes)
            parameters.text = " ".join(scope[axis].name for axis in axes)
        listed = " ".join(scope[axis].name for axis in axes)
        element.attrib.update({"arity": str(len(axes)), "scope": listed, "reference": reference})

    def _define(self, part: Functional, axes: list[int]) -> str:
        name = self._names[part] = f"f{len(self._names) + 1}"
        tag, extra = ("predicate", {}) if part.is_predicate else ("function", {"return": "int"})
        definition = etree.SubElement(self._sections[part.is_predicate], tag, {"name": name, **extra})
        etree.SubElement(definition, "parameters").text = " ".join(f"int X{axis}" for axis in axes)
        etree.SubElement(etree.SubElement(definition, "expression"), "functional").text = part.text
        return name


def _warn_of_settings(tables: list[Table], wide: list[WeightedSum | Functional]) -> None:
    if wide:
        warn("", "wide constraints are written as expressions, which FRODO reads only with its JaCoP agents")
    if any(isinstance(part, Functional) and re.search(r"\d[.e]", part.text) for part in wide):
        warn("", "an expression holds decimals, and FRODO leaves such a constraint out; scale it to whole numbers")
    worst_total, has_decimals = 0.0, False
    for table in tables:
        finite = np.abs(table.table()[np.isfinite(table.table())])
        worst_total += float(finite.max(initial=0))
        has_decimals = has_decimals or bool((finite % 1).any())
    if has_decimals:
        warn("", f"FRODO cuts decimal costs to integers unless you {_USE_REALS}")
    if worst_total >= _LARGEST_INTEGER:
        warn("", f"costs can sum past 32 bits, where FRODO overflows unless you {_USE_REALS}")
