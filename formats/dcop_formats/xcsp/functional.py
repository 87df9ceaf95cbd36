"""XCSP's prefix expressions, translated to Python source.

Nothing from the file reaches the source as text: operators come from the table below, numbers are parsed and
printed again, and variables become numbered placeholders.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dcop_formats import limits
from dcop_formats.errors import excerpt
from dcop_formats.text.tuples import parse_number


class TranslationError(Exception):
    """An expression or a parameter list that cannot be read."""


class _Operator(NamedTuple):
    arity: int
    template: str
    is_boolean: bool = False
    undefined_when: str = ""


COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_OPERATORS = {
    "neg": _Operator(1, "(-{0})"),
    "abs": _Operator(1, "abs({0})"),
    "add": _Operator(2, "({0} + {1})"),
    "sub": _Operator(2, "({0} - {1})"),
    "mul": _Operator(2, "({0} * {1})"),
    "div": _Operator(2, "int({0} / {1})", undefined_when="{1} == 0"),  # rounds toward zero
    "mod": _Operator(2, "({0} % abs({1}))", undefined_when="{1} == 0"),  # never negative
    "pow": _Operator(2, "({0} ** {1})", undefined_when="{1} < 0"),
    "min": _Operator(2, "min({0}, {1})"),
    "max": _Operator(2, "max({0}, {1})"),
    "if": _Operator(3, "({1} if {0} else {2})"),
    "not": _Operator(1, "(not {0})", True),
    "and": _Operator(2, "({0} and {1})", True),
    "or": _Operator(2, "({0} or {1})", True),
    "xor": _Operator(2, "({0} != {1})", True),
    "iff": _Operator(2, "({0} == {1})", True),
    **{name: _Operator(2, f"({{0}} {sign} {{1}})", True) for name, sign in COMPARISONS.items()},
}
_LOGICAL = ("and", "or", "xor", "iff")
_WORDS = {"true": "True", "false": "False", "infinity": "inf", "-infinity": "(-inf)"}


# Deep nests of these are written as one flat chain: its template, and what stands between two parts.
_CHAINS = {
    "add": ("({})", " + "),
    "and": ("({})", " and "),
    "or": ("({})", " or "),
    "min": ("min({})", ", "),
    "max": ("max({})", ", "),
}
_FLAT_FROM = 30


class _Term(NamedTuple):
    parts: list[str]
    chain: str = ""
    is_boolean: bool = False
    depth: int = 0

    @property
    def text(self) -> str:
        template, separator = _CHAINS.get(self.chain, ("{}", ""))
        return template.format(separator.join(self.parts))


class _Call(NamedTuple):
    name: str
    is_bracketed: bool
    terms: list[_Term]


def literal(word: str) -> str | None:
    number = parse_number(word)
    if number is None or (isinstance(number, float) and not math.isfinite(number)):
        return _WORDS.get(word)
    return f"({number!r})"


def hard(condition: str, forbidden: float) -> str:
    return f"0 if {condition} else {forbidden}"


class Functional:
    """A predicate or a function, parsed once and then filled in for each constraint that uses it."""

    def __init__(self, text: str, formals: Sequence[str]) -> None:
        if len(text) > limits.EXPRESSION_CHARACTERS:
            raise TranslationError(f"longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
        self.arity = len(formals)
        self.doubts: list[str] = []
        self._formals: Mapping[str, int] = {name: position for position, name in enumerate(formals)}
        self._undefined: list[str] = []
        self._bracketed = text.count("(") == text.count(")") > 0
        if text.count("(") != text.count(")"):
            self.doubts.append("its brackets do not balance; read by each operator's number of arguments, as in FRODO")
        tokens = re.findall(r"[()]|[^\s(),]+" if self._bracketed else r"[^\s(),]+", text)
        self._tokens = tokens[::-1]
        whole = self._expression()
        self._source, self._is_boolean = whole.text, whole.is_boolean
        if surplus := [token for token in reversed(self._tokens) if token not in "()"]:
            self.doubts.append(f"{excerpt(' '.join(surplus))} is surplus; left out, as in FRODO")

    def source(self, arguments: Sequence[str], forbidden: float) -> str:
        """A Boolean result is a hard constraint and a number is a cost. An undefined operation forbids the tuple."""
        cost = hard(self._source, forbidden) if self._is_boolean else self._source
        if self._undefined:
            cost = f"{forbidden} if {' or '.join(dict.fromkeys(self._undefined))} else ({cost})"
        return cost.format(*arguments)

    def _take(self, bracket: str) -> bool:
        found = self._bracketed and self._tokens[-1:] == [bracket]
        if found:
            self._tokens.pop()
        return found

    def _expression(self) -> _Term:
        """Without recursion, as a sum of n variables is nested n deep."""
        open_: list[_Call | None] = []  # None is a bracket around a term
        while True:
            if self._take("("):
                open_.append(None)
                continue
            term = self._word(open_)
            while term and open_:
                if (call := open_[-1]) is None:
                    self._take(")")
                else:
                    call.terms.append(term)
                    if len(call.terms) < _OPERATORS[call.name].arity:
                        break
                    term = self._closed(call, is_outermost=len(open_) == 1)
                open_.pop()
            if term and not open_:
                return term

    def _word(self, open_: list[_Call | None]) -> _Term | None:
        """A parameter or a constant. An operator is added to those that are open."""
        if not self._tokens or self._tokens[-1] == ")":
            raise TranslationError("an operator has too few arguments")
        word = self._tokens.pop()
        if word in self._formals and not (word in _OPERATORS and self._tokens[-1:] == ["("]):
            return _Term([f"{{{self._formals[word]}}}"])
        if constant := literal(word):
            return _Term([constant], is_boolean=word in ("true", "false"))
        if word not in _OPERATORS:
            raise TranslationError(f"{excerpt(word)} is neither an operator nor one of its parameters")
        open_.append(_Call(word, self._take("("), []))
        return None

    def _closed(self, call: _Call, is_outermost: bool) -> _Term:
        name, terms, operator = call.name, call.terms, _OPERATORS[call.name]
        if call.is_bracketed and not self._take(")") and not is_outermost:
            raise TranslationError(f"`{name}` takes {operator.arity} arguments and has more")
        if name in _LOGICAL:
            terms = [term if term.is_boolean else _Term([f"bool({term.text})"], "", True, term.depth) for term in terms]
        if name == "sub" and terms[0].depth > _FLAT_FROM:
            name, terms = "add", [terms[0], _Term([f"(-{terms[1].text})"], depth=terms[1].depth + 1)]
        if name in _CHAINS and any(term.chain == name or term.depth > _FLAT_FROM for term in terms):
            first, second = (term.parts if term.chain == name else [term.text] for term in terms)
            first += second
            return _Term(first, name, operator.is_boolean, max(term.depth + (term.chain != name) for term in terms))
        operands, depth = [term.text for term in terms], 1 + max(term.depth for term in terms)
        if depth > limits.NESTING:
            raise TranslationError(f"nested deeper than the limit of {limits.NESTING} levels")
        if operator.undefined_when:
            self._undefined.append(operator.undefined_when.format(*operands))
        is_boolean = operator.is_boolean or (name == "if" and terms[1].is_boolean and terms[2].is_boolean)
        return _Term([operator.template.format(*operands)], "", is_boolean, depth)
