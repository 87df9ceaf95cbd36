"""Reads a problem from XCSP, with FRODO's meaning."""

import math
import re

from dcop_formats.errors import FormatError, excerpt, nearest
from dcop_formats.expressions.syntax import Value
from dcop_formats.limits import Budget
from dcop_formats.model import Agent, Domain, Problem, Variable
from dcop_formats.text.name_mapping import restore
from dcop_formats.text.sources import Objective, Options, Source
from dcop_formats.text.tuples import CostParser, TupleError, parse_number
from dcop_formats.xcsp import RECORD_NAME
from dcop_formats.xcsp.constraint_reader import ConstraintReader
from dcop_formats.xcsp.document import Document, Element

_RANGE = re.compile(r"([-+]?\d{1,30})\.\.([-+]?\d{1,30})", re.ASCII)


def read_xcsp(source: Source, options: Options) -> Problem:
    document, budget = Document(source.text, source.name), Budget()
    _refuse_randomness(document)
    presentation = document.presentation
    maximize = options.objective_for(source.name, None if options.objective else _objective(document)) == "max"
    variables, must_host = _variables(document, _domains(document, budget))
    forbidden = -math.inf if maximize else math.inf
    constraints = ConstraintReader(document, variables, forbidden, _maximal_cost(document, maximize), budget).read(
        must_host
    )
    problem = Problem(
        name=presentation.get("name") or source.stem,
        variables=list(variables.values()),
        constraints=constraints,
        objective="max" if maximize else "min",
        agents=[Agent(name) for name in must_host],
        must_host={agent: names for agent, names in must_host.items() if names},
    )
    record = presentation.find(f"stats[@name='{RECORD_NAME}']")
    if record is None or not options.restore_names:
        return problem
    return restore(problem, record.text or "", document.origin(record))


def _refuse_randomness(document: Document) -> None:
    for element in document.root.iter("variable", "probability"):
        if element.tag == "probability" or element.get("type", "").strip() == "random":
            raise document.error(element, "random variables (stochastic DCOPs) are outside the DCOP model")


def _objective(document: Document) -> Objective | None:
    presentation = document.presentation
    is_counted = any(_is_counted(domain) for domain in document.root.iter("domain"))
    if is_counted and presentation.get("maximize") is None:  # in XCSP proper, saying nothing means to minimise
        return None
    setting = presentation.get("maximize", "false")
    maximize = setting.strip().lower() == "true"
    reading = "maximising" if maximize else 'minimising, as in FRODO; only maximize="true" maximises'
    if setting.strip().lower() not in ("true", "false", "0"):
        document.warn(presentation, f"maximize={excerpt(setting)} is read as {reading}")
    for key, value in presentation.items():
        if key != "maximize" and (key.lower().startswith(("maximiz", "maximis")) or nearest(key, ["maximize"], 0.8)):
            document.warn(presentation, f"{key}={excerpt(value)} is not an attribute of the format; read as {reading}")
    return "max" if maximize else "min"


def _is_counted(domain: Element) -> bool:
    """The DGLS authors' generators give a domain only by its size, and mean the values from 1."""
    return (
        not (domain.text or "").strip() and re.fullmatch(r"\s*[0-9]{1,30}\s*", domain.get("nbValues", "")) is not None
    )


def _maximal_cost(document: Document, maximize: bool) -> float:
    """WCSP's bound, from which a cost means forbidden."""
    section = next(document.root.iter("constraints"), None)
    if section is None:
        raise FormatError(f"{document.file}: it has no <constraints> section")
    try:
        costs = CostParser(math.inf)
        initial, maximal = costs[section.get("initialCost", "0")], costs[section.get("maximalCost", "infinity")]
    except TupleError as error:
        raise document.error(section, str(error)) from None
    if initial:
        document.warn(section, f"initialCost={initial:g} is ignored, as in FRODO: reported costs leave it out")
    if maximal < math.inf:
        reading = "ignored when maximising" if maximize else "a tuple that costs as much is forbidden; totals are free"
        document.warn(section, f"maximalCost={maximal:g}: {reading}")
    return math.inf if maximize else maximal


def _domains(document: Document, budget: Budget) -> dict[str, Domain]:
    domains: dict[str, Domain] = {}
    for element in document.section("domains", "domain"):
        name = document.attribute(element, "name")
        values: list[Value] = []
        text = f"1..{int(element.get('nbValues'))}" if _is_counted(element) else element.text or ""
        for word in re.sub(r" ?\.\. ?", "..", " ".join(text.split())).split() if text != "1..0" else ():
            new = _values(document, element, word)
            count = new.stop - new.start if isinstance(new, range) else 1
            budget.spend_values(count, len(values) + count, document.place(element))
            values += new
        if not values:
            raise document.error(element, "it has no values")
        distinct = tuple(dict.fromkeys(values))
        document.check_count(element, "nbValues", len(distinct))
        if name in domains and domains[name].values != distinct:
            raise document.error(element, "another domain has the same name")
        domains[name] = Domain(name, distinct)
    return domains


def _values(document: Document, element: Element, word: str) -> range | list[Value]:
    bounds = _RANGE.fullmatch(word)
    if bounds and int(bounds[1]) <= int(bounds[2]):
        return range(int(bounds[1]), int(bounds[2]) + 1)
    number = parse_number(word)
    if number is None:
        if not word.isidentifier() or word == "infinity":
            raise document.error(element, f"{excerpt(word)} is neither a number nor a rising range of integers")
        document.warn(element, "it has symbolic values, which FRODO refuses; read as text")
        return [word]
    if isinstance(number, float) and math.isinf(number):
        raise document.error(element, f"the value {excerpt(word)} is not finite")
    if number != int(number):
        document.warn(element, "it has decimal values, which FRODO cuts to integers by default; read as written")
        return [number]
    return [int(number)]


def _variables(document: Document, domains: dict[str, Domain]) -> tuple[dict[str, Variable], dict[str, list[str]]]:
    """The variables, and the names that each agent owns."""
    owned: dict[str, list[str]] = {document.attribute(e, "name"): [] for e in document.section("agents", "agent")}
    variables: dict[str, Variable] = {}
    for element in document.section("variables", "variable"):
        name, domain = document.attribute(element, "name").strip(), document.attribute(element, "domain")
        if name in variables:
            raise document.error(element, "another variable has the same name")
        if domain not in domains:
            raise document.error(element, f"its domain {excerpt(domain)} is not defined")
        variables[name] = Variable(name, domains[domain])
        if owner := element.get("agent"):
            if owner not in owned:
                document.warn(element, "its agent is not declared; the agent is added")
            owned.setdefault(owner, []).append(name)
    if not variables:
        raise FormatError(f"{document.file}: it has no variables")
    return variables, owned
