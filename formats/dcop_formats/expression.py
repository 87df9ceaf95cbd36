"""Python expressions and function bodies, as pyDCOP's YAML holds them."""

import ast
import builtins
import copy
import itertools
import math
import sys
import textwrap
import warnings
from collections.abc import Callable, Container, Mapping, Sequence
from functools import cached_property
from numbers import Number
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_formats import limits, sandbox
from dcop_formats.variables import Domain, Value

# Not an identifier, so no name of the user's can collide with an argument.
_ARGUMENT = "$"
_MATHS = {name: value for name, value in vars(math).items() if callable(value) and not name.startswith("_")}
_GLOBALS = _MATHS | vars(builtins) | {"math": math}
_UNPORTABLE = (ast.Attribute, ast.comprehension, ast.Lambda, ast.NamedExpr, ast.JoinedStr)
_WORTH_RECOMPILING = 1000  # cells
_TOO_DEEP = "the expression is nested too deeply"


class ExpressionError(Exception):
    """The text is not a usable expression."""


class EvaluationError(Exception):
    def __init__(self, cause: str, arguments: Sequence[Value], past_limit: bool = False) -> None:
        super().__init__(cause)
        self.arguments = arguments
        self.past_limit = past_limit


class Expression:
    """A cost function. `names` lists the variables that it reads, which are its arguments in order."""

    def __init__(
        self,
        text: str,
        variables: Container[str],
        constants: Mapping[str, Value] | None = None,
        trusted: bool = False,
        source: ModuleType | None = None,
    ) -> None:
        self.source = source
        self._tables: dict[tuple[Domain, ...], NDArray[np.float64]] = {}
        self._meter = sandbox.Meter()
        try:
            tree = _parse(text)
            binder = _Binder(tree, variables, constants or {}, source is not None)
            self._tree = binder.visit(tree)
            self.names = list(binder.arguments)
            if not trusted:
                sandbox.check(self._tree, binder.local_names)
            if binder.unknown:
                raise ExpressionError(f"{binder.unknown[0]!r} is not a variable of the problem")
            self._function = self._compile(trusted)
        except sandbox.RefusedError as refusal:
            raise ExpressionError(str(refusal)) from None
        except (RecursionError, MemoryError):
            raise ExpressionError(_TOO_DEEP) from None
        except (SyntaxError, ValueError) as error:
            raise ExpressionError(f"not valid Python: {getattr(error, 'msg', error)}") from None

    def evaluate(self, arguments: Sequence[Value]) -> float:
        self._meter.start_table()
        return self._call(arguments)

    def tabulate(self, domains: tuple[Domain, ...]) -> NDArray[np.float64]:
        if domains not in self._tables:
            values = [domain.values for domain in domains]
            shape = [len(domain) for domain in domains]
            costs = self._tabulate_arithmetic(values, math.prod(shape))
            if costs is None:
                self._meter.start_table()
                costs = np.fromiter(map(self._call, itertools.product(*values)), np.float64, math.prod(shape))
            self._tables[domains] = costs.reshape(shape)
        return self._tables[domains]

    def _tabulate_arithmetic(self, values: list[tuple[Value, ...]], cells: int) -> NDArray[np.float64] | None:
        """Plain arithmetic needs no check on each cell. On any trouble the checked path runs, and explains it."""
        if cells < _WORTH_RECOMPILING or not sandbox.is_small_arithmetic(self._tree, itertools.chain(*values)):
            return None
        try:
            costs = np.fromiter(itertools.starmap(self._compile(True), itertools.product(*values)), np.float64, cells)
        except (ArithmeticError, TypeError, ValueError):
            return None
        return None if np.isnan(costs).any() else costs

    @cached_property
    def is_portable(self) -> bool:
        """Whether both pyDCOP loaders evaluate it: one plain expression over variables and builtins."""
        if len(self._tree.body) != 1 or not isinstance(self._tree.body[0], ast.Return):
            return False
        return not any(
            isinstance(node, _UNPORTABLE)
            or (isinstance(node, ast.Name) and not node.id.startswith(_ARGUMENT) and not hasattr(builtins, node.id))
            for node in ast.walk(self._tree)
        )

    def render(self, names: Sequence[str]) -> str:
        """The source text with the given identifiers as its arguments."""
        for node, position in self._argument_nodes:
            node.id = names[position]
        try:
            first = self._tree.body[0]
            if self.is_portable and isinstance(first, ast.Return) and first.value:
                return ast.unparse(first.value)
            return self._imports() + ast.unparse(self._tree)
        finally:
            for node, position in self._argument_nodes:
                node.id = f"{_ARGUMENT}{position}"

    @cached_property
    def _argument_nodes(self) -> list[tuple[ast.Name, int]]:
        names = (node for node in ast.walk(self._tree) if isinstance(node, ast.Name))
        return [(node, int(node.id[1:])) for node in names if node.id.startswith(_ARGUMENT)]

    def _imports(self) -> str:
        used = {node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)}
        functions = sorted(used & _MATHS.keys() - vars(builtins).keys())
        return "import math\n" * ("math" in used) + "".join(f"from math import {name}\n" for name in functions)

    def _compile(self, trusted: bool) -> Callable[..., Any]:
        body = self._tree.body if trusted else sandbox.guard(copy.deepcopy(self._tree)).body
        module: Any = ast.parse("def cost(): pass")
        module.body[0].args.args = [ast.arg(f"{_ARGUMENT}{i}") for i in range(len(self.names))]
        module.body[0].body = body
        scope = {"__builtins__": _GLOBALS, "source": self.source} if trusted else self._meter.namespace()
        made: dict[str, Any] = {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SyntaxWarning)
            exec(compile(ast.fix_missing_locations(module), "<expression>", "exec"), scope, made)
        return made["cost"]

    def _call(self, arguments: Sequence[Value]) -> float:
        self._meter.cell_steps = 0
        try:
            result = self._function(*arguments)
            if (type(result) in (int, float, bool) or isinstance(result, Number | np.bool_)) and result == result:
                return float(result)  # type: ignore[arg-type]
        except sandbox.RefusedError as refusal:
            raise EvaluationError(str(refusal), arguments, past_limit=True) from None
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {str(error)[:200]}"
            raise EvaluationError(cause, arguments, past_limit=isinstance(error, OverflowError)) from None
        found = "NaN" if isinstance(result, float) else "nothing" if result is None else f"a {type(result).__name__}"
        raise EvaluationError(f"the expression gives {found}, not a number", arguments)


