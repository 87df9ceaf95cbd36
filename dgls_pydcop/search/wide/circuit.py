"""Functions of sums in flat arrays, which an agent holds for its own constraints and the engine for all.

A part is one function: some sums, and the code that combines them. A touch is one variable's share in one part. Most of
a variable's values add the same to a part, so a touch lists only the exceptions. A round costs as much as the terms.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.nodes import Node
from dgls_pydcop.compiling import Array, Bundle, Floats, Ints
from dgls_pydcop.search.ragged import starts

Sum = list[tuple[int, Floats]]  # each term's axis and numbers


# An operation, three registers, and its own numbers if it has any.
Instruction = tuple[int, int, int, int, Floats | None]


class Part(NamedTuple):
    """The registers are the sums and then each instruction's result. The last register is the part's value."""

    sums: list[Sum]
    code: Sequence[Instruction] = ()


def part_of(root: Node, shape: Sequence[int]) -> Part:
    """Adds in the order in which the expression does, and so rounds as it does."""
    order = nodes.in_order(root, into_sums=False)
    summed = [node for node in order if node.op == op.TERM or (node.is_sum and node.op != op.CONSTANT)]
    sums = [_terms(node, shape) for node in summed] or [[]]
    register = {node: number for number, node in enumerate(summed)}
    code: list[Instruction] = []
    for node in order:
        if node.op == op.TERM and node.may_be_nonfinite:  # an infinity could not be taken out of a sum again
            code.append((op.LOOKUP, register[node], 0, 0, node.numbers))
        elif node not in register:
            numbers = None if node.numbers is None else np.ravel(node.numbers)
            a, b, c, *_ = *(register[arg] for arg in node.args), 0, 0, 0
            code.append((node.op, a, b, c, numbers))
        else:
            continue
        register[node] = len(sums) + len(code) - 1
    return Part(sums, code)


def value_of(part: Part, sums: Sequence[Floats]) -> Floats:
    """For many tuples of its sums at once."""
    registers, apply = [*sums], np.vectorize(op.apply, [float])
    with np.errstate(all="ignore"):
        for operation, a, b, c, numbers in part.code:
            if numbers is None:
                registers.append(apply(operation, registers[a], registers[b], registers[c]))
            elif operation == op.CONSTANT:
                registers.append(np.full(len(sums[0]), numbers.item()))
            else:
                is_listed = (registers[a] >= 0) & (registers[a] < len(numbers))
                registers.append(np.where(is_listed, numbers[np.where(is_listed, registers[a], 0).astype(int)], np.nan))
    return registers[-1]


def _terms(node: Node, shape: Sequence[int]) -> Sum:
    if node.may_be_nonfinite:
        return [(node.axis, np.arange(shape[node.axis], dtype=np.float64))]
    listed = nodes.addends(node)
    axis = next(leaf.axis for _, leaf in listed if leaf.op == op.TERM)
    terms = []
    for weight, leaf in listed:
        axis = leaf.axis if leaf.op == op.TERM else axis
        numbers = leaf.numbers if leaf.op == op.TERM else np.full(shape[axis], leaf.numbers)
        terms.append((axis, numbers if weight == 1 else weight * numbers))
    return terms


@dataclass(frozen=True, eq=False)
class Circuit(Bundle):
    """`x_start[i]` to `x_start[i + 1]` are the x of item i. An `_at` is a place in `numbers`."""

    numbers: Floats
    sum_start: Ints  # of a part
    code_start: Ints  # of a part
    code: Ints  # fours: an operation and three registers; for a constant or a list, its place and its length
    term_start: Ints  # of a sum
    term_variable: Ints
    term_at: Ints
    touch_start: Ints  # of a variable
    touch_part: Ints
    touch_default: Ints  # a value that adds what most values do
    touch_exceptions: Ints  # where `exceptions` has their number, whether they all add the same, and then the values
    exceptions: Ints
    link_start: Ints  # of a touch: its terms
    link_sum: Ints
    link_at: Ints
    registers: Floats  # scratch space


class Block:
    """The parts of one constraint, over the axes of its scope. Equal constraints share a block."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.vectors: list[Array] = []
        self.exception_lists: list[Array] = []
        numbered: dict[bytes, int] = {}

        def vector(numbers: Floats) -> int:
            if (key := numbers.tobytes()) not in numbered:
                numbered[key] = len(self.vectors)
                self.vectors.append(numbers)
            return numbered[key]

        sums: list[int] = []
        code, terms, touches, links = [], [], [], []
        known: dict[tuple[int, ...], tuple[int, int]] = {}
        for number, part in enumerate(parts):
            by_axis = defaultdict(list)
            for listed in part.sums:
                for axis, numbers in listed:
                    terms.append((axis, vector(numbers)))
                    by_axis[axis].append((len(sums), terms[-1][1]))
                sums.append(len(listed))
            code += [(*step[:4], -1 if step[4] is None else vector(step[4])) for step in part.code]
            for axis, own in by_axis.items():
                if (key := tuple(place for _, place in own)) not in known:
                    default, listing = _exceptions([self.vectors[place] for place in key])
                    known[key] = default, len(self.exception_lists)
                    self.exception_lists.append(listing)
                touches.append((number, axis, *known[key], len(own)))
                links += own
        self.parts = _table([(len(part.sums), len(part.code)) for part in parts], 2)
        self.sums, self.code, self.terms = _table(sums, 1), _table(code, 5), _table(terms, 2)
        self.touches, self.links = _table(touches, 5), _table(links, 2)


