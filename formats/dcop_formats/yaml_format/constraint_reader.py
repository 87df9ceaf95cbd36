"""The `constraints` section and each variable's `cost_function`."""

import linecache
import math
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

from dcop_formats.errors import excerpt, warn
from dcop_formats.expressions.expression import Expression, ExpressionPool
from dcop_formats.expressions.sandbox import RefusedError
from dcop_formats.expressions.syntax import ExpressionError
from dcop_formats.limits import Budget, fits_a_table
from dcop_formats.model import Constraint, Costs, Domain, Formula, Table, Variable
from dcop_formats.model.constraints import listed_formula, merge_repeats
from dcop_formats.text.tuples import CellParser, CostParser, TupleError, by_positions, fill_table
from dcop_formats.yaml_format.scalars import locate, warn_of_missing_commas
from dcop_formats.yaml_format.tree import Node, check_keys

_KEYS = ("type", "function", "source", "variables", "values", "default", "description")
_WORD = re.compile(r"""'([^']*)'(?!\S)|"([^"]*)"(?!\S)|(\S+)""")


class ConstraintReader:
    def __init__(self, variables: Mapping[str, Variable], forbidden: float, budget: Budget, trust_code: bool) -> None:
        self._variables = variables
        # Python normalises identifiers, so an accented name must be found under that form too.
        self._identifiers = {unicodedata.normalize("NFKC", name): v for name, v in variables.items()} | {**variables}
        self._budget, self._trust_code = budget, trust_code
        self._expressions = ExpressionPool(trust_code)
        self._maximises = forbidden < 0
        self._checked: set[Expression] = set()
        self._tables: dict[tuple[object, ...], Costs] = {}
        self._costs = CostParser(forbidden)
        self._cells: dict[tuple[Domain, ...], CellParser] = {}
        self._sources: dict[Path, ModuleType] = {}

    def read(self, name: str, node: Node) -> Constraint:
        fields = node.fields()
        check_keys(fields, _KEYS)
        kind = node.require(fields, "type").text()
        if kind in ("intention", "intentional", "intension", "intensional"):
            _warn_of_ignored(fields, ("values", "default"), "`function`")
            source = self._source(fields["source"]) if "source" in fields else None
            return self.formula(name, node.require(fields, "function"), source)
        if kind in ("extensional", "extension"):
            _warn_of_ignored(fields, ("function", "source"), "`values`")
            return self._table(name, node, fields)
        raise fields["type"].error(f"`type` must be intention or extensional, not {excerpt(kind)}")

    def formula(self, name: str, node: Node, source: ModuleType | None = None) -> Formula:
        try:
            expression, names = self._expressions.read(node.text(), self._identifiers, source)
        except ExpressionError as error:
            raise node.error(str(error)) from None
        formula = Formula(name, [self._identifiers[word] for word in names], expression, node.origin)
        if not self._trust_code and expression not in self._checked:
            self._checked.add(expression)
            formula.check_limits()
        formula.doubt(node.place, self._maximises)
        return formula

    def _source(self, node: Node) -> ModuleType:
        if not self._trust_code:
            raise node.error(str(RefusedError("`source:` files are refused")))
        path = Path(node.file).parent / node.text()
        if path not in self._sources:
            if not path.is_file() or path.suffix != ".py":
                raise node.error(f"its source {path} is not a Python file that exists")
            module = ModuleType("source")
            module.__file__ = str(path)
            linecache.checkcache(module.__file__)
            try:
                # Python's cached bytecode would miss an edit within the same second.
                exec(compile(path.read_bytes(), path, "exec"), vars(module))
            except (Exception, SystemExit) as error:
                raise node.error(f"its source {path} failed: {type(error).__name__}: {error}") from None
            self._sources[path] = module
        return self._sources[path]

    def _table(self, name: str, node: Node, fields: dict[str, Node]) -> Constraint:
        listed = node.require(fields, "variables")
        if any(item.text() not in self._variables for item in listed.items()):
            warn_of_missing_commas(listed)
        scope = [self._variable(item) for item in listed.items()]
        if not scope:
            raise node.error("`variables` is empty")
        shape = [len(variable.domain) for variable in scope]
        has_default = "default" in fields and not fields["default"].is_null
        try:
            default = self._costs[fields["default"].text()] if has_default else 0.0
        except TupleError as error:
            raise fields["default"].error(str(error)) from None
        listing = fields.get("values") if has_default else node.require(fields, "values")
        cells, costs = self._listed(listing, scope) if listing else ([], [])
        while self._costs.doubts:
            warn(node.place, self._costs.doubts.pop())
        if not fits_a_table(shape):
            return listed_formula(name, scope, default, by_positions(shape, cells, costs), node.origin)
        scope, table = merge_repeats(scope, self._filled(node, shape, default, cells, costs))
        return Table(name, scope, table, node.origin)

    def _filled(self, node: Node, shape: list[int], default: float, cells: list[int], costs: list[float]) -> Costs:
        """Tables that are listed alike are one array, unless they are listed so fully that the file bounds them."""
        key = (*shape, default, *cells, *costs) if 4 * len(cells) < math.prod(shape) else None
        if key in self._tables:
            return self._tables[key]
        self._budget.spend_cells(shape, node.place)
        table, disagree = fill_table(shape, default, cells, costs)
        if disagree:
            warn(node.place, "a tuple is listed under two costs; the last is taken, as in pyDCOP")
        return self._tables.setdefault(key, table) if key else table

    def _variable(self, node: Node) -> Variable:
        name = node.text()
        variable = self._variables.get(name) or self._variables.get(name.strip())
        if variable is None:
            raise node.error(f"{excerpt(name)} is not a variable of the problem")
        return variable

    def _listed(self, listing: Node, scope: list[Variable]) -> tuple[list[int], list[float]]:
        domains = tuple(variable.domain for variable in scope)
        if domains not in self._cells:
            self._cells[domains] = CellParser(domains, locate, _split_unary if len(domains) == 1 else _split)
        cell_of, cost_of = self._cells[domains], self._costs
        cells: list[int] = []
        costs: list[float] = []
        for key, content, line in listing.pairs():
            try:
                cost = cost_of[key]
                if not isinstance(content, str):
                    content = "|".join(item.text() for item in Node(content, listing.file, line, listing.label).items())
                for text in content.split("|"):
                    if text and not text.isspace():
                        if (cell := cell_of[text]) < 0:
                            names = ", ".join(variable.name for variable in scope)
                            raise TupleError(f"the tuple {excerpt(text.strip())} is outside the domains of {names}")
                        cells.append(cell)
                        costs.append(cost)
            except TupleError as error:
                raise Node(content, listing.file, line, listing.label).error(str(error)) from None
        return cells, costs


def _warn_of_ignored(fields: dict[str, Node], keys: tuple[str, ...], counted: str) -> None:
    for key in [key for key in keys if key in fields and not fields[key].is_null][:1]:
        warn(fields[key].place, f"`{key}` is ignored, as in pyDCOP: a constraint of this type has only its {counted}")


def _split(text: str) -> list[str]:
    """Values apart by spaces; one that holds a space is quoted."""
    return ["".join(groups) for groups in _WORD.findall(text)]


def _split_unary(text: str) -> list[str]:
    words = _split(text)
    return words if len(words) == 1 else [text.strip()]