def _parse(text: str) -> ast.Module:
    """The text as a function body that returns the cost."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ExpressionError(f"the expression is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    # Before 3.11 a long enough chain of operators overflows the parser's C stack instead of raising.
    if sys.version_info < (3, 11) and sum(map(text.count, "+-*/%@&|^<>.([")) > 15_000:
        raise ExpressionError(_TOO_DEEP)
    text = textwrap.dedent(text).strip()
    if not text:
        raise ExpressionError("the expression is empty")
    try:
        tree = ast.parse(text)
    except SyntaxError as error:
        try:
            tree = ast.parse(f"({text}\n)")  # one expression over several lines
        except SyntaxError:
            raise error from None
    if len(tree.body) == 1 and isinstance(tree.body[0], ast.Expr):
        tree.body[0] = ast.Return(tree.body[0].value)
    elif not any(isinstance(node, ast.Return) for node in ast.walk(tree)):
        raise ExpressionError("a function of several statements needs a `return`")
    return tree


class _Binder(ast.NodeTransformer):
    """Turns variables into arguments and constants into literals, and notes the names that are neither."""

    def __init__(self, tree: ast.AST, variables: Container[str], constants: Mapping[str, Value], has_source: bool):
        self.arguments: dict[str, int] = {}
        self.unknown: list[str] = []
        self.local_names = {"source"} if has_source else set()
        self._variables, self._constants = variables, constants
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
            if name in self._constants:
                return ast.parse(repr(self._constants[name]), mode="eval").body
            if name in self._variables:
                return ast.Name(f"{_ARGUMENT}{self.arguments.setdefault(name, len(self.arguments))}", ast.Load())
            if name == "inf":
                return ast.parse("float('inf')", mode="eval").body
        # A builtin used as a plain value, as in `id == 1`, is a variable that was never declared.
        if name not in _GLOBALS or node not in self._may_be_global:
            self.unknown.append(name)
        return node