def _exceptions(vectors: list[Floats]) -> tuple[int, Ints]:
    added = list(zip(*(numbers.tolist() for numbers in vectors)))
    counts = Counter(added)
    default = max(counts, key=counts.__getitem__)
    listing = [value for value, numbers in enumerate(added) if numbers != default]
    return added.index(default), np.array([len(listing), len(counts) <= 2, *listing], np.int32)


def _table(rows: Sequence[object], width: int) -> Ints:
    return np.array(rows, np.int32).reshape(-1, width)


class _Pool:
    """Arrays laid end to end, each once."""

    def __init__(self, kind: type) -> None:
        self._arrays: list[Array] = [np.zeros(0, kind)]
        self._length = 0
        self._places: dict[bytes, int] = {}

    def places(self, arrays: Sequence[Array]) -> Ints:
        found = []
        for array in arrays:
            found.append(self._places.setdefault(array.tobytes(), self._length))
            if found[-1] == self._length:
                self._arrays.append(array)
                self._length += len(array)
        return np.array([*found, 0], np.int32)

    def joined(self) -> Array:
        return np.concatenate(self._arrays)


def assemble(placed: Sequence[tuple[Block, Sequence[int] | Ints]], variable_count: int) -> Circuit:
    """Each block comes with the variable that stands on each of its axes. A variable's touches keep this order."""
    numbers, listing = _Pool(np.float64), _Pool(np.int32)
    pooled: dict[Block, tuple[Array, Array]] = {}
    nothing = Block([])
    parts, sums, code, terms, touches, links = ([] for _ in range(6))  # type: ignore[var-annotated]
    part_count = sum_count = 0
    for block, scope in [(nothing, []), *placed]:
        if block not in pooled:
            pooled[block] = numbers.places(block.vectors), listing.places(block.exception_lists)
        (at, listed_at), variables = pooled[block], np.array(scope, np.int32)
        parts.append(block.parts)
        sums.append(block.sums)
        code.append(_placed_code(block, at))
        terms.append((variables[block.terms[:, 0]], at[block.terms[:, 1]]))
        part, axis, default, listed, count = block.touches.T
        touches.append((part + part_count, variables[axis], default, listed_at[listed], count))
        links.append((block.links[:, 0] + sum_count, at[block.links[:, 1]]))
        part_count, sum_count = part_count + len(block.parts), sum_count + len(block.sums)
    sizes = np.concatenate(parts)
    part, variable, default, listed, count = map(np.concatenate, zip(*touches))
    by_variable = np.argsort(variable, kind="stable")
    link_order = np.argsort(np.repeat(variable, count), kind="stable")
    term_variable, term_at, link_sum, link_at = map(np.concatenate, (*zip(*terms), *zip(*links)))
    return Circuit(
        numbers.joined(),
        starts(sizes[:, 0], np.int32),
        starts(sizes[:, 1], np.int32),
        np.concatenate(code).ravel(),
        starts(np.concatenate(sums).ravel(), np.int32),
        term_variable,
        term_at,
        starts(np.bincount(variable, minlength=variable_count), np.int32),
        part[by_variable],
        default[by_variable],
        listed[by_variable],
        listing.joined(),
        starts(count[by_variable], np.int32),
        link_sum[link_order],
        link_at[link_order],
        np.zeros(sizes.sum(axis=1).max(initial=1)),
    )


def _placed_code(block: Block, at: Ints) -> Ints:
    code = np.ascontiguousarray(block.code[:, :4])
    if len(code):
        has_numbers = block.code[:, 4] >= 0
        vectors = block.code[has_numbers, 4]
        code[has_numbers, 2], code[has_numbers, 3] = at[vectors], [len(block.vectors[each]) for each in vectors]
    return code
