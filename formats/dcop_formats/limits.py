"""Limits on input, set above real use, so that a hostile or mistyped file is refused quickly."""

import math
from collections.abc import Iterable, Sequence

from dcop_formats.errors import FormatError

FILE_BYTES = 512 * 2**20
UNPACKED_BYTES = 256 * 2**20
NESTING = 100
ALIAS_NODES = 5_000_000
VARIABLES = 2_000_000
CONSTRAINTS = 10_000_000
DOMAIN_VALUES = 1_000_000
TOTAL_DOMAIN_VALUES = 5_000_000
CONSTRAINT_CELLS = 10_000_000
CONSTRAINT_ARITY = 32  # the most axes that every supported numpy gives an array
TOTAL_CELLS = 60_000_000
DECOMPOSED_CONSTRAINTS = 500_000
EXPRESSION_CHARACTERS = 2_000_000

# Past these, an expression is evaluated on demand and not as a function of sums.
SUM_TERMS = 2_000_000
TRACING_STEPS = 20_000_000

# These bind only expressions that are not trusted.
INTEGER_BITS = 4096
SEQUENCE_ITEMS = 10_000
STEPS_PER_CELL = 100_000
STEPS_PER_NODE = 20
STEPS_PER_TABLE = 20_000_000
# Costs are 64-bit floats, which hold every whole number below this.
EXACT_BELOW = 2**53
ROUNDED = "is rounded, since whole costs are exact only up to 2**53, about 9e15; use smaller weights"


def fits_a_table(shape: Sequence[int], cells: int = CONSTRAINT_CELLS) -> bool:
    return len(shape) <= CONSTRAINT_ARITY and math.prod(shape) <= cells


def count_cells(shape: Iterable[int], place: str) -> int:
    sizes = list(shape)
    cells = math.prod(sizes)
    if cells > CONSTRAINT_CELLS:
        size = f"{cells:,}" if cells < 10**15 else f"about 10^{int(math.log10(cells))}"
        raise FormatError(
            f"{place}: its table has {size} cells and the limit is {CONSTRAINT_CELLS:,}; split the constraint"
        )
    if len(sizes) > CONSTRAINT_ARITY:
        raise FormatError(f"{place}: it has {len(sizes)} variables and the limit for a table is {CONSTRAINT_ARITY}")
    return cells


class Budget:
    """Running totals for one problem, since many small items can each stay under their own limit."""

    def __init__(self) -> None:
        self._values = self._cells = self._parts = self._variables = self._constraints = 0

    def spend_variables(self, count: int, place: str) -> None:
        self._variables += count
        if self._variables > VARIABLES:
            raise FormatError(f"{place}: more variables than the limit of {VARIABLES:,}")

    def spend_constraints(self, count: int, place: str) -> None:
        self._constraints += count
        if self._constraints > CONSTRAINTS:
            raise FormatError(f"{place}: more constraints than the limit of {CONSTRAINTS:,}")

    def spend_values(self, count: int, domain_size: int, place: str) -> None:
        self._values += count
        if domain_size > DOMAIN_VALUES:
            raise FormatError(f"{place}: more values than the limit of {DOMAIN_VALUES:,} for a domain")
        if self._values > TOTAL_DOMAIN_VALUES:
            raise FormatError(f"{place}: the domains together pass the limit of {TOTAL_DOMAIN_VALUES:,} values")

    def spend_cells(self, shape: Iterable[int], place: str) -> None:
        self._cells += count_cells(shape, place)
        if self._cells > TOTAL_CELLS:
            raise FormatError(f"{place}: the tables together pass the limit of {TOTAL_CELLS:,} cells")

    def spend_parts(self, count: int, place: str) -> None:
        self._parts += count
        if self._parts > DECOMPOSED_CONSTRAINTS:
            raise FormatError(f"{place}: decomposing it passes the limit of {DECOMPOSED_CONSTRAINTS:,} constraints")
