"""The text of an expression as a tree whose variables are numbered arguments."""

import ast
import builtins
import io
import itertools
import keyword
import math
import re
import sys
import textwrap
import tokenize
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dcop_formats import limits

# What a variable can take.
Value = bool | int | float | str
# Not an identifier, so no name of the user's can collide with an argument.
ARGUMENT = "$"
MATHS = {name: value for name, value in vars(math).items() if callable(value) and not name.startswith("_")}
GLOBALS = MATHS | vars(builtins) | {"math": math}
TOO_DEEP = "the expression is nested too deeply"
# Python nests `a + b + c` one level for each term, so a longer chain is read as a call of `sum`.
_LONGEST_CHAIN = 150
_TYPES = ("bool", "float", "int", "str")  # as in `isinstance(x, int)`
_TIGHT_OPERATORS = {"*", "/", "//", "%", "**", "@", "~", "."}


class ExpressionError(Exception):
    """The text is not a usable expression."""


class Bound(NamedTuple):
    """`names` lists the variables that the tree reads, which are its arguments in order."""

    tree: ast.Module
    names: list[str]
    local_names: set[str]
    unknown: list[str]


def bind(text: str, variables: Container[str], has_source: bool, order: Sequence[str] = ()) -> Bound:
    """The variables in `order` are the first arguments, whether or not they are read."""
    tree = _parse(text)
    binder = _Binder(tree, variables, has_source)
    binder.arguments.update((name, number) for number, name in enumerate(order))
    return Bound(binder.visit(tree), list(binder.arguments), binder.local_names, binder.unknown)


def with_literals(bound: Bound, values: Sequence[Value | None]) -> Bound:
    """A copy in which each argument that is given a value is that value, and the others close ranks."""
    kept = [number for number, value in enumerate(values) if value is None]
    renamed = {f"{ARGUMENT}{old}": f"{ARGUMENT}{new}" for new, old in enumerate(kept)}

    def copied(node: Any) -> Any:
        if isinstance(node, ast.Name) and node.id.startswith(ARGUMENT):
            value = values[int(node.id[1:])]
            return ast.Name(renamed[node.id], ast.Load()) if value is None else ast.parse(repr(value), mode="eval").body
        if isinstance(node, ast.AST):
            return type(node)(**{name: copied(child) for name, child in ast.iter_fields(node)})
        return [*map(copied, node)] if isinstance(node, list) else node

    return bound._replace(tree=copied(bound.tree), names=[bound.names[number] for number in kept])


def _parse(text: str) -> ast.Module:
    """The text as a function body that returns the cost."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ExpressionError(f"the expression is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    if "\xa0" in text:  # Python takes a no-break space only inside quotes
        text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", text)
    text = textwrap.dedent(text).strip()
    if not text:
        raise ExpressionError("the expression is empty")
    try:
        tree = ast.parse(_without_long_chains(text))
    except SyntaxError as error:
        try:
            tree = ast.parse(_without_long_chains(f"({text}\n)"))  # one expression over several lines
        except SyntaxError:
            raise error from None
    if len(tree.body) == 1 and isinstance(tree.body[0], ast.Expr):
        tree.body[0] = ast.Return(tree.body[0].value)
    elif not any(isinstance(node, ast.Return) for node in ast.walk(tree)):
        raise ExpressionError("a function of several statements needs a `return`")
    return tree


@dataclass
class _Chain:
    """Tokens at one depth of brackets that only `+`, `-` and tighter operators join."""

    start: int
    signs: list[int] = field(default_factory=list)
    others: int = 0


def _without_long_chains(text: str) -> str:
    if sum(map(text.count, "+-*/%@&|^<>.([")) <= _LONGEST_CHAIN:
        return text
    try:
        tokens = list(tokenize.generate_tokens(io.StringIO(text).readline))
    except tokenize.TokenError as error:
        raise SyntaxError(error.args[0]) from None
    tokens = [token for token in tokens if token.type != tokenize.COMMENT]
    words = [token.string for token in tokens]
    chains, follows_operand, is_changed = [_Chain(0)], False, False
    for place, token in enumerate(tokens):
        word, chain = token.string, chains[-1]
        is_atom = token.type != tokenize.OP and word.strip() and (not keyword.iskeyword(word) or word[0].isupper())
        if word in ("+", "-") and follows_operand:
            chain.signs.append(place)
        elif word in _TIGHT_OPERATORS or word in ("+", "-", "(", "[", "{"):
            chain.others += 1
            chains += [_Chain(place + 1)] if word in "([{" else []
        elif not is_atom and token.type != tokenize.NL:
            if len(chain.signs) > _LONGEST_CHAIN:
                _as_sum(words, chain, place)
                is_changed = True
            chains[-1] = _Chain(place + 1, others=chain.others + 1 if word in ("|", "&", "^", "<<", ">>") else 0)
            if word in (")", "]", "}") and len(chains) > 1:
                chains.pop()
        elif token.type == tokenize.NL and chain.start == place:
            chain.start += 1
        # Before 3.11 a long enough chain of operators overflows the parser's C stack instead of raising.
        if sys.version_info < (3, 11) and chain.others > 5_000 + len(chain.signs) * 10:
            raise ExpressionError(TOO_DEEP)
        follows_operand = follows_operand if token.type == tokenize.NL else bool(is_atom) or word in (")", "]", "}")
    if not is_changed:
        return text
    if any(word == "sum" and after == "=" for word, after in itertools.pairwise(words)):
        words = ["sum_" if word == "sum" else word for word in words]
    return tokenize.untokenize(zip((token.type for token in tokens), words))


def _as_sum(words: list[str], chain: _Chain, end: int) -> None:
    words[chain.start] = f"sum([({words[chain.start]}"
    for place in chain.signs:
        words[place] = "), (" if words[place] == "+" else "), -("
    words[end] = f")], False){words[end]}"  # from a number, `sum` would round otherwise than `+` does


class _Binder(ast.NodeTransformer):
    """Turns variables into arguments, and notes the names that are unknown."""

    def __init__(self, tree: ast.AST, variables: Container[str], has_source: bool):
        self.arguments: dict[str, int] = {}
        self.unknown: list[str] = []
        self.local_names = {"source"} if has_source else set()
        self._variables = variables
        self._called: set[ast.AST] = set()
        self._may_be_global: set[ast.AST | None] = set()
        for node in ast.walk(tree):
            self._survey(node)

    def _survey(self, node: ast.AST) -> None:
        match node:
            case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name) | ast.FunctionDef(name=name):
                self.local_names.add(name)
            case ast.alias():
                self.local_names.add(node.asname or node.name.partition(".")[0])
            case ast.ExceptHandler():
                self.local_names.add(node.name or "")
                self._may_be_global.add(node.type)
            case ast.Call():
                self._called.add(node.func)
                self._may_be_global.update([node.func, *node.args[:1], *(word.value for word in node.keywords)])
            case ast.Attribute():
                self._may_be_global.add(node.value)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        name = node.id
        if name in self.local_names:
            return node
        if node not in self._called:
            if name in self._variables:
                return ast.Name(f"{ARGUMENT}{self.arguments.setdefault(name, len(self.arguments))}", ast.Load())
            if name == "inf":
                return ast.parse("float('inf')", mode="eval").body
        # A builtin used as a plain value, as in `id == 1`, is a variable that was never declared.
        if name not in _TYPES and (name not in GLOBALS or node not in self._may_be_global):
            self.unknown.append(name)
        return node
