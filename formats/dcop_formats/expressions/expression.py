"""Python expressions and function bodies, as pyDCOP's YAML holds them."""

import ast
import builtins
import itertools
import math
import random
import warnings
import weakref
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from numbers import Number
from types import ModuleType
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from dcop_formats.errors import excerpt
from dcop_formats.expressions import sandbox, syntax
from dcop_formats.expressions.sums.function import Sums
from dcop_formats.expressions.syntax import ARGUMENT, GLOBALS, MATHS, TOO_DEEP, Bound, ExpressionError, Value, bind
from dcop_formats.expressions.tracing.tracer import trace
from dcop_formats.limits import EXACT_BELOW

_UNPORTABLE = (ast.Attribute, ast.comprehension, ast.Lambda, ast.NamedExpr, ast.JoinedStr)
_WORTH_RECOMPILING = 1000  # cells
_TRIAL_ASSIGNMENTS = 6
_READERS = ("open", "__import__")


class Domain(Protocol):
    """The values of one argument. Tables and sums are remembered by the identity of their domains."""

    @property
    def values(self) -> tuple[Value, ...]: ...

    def __len__(self) -> int: ...


class EvaluationError(Exception):
    def __init__(self, cause: str, arguments: Sequence[Value], past_limit: bool = False) -> None:
        super().__init__(cause)
        self.arguments = arguments
        self.past_limit = past_limit


class Expression:
    """A cost function of numbered arguments."""

    def __init__(self, bound: Bound, trusted: bool, source: ModuleType | None) -> None:
        self.source, self.arity = source, len(bound.names)
        self.tree, self._bound, self._is_trusted = bound.tree, bound, trusted
        self._tables: dict[tuple[Domain, ...], NDArray[np.float64]] = {}
        self._sums: dict[tuple[Domain, ...], Sums | None] = {}
        self._held: weakref.WeakValueDictionary[str, Expression] = weakref.WeakValueDictionary()
        self.rounded = 0  # the first whole result that a float could not hold
        self._meter = sandbox.Meter(0 if trusted else sandbox.check(bound.tree, bound.local_names))
        if bound.unknown:
            raise ExpressionError(f"{bound.unknown[0]!r} is not a variable of the problem")
        self._function = self._compile(trusted)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what is compiled or worked out."""
        return Expression, (self._bound, self._is_trusted, self.source)

    def holding(self, values: Sequence[Value | None]) -> "Expression":
        """Over the arguments whose value here is None. The others become constants."""
        if all(value is None for value in values):
            return self
        return self._held.get(key := repr(values)) or self._held.setdefault(
            key, Expression(syntax.with_literals(self._bound, values), self._is_trusted, self.source)
        )

    @cached_property
    def reads_outside(self) -> bool:
        """Whether it calls code of the user's, whose costs may change while it stays the same."""
        return self.source is not None or any(
            not _imports_maths(node)
            if isinstance(node, ast.Import | ast.ImportFrom)
            else getattr(node, "id", "") in _READERS
            for node in ast.walk(self.tree)
        )

    def refresh(self) -> None:
        """Forget what was worked out, if it may no longer hold."""
        if (self._tables or self._sums) and self.reads_outside:
            self._tables, self._sums = {}, {}

    def remembered(self, domains: tuple[Domain, ...], positions: tuple[int, ...]) -> list[float]:
        """One cell's cost in the table and in the sums, as far as those have been worked out."""
        table, sums = self._tables.get(domains), self._sums.get(domains)
        return ([] if table is None else [table.item(positions)]) + ([sums(positions)] if sums else [])

    def evaluate(self, arguments: Sequence[Value]) -> float:
        self._meter.start_table()
        return self._call(arguments)

    def peek(self, arguments: Sequence[Value]) -> float:
        """For a check, whose costs nobody is shown."""
        rounded = self.rounded
        try:
            return self.evaluate(arguments)
        finally:
            self.rounded = rounded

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
        if cells < _WORTH_RECOMPILING or not sandbox.is_small_arithmetic(self.tree, itertools.chain(*values)):
            return None
        try:
            costs = np.fromiter(itertools.starmap(self._compile(True), itertools.product(*values)), np.float64, cells)
        except (ArithmeticError, TypeError, ValueError):
            return None
        return costs if ((np.abs(costs) < EXACT_BELOW) | np.isinf(costs)).all() else None

    @cached_property
    def is_portable(self) -> bool:
        """Whether both pyDCOP loaders evaluate it: one plain expression over variables and builtins."""
        if len(self.tree.body) != 1 or not isinstance(self.tree.body[0], ast.Return):
            return False
        return not any(
            isinstance(node, _UNPORTABLE)
            or (isinstance(node, ast.Name) and not node.id.startswith(ARGUMENT) and not hasattr(builtins, node.id))
            for node in ast.walk(self.tree)
        )

    def sums(self, domains: tuple[Domain, ...]) -> Sums | None:
        """The same costs as a function of sums, if it is one."""
        if domains not in self._sums:
            arguments = {f"{ARGUMENT}{i}": domain.values for i, domain in enumerate(domains)}
            if self._is_trusted:
                found = trace(self.tree.body, arguments, GLOBALS | {"source": self.source}, None)
            else:
                self._meter.start_table()
                found = trace(self.tree.body, arguments, self._meter.namespace(), self._meter)
            self._sums[domains] = found if self._survives_trial(found, domains) else None
        return self._sums[domains]

    def _survives_trial(self, found: Sums | None, domains: tuple[Domain, ...]) -> bool:
        """Code that draws or keeps state passes for a sum when traced. This also shows a fault before a run does."""
        draws = random.Random(0)
        for trial in range(_TRIAL_ASSIGNMENTS):
            share = trial / (_TRIAL_ASSIGNMENTS - 1)
            positions = [draws.randrange(len(domain)) if draws.random() < share else 0 for domain in domains]
            cost = self.evaluate([domain.values[i] for domain, i in zip(domains, positions)])
            if found and not math.isclose(cost, found(positions), abs_tol=1e-9):
                return False
        return True

    def render(self, names: Sequence[str]) -> str:
        """The source text for pyDCOP, with the given identifiers as its arguments."""
        first, is_portable = self.tree.body[0], self.is_portable  # which goes by the arguments' own names
        with self._named(names):
            if is_portable and isinstance(first, ast.Return) and first.value:
                return ast.unparse(first.value)
            return self._imports() + ast.unparse(self.tree)

    @cached_property
    def restricted_text(self) -> tuple[str, list[str]]:
        """The source text without the imports that the restricted subset has no need of, and its arguments."""
        words = ast.dump(self.tree)
        stem = next(stem for length in itertools.count(1) if f"'{(stem := 'x' + '_' * length)}" not in words)
        names = [f"{stem}{i}" for i in range(self.arity)]
        with self._named(names):
            return "\n".join(ast.unparse(line) for line in self.tree.body if not _imports_maths(line)), names

    @contextmanager
    def _named(self, names: Sequence[str]) -> Iterator[None]:
        for node, position in self._argument_nodes:
            node.id = names[position]
        try:
            yield
        finally:
            for node, position in self._argument_nodes:
                node.id = f"{ARGUMENT}{position}"

    @cached_property
    def _argument_nodes(self) -> list[tuple[ast.Name, int]]:
        names = (node for node in ast.walk(self.tree) if isinstance(node, ast.Name))
        return [(node, int(node.id[1:])) for node in names if node.id.startswith(ARGUMENT)]

    def _imports(self) -> str:
        used = {node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name)}
        functions = sorted(used & MATHS.keys() - vars(builtins).keys())
        return "import math\n" * ("math" in used) + "".join(f"from math import {name}\n" for name in functions)

    def _compile(self, trusted: bool) -> Callable[..., Any]:
        body = self.tree.body if trusted else sandbox.guarded(self.tree).body
        module: Any = ast.parse("def cost(): pass")
        module.body[0].args.args = [ast.arg(f"{ARGUMENT}{i}") for i in range(self.arity)]
        module.body[0].body = body
        scope = {"__builtins__": GLOBALS, "source": self.source} if trusted else self._meter.namespace()
        made: dict[str, Any] = {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SyntaxWarning)
            exec(compile(ast.fix_missing_locations(module), "<expression>", "exec"), scope, made)
        return made["cost"]

    def _call(self, arguments: Sequence[Value]) -> float:
        self._meter.start_cell()
        try:
            result = self._function(*arguments)
            if (type(result) in (int, float, bool) or isinstance(result, Number | np.bool_)) and result == result:
                if isinstance(result, int) and float(result) != result:
                    self.rounded = self.rounded or result
                return float(result)  # type: ignore[arg-type]
        except sandbox.RefusedError as refusal:
            raise EvaluationError(str(refusal), arguments, past_limit=True) from None
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {str(error)[:200]}"
            raise EvaluationError(cause, arguments, past_limit=isinstance(error, OverflowError)) from None
        found = "NaN" if isinstance(result, float) else "nothing" if result is None else f"a {type(result).__name__}"
        raise EvaluationError(f"the expression gives {found}, not a number", arguments)


