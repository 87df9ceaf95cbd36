"""The restricted subset of Python in which other people's expressions are evaluated.

`check` admits only listed syntax, functions and methods. None of them reaches or changes anything outside.
`guarded` then routes whatever can grow or loop through a `Meter`, which enforces the limits.
"""

import ast
import builtins
import math
import pickle
from collections.abc import Callable, Container, Iterable, Iterator
from types import SimpleNamespace
from typing import Any

from dcop_formats import limits

_BUILTINS = (
    "abs all any bool dict divmod enumerate float int isinstance len list max min ord pow range reversed round set "
    "sorted str sum tuple zip"
)
_MATHS = (
    "acos acosh asin asinh atan atan2 atanh ceil comb copysign cos cosh degrees dist erf erfc exp expm1 fabs "
    "factorial floor fmod fsum gcd hypot isclose isfinite isinf isnan isqrt log log10 log1p log2 perm prod radians "
    "sin sinh sqrt tan tanh trunc"
)
_METHODS = "count endswith find get index isdigit items keys lower split startswith strip upper values"
_MATH_ATTRIBUTES = {*_MATHS.split(), "pow", "e", "pi", "tau", "inf"}
_FUNCTIONS = {*_BUILTINS.split(), *_MATHS.split()}
_SYNTAX = (
    *(ast.Module, ast.Return, ast.If, ast.For, ast.Assign, ast.AugAssign, ast.Pass, ast.Break, ast.Continue, ast.Expr),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.keyword, ast.Constant, ast.Name),
    *(ast.List, ast.Tuple, ast.Set, ast.Dict, ast.Subscript, ast.Slice, ast.Attribute),
    *(ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp, ast.comprehension),
    *(ast.operator, ast.unaryop, ast.boolop, ast.cmpop, ast.expr_context),
)
_ARITHMETIC = (
    *(ast.Module, ast.Return, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.Constant),
    *(ast.Name, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.unaryop, ast.boolop, ast.cmpop),
)
_NUMERIC_FUNCTIONS = ("abs", "bool", "float", "int", "max", "min", "sum")
_GUARDED = {ast.Add: "add", ast.Mult: "multiply", ast.Pow: "power", ast.LShift: "shift", ast.Mod: "modulo"}
_CONTAINERS: Any = (list, tuple, set, type({}.keys()), type({}.values()), type({}.items()))


class RefusedError(Exception):
    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}; pass --trust-code (trust_code=True) if you trust this file")


def check(tree: ast.AST, local_names: Container[str]) -> int:
    """Returns the size of the tree."""
    nodes = list(ast.walk(tree))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            raise RefusedError("imports are refused (maths functions need none)")
        if not isinstance(node, _SYNTAX):
            raise RefusedError(f"`{type(node).__name__}` syntax is refused")
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            raise RefusedError("changing a value in place is refused")
        if isinstance(node, ast.Attribute):
            of_math = isinstance(node.value, ast.Name) and node.value.id == "math" and "math" not in local_names
            if not (node.attr in _MATH_ATTRIBUTES if of_math else node in called and node.attr in _METHODS.split()):
                raise RefusedError(f"the attribute `{node.attr}` is refused")
        is_foreign = isinstance(node, ast.Name) and node.id not in local_names and node.id not in _FUNCTIONS
        if is_foreign and (node in called or hasattr(builtins, ast.unparse(node))):
            raise RefusedError(f"`{ast.unparse(node)}` is neither a variable nor an allowed function")
    return len(nodes)


def is_small_arithmetic(tree: ast.Module, values: Iterable[object]) -> bool:
    """Whether this is one short formula on small numbers, with nothing in it that could pass a limit."""
    nodes = [node for node in ast.walk(tree) if not isinstance(node, ast.expr_context)]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    # The only sequences are those that a call consumes at once, as in sum([a, b]) and float('inf').
    consumed = {call.args[0] for call in calls if len(call.args) == 1 and isinstance(call.func, ast.Name)}
    numbers = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in consumed]
    return (
        len(nodes) <= 1000
        and all(isinstance(node, _ARITHMETIC) or (isinstance(node, ast.List) and node in consumed) for node in nodes)
        and all(isinstance(call.func, ast.Name) and call.func.id in _NUMERIC_FUNCTIONS for call in calls)
        and not any(call.args[0] in consumed and _may_give_text(call) for call in calls if call.args)
        and all(isinstance(number, int | float) and abs(number) < 2**64 for number in (*numbers, *values))
    )


def _may_give_text(call: ast.Call) -> bool:
    return isinstance(call.args[0], ast.Constant) and getattr(call.func, "id", "") != "float"


def _through(guard_name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(f"${guard_name}", ast.Load()), list(arguments), [])


