"""Resolves each <constraint> to a relation, a predicate, a function or a global constraint."""

from collections.abc import Mapping

from lxml import etree

from dcop_formats.errors import excerpt
from dcop_formats.expressions.expression import Expression, ExpressionPool
from dcop_formats.expressions.syntax import ExpressionError
from dcop_formats.limits import Budget, fits_a_table
from dcop_formats.model import Constraint, Formula, Table, Variable
from dcop_formats.model.constraints import listed_formula, merge_repeats
from dcop_formats.model.names import Namespace
from dcop_formats.xcsp.document import Document, Element
from dcop_formats.xcsp.functional import Functional, TranslationError, hard
from dcop_formats.xcsp.global_constraints import Globals, Operands, parse_parameters
from dcop_formats.xcsp.relations import RelationReader

_DEFINITIONS = {"relations": "relation", "predicates": "predicate", "functions": "function"}


class ConstraintReader:
    def __init__(
        self, document: Document, variables: Mapping[str, Variable], forbidden: float, maximal: float, budget: Budget
    ) -> None:
        self._document, self._variables, self._forbidden, self._budget = document, variables, forbidden, budget
        self._relations = RelationReader(document, forbidden, maximal, budget)
        self._functionals: dict[Element, Functional] = {}
        self._expressions: dict[str, tuple[Expression, list[str]]] = {}
        self._elements = document.section("constraints", "constraint")
        self._names = Namespace((element.get("name", "") for element in self._elements), accepts=bool)
        self._definitions: dict[str, Element] = {}
        for title, tag in _DEFINITIONS.items():
            for element in document.section(title, tag):
                name = document.attribute(element, "name")
                earlier = self._definitions.get(name)
                # FRODO's plain parser reads only relations, and takes the last. Its JaCoP parser takes the first.
                is_taken = earlier is None or earlier.tag == "relation"
                if earlier is not None and _content(earlier) != _content(element):
                    document.warn(
                        element, f"its name is used twice; the {'last' if is_taken else 'first'} definition is taken"
                    )
                if is_taken:
                    self._definitions[name] = element

    def read(self, owned: dict[str, list[str]]) -> list[Constraint]:
        """Adds the names of those that an agent owns to its entry in `owned`."""
        constraints = []
        for element in self._elements:
            name = self._names.claim(element.get("name") or "constraint")
            if name != element.get("name", name):
                self._document.warn(element, f"its name is used twice; both count, this one as {name!r}", "twice")
            try:
                constraints += (parts := self._read_one(name, element))
            except (TranslationError, ExpressionError) as error:
                raise self._document.error(element, str(error)) from None
            # A name that a variable has too could not say which of the two is owned.
            if (owner := element.get("agent")) in owned:
                owned[owner] += [part.name for part in parts if part.name not in self._variables]
        return constraints

    def _read_one(self, name: str, element: Element) -> list[Constraint]:
        document = self._document
        reference = document.attribute(element, "reference").strip()
        scope = document.attribute(element, "scope").split()
        if reference == "global:vehicle_routing":
            raise TranslationError("vehicle routing (global:vehicle_routing) is outside the DCOP model")
        if unknown := [word for word in scope if word not in self._variables]:
            raise TranslationError(f"its scope names {excerpt(unknown[0])}, which is not a variable")
        document.check_count(element, "arity", len(scope))
        if reference.startswith("global:"):
            return self._global(name, element, reference.removeprefix("global:"), scope)
        definition = self._definitions.get(reference)
        if definition is None:
            raise TranslationError(f"it refers to {excerpt(reference)}, which is not defined")
        if definition.tag == "relation":
            return [self._table(name, element, definition, [self._variables[word] for word in scope])]
        return [self._call(name, element, definition, scope)]

    def _table(self, name: str, element: Element, relation: Element, scope: list[Variable]) -> Constraint:
        if not scope:
            raise TranslationError("its scope is empty")
        domains = tuple(variable.domain for variable in scope)
        if len(set(scope)) < len(scope):
            self._document.warn(element, "a variable stands twice in its scope; read as taking one value in both")
        if not fits_a_table([*map(len, domains)]):
            listing = self._relations.listing(relation, domains)
            return listed_formula(name, scope, *listing, self._document.origin(element))
        costs = self._relations.table(relation, domains, self._document.place(element))
        return Table(name, *merge_repeats(scope, costs), self._document.origin(element))

    def _call(self, name: str, element: Element, definition: Element, scope: list[str]) -> Formula:
        functional = self._functional(definition)
        words = element.findtext("parameters", "").split()
        if not words:
            words = scope
            self._document.warn(element, "it has no <parameters>; its scope is passed in order")
        mismatch = f"it passes {len(words)} parameters where {functional.arity} are declared"
        if len(words) < functional.arity:
            raise TranslationError(mismatch)
        if len(words) > functional.arity:
            self._document.warn(element, f"{mismatch}; the surplus is left out, as in FRODO")
        operands = Operands(self._variables)
        return self._formula(name, element, functional.source(list(map(operands, words)), self._forbidden), operands)

    def _functional(self, definition: Element) -> Functional:
        if definition not in self._functionals:
            text = definition.findtext("expression/functional")
            if text is None:
                raise self._document.error(definition, "<expression><functional> is missing; no other notation is read")
            formals = [word for word in definition.findtext("parameters", "").split() if word != "int"]
            if len(set(formals)) < len(formals):
                raise self._document.error(definition, "its parameters must be distinct, as in `int A int B`")
            try:
                self._functionals[definition] = Functional(text, formals)
            except TranslationError as error:
                raise self._document.error(definition, str(error)) from None
            for doubt in self._functionals[definition].doubts:
                self._document.warn(definition, doubt)
        return self._functionals[definition]

    def _global(self, name: str, element: Element, kind: str, scope: list[str]) -> list[Constraint]:
        listed = element.find("parameters")
        parameters = (listed is not None and parse_parameters(listed)) or [scope]
        reader = Globals(self._variables, lambda count: self._budget.spend_parts(count, self._document.place(element)))
        parts = reader.parts(kind, parameters)
        constraints: list[Constraint] = []
        for suffix, condition in parts:
            operands = Operands(self._variables)
            source = hard(condition(operands), self._forbidden)
            part_name = self._names.invent(name + suffix) if len(parts) > 1 else name
            constraints.append(self._formula(part_name, element, source, operands))
        return constraints

    def _formula(self, name: str, element: Element, source: str, operands: Operands) -> Formula:
        by_placeholder = {placeholder: variable for variable, placeholder in operands.placeholders.items()}
        is_new = source not in self._expressions
        if is_new:
            self._expressions[source] = ExpressionPool().read(source, by_placeholder)
        expression, placeholders = self._expressions[source]
        scope = [by_placeholder[placeholder] for placeholder in placeholders]
        formula = Formula(name, scope, expression, self._document.origin(element))
        if is_new:
            formula.check_limits()
        return formula


def _content(element: Element) -> bytes:
    return etree.tostring(element, with_tail=False)