class ExpressionPool:
    """Reads expressions. Those that differ only in their variables are one object, and so share their tables."""

    def __init__(self, trusted: bool = False) -> None:
        self._trusted = trusted
        self._known: weakref.WeakValueDictionary[Any, Expression] = weakref.WeakValueDictionary()

    def read(
        self, text: str, variables: Container[str], source: ModuleType | None = None, order: Sequence[str] = ()
    ) -> tuple[Expression, list[str]]:
        """The expression, and the variables that are its arguments, in order."""
        try:
            bound = bind(text, variables, source is not None, order)
            key = (ast.dump(bound.tree), len(bound.names), source)
            known = self._known.get(key) or self._known.setdefault(key, Expression(bound, self._trusted, source))
            return known, bound.names
        except sandbox.RefusedError as refusal:
            raise ExpressionError(str(refusal)) from None
        except (RecursionError, MemoryError):
            raise ExpressionError(TOO_DEEP) from None
        except (SyntaxError, ValueError) as error:
            raise ExpressionError(
                f"not valid Python: {getattr(error, 'msg', error)}{_line_at_fault(error, text)}"
            ) from None


def _line_at_fault(error: Exception, text: str) -> str:
    """A file's error shows the line on which an expression starts, which is not enough for one of several lines."""
    line = getattr(error, "text", None)
    return f", in {excerpt(line.strip())}" if line and ("\n" in text or len(text) > 60) else ""


def _imports_maths(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.Import | ast.ImportFrom) or any(alias.asname for alias in statement.names):
        return False
    return getattr(statement, "module", None) == "math" or [alias.name for alias in statement.names] == ["math"]