class _Guard(ast.NodeTransformer):
    def visit(self, node: Any) -> Any:
        if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            result = self.visit(ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value))
            return ast.Assign([node.target], _through("in_place", ast.Name(node.target.id, ast.Load()), result))
        if isinstance(node, ast.Subscript) and isinstance(node.value, ast.Name) and type(node.slice) is not ast.Slice:
            return _through("bound", ast.Subscript(node.value, self.visit(node.slice), node.ctx))  # reads one item
        self.generic_visit(node)
        match node:
            case ast.BinOp() if type(node.op) in _GUARDED:
                return _through(_GUARDED[type(node.op)], node.left, node.right)
            case ast.For() | ast.comprehension():
                node.iter = _through("iterate", node.iter)
            case ast.List(ctx=ast.Load()) | ast.Tuple(ctx=ast.Load()) | ast.Set() | ast.Dict() | ast.Call():
                return _through("bound", node)
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp() | ast.BinOp(op=ast.BitOr()):
                return _through("bound", node)
            case ast.Name(ctx=ast.Load()) if not node.id.startswith("$"):
                return _through("bound", node)  # using a long list costs its length
        return node


def guarded(tree: ast.Module) -> ast.Module:
    return _Guard().visit(pickle.loads(pickle.dumps(tree)))  # a copy, many times sooner than `deepcopy` makes one


class Meter:
    """Counts an expression's work and refuses values that grow past the limits.

    What an expression spells out is bounded by its file, so the limits are raised by its `size`.
    """

    def __init__(self, size: int) -> None:
        self._cell_steps = self._table_steps = 0
        self._most_items = limits.SEQUENCE_ITEMS + size
        self._most_steps = limits.STEPS_PER_CELL + limits.STEPS_PER_NODE * size

    def start_cell(self) -> None:
        self._cell_steps = 0

    def start_table(self) -> None:
        self._table_steps = 0

    def namespace(self) -> dict[str, Any]:
        maths = {name: getattr(math, name) for name in _MATH_ATTRIBUTES}
        maths |= {name: self._on_small_integers(maths[name]) for name in ("comb", "factorial", "perm")}
        maths["prod"] = self._product
        functions = maths | {name: getattr(builtins, name) for name in _BUILTINS.split()}
        functions |= {"pow": self.power, "round": self._round, "math": SimpleNamespace(**maths)}
        guards = {f"${name}": getattr(self, name) for name in (*_GUARDED.values(), "iterate", "bound", "in_place")}
        return {"__builtins__": {}, **functions, **guards}

    def _spend(self, steps: int) -> None:
        self._cell_steps += steps
        self._table_steps += steps
        if self._cell_steps > self._most_steps or self._table_steps > limits.STEPS_PER_TABLE:
            raise RefusedError("the expression takes more steps than the limit")

    def iterate(self, items: Iterable[Any]) -> Iterator[Any]:
        for item in items:
            self._spend(1)
            yield item

    def bound(self, value: Any) -> Any:
        kind = type(value)
        if kind is int:
            self._check_bits(value.bit_length())
        elif kind is not float and kind is not bool and not callable(value):
            if isinstance(value, Iterator):
                return (self.bound(item) for item in self.iterate(value))
            self._spend(_weight(value, self._most_items))
        return value

    @staticmethod
    def in_place(old: Any, new: Any) -> Any:
        """After `+=` and its kin, every name for a list or a set sees the change."""
        if type(old) is not type(new) or type(old) not in (list, set, dict):
            return new
        old.clear()
        (old.extend if type(old) is list else old.update)(new)
        return old

    def add(self, left: Any, right: Any) -> Any:
        total = left + right
        return total if type(total) is float else self.bound(total)

    def multiply(self, left: Any, right: Any) -> Any:
        for items, times in ((left, right), (right, left)):
            if isinstance(items, (str, bytes, list, tuple)) and isinstance(times, int):
                _check_length(len(items) * times, self._most_items)
        return self.bound(left * right)

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(base, int) and isinstance(exponent, int) and abs(base) > 1:
            self._check_bits((base.bit_length() - 1) * exponent)
        return self.bound(base**exponent)

    def shift(self, value: Any, places: Any) -> Any:
        self._check_bits(places)
        return self.bound(value << places)

    def modulo(self, left: Any, right: Any) -> Any:
        if isinstance(left, str | bytes):
            raise RefusedError("`%` formatting is refused")
        return left % right

    def _product(self, factors: Iterable[Any]) -> Any:
        result = 1
        for factor in factors:
            result = self.multiply(result, factor)
        return result

    def _round(self, number: Any, ndigits: Any = None) -> Any:
        self._check_bits(abs(ndigits or 0))
        return round(number, ndigits)

    def _on_small_integers(self, function: Callable[..., int]) -> Callable[..., int]:
        def checked(*arguments: int) -> int:
            self._check_bits(max(arguments))
            self._spend(abs(max(arguments)))
            return function(*arguments)

        return checked

    @staticmethod
    def _check_bits(bits: int) -> None:
        if bits > limits.INTEGER_BITS:
            raise RefusedError(f"a number passes the limit of {limits.INTEGER_BITS} bits")


def _check_length(length: int, most: int) -> None:
    if length > most:
        raise RefusedError(f"a sequence passes the limit of {limits.SEQUENCE_ITEMS:,} items")


def _weight(value: Any, most: int) -> int:
    """How many items a value holds at any depth. Shared parts count each time, as a comparison would visit them."""
    weight, waiting = 0, [value]
    while waiting:
        item = waiting.pop()
        if isinstance(item, dict):
            item = item.items()
        if isinstance(item, (str, bytes, range)):
            weight += len(item[: most + 1])
        elif isinstance(item, _CONTAINERS):
            weight += len(item)
            waiting.extend(item)
        _check_length(weight, most)
    return weight
