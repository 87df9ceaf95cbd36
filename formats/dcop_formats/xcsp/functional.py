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
from dcop_formats.tuples import parse_number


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
        self._source, self._is_boolean = self._term(0)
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

    def _term(self, depth: int) -> tuple[str, bool]:
        if depth > limits.NESTING:
            raise TranslationError(f"nested deeper than the limit of {limits.NESTING} levels")
        if self._take("("):
            inner = self._term(depth + 1)
            self._take(")")
            return inner
        if not self._tokens or self._tokens[-1] == ")":
            raise TranslationError("an operator has too few arguments")
        word = self._tokens.pop()
        if word in self._formals and not (word in _OPERATORS and self._tokens[-1:] == ["("]):
            return f"{{{self._formals[word]}}}", False
        if constant := literal(word):
            return constant, word in ("true", "false")
        if word not in _OPERATORS:
            raise TranslationError(f"{excerpt(word)} is neither an operator nor one of its parameters")
        return self._operation(word, depth)

    def _operation(self, name: str, depth: int) -> tuple[str, bool]:
        operator, opened = _OPERATORS[name], self._take("(")
        terms = [self._term(depth + 1) for _ in range(operator.arity)]
        if opened and not self._take(")") and depth > 0:
            raise TranslationError(f"`{name}` takes {operator.arity} arguments and has more")
        operands = [text if is_boolean or name not in _LOGICAL else f"bool({text})" for text, is_boolean in terms]
        if operator.undefined_when:
            self._undefined.append(operator.undefined_when.format(*operands))
        is_boolean = operator.is_boolean or (name == "if" and terms[1][1] and terms[2][1])
        return operator.template.format(*operands), is_boolean
