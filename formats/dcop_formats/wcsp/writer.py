"""Writes `.wcsp`, so that toulbar2 can prove an optimum. Costs are scaled, shifted and negated exactly."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcop_formats.errors import FormatError, warn
from dcop_formats.model import Constraint, Costs, Problem, Table, plain_number
from dcop_formats.model.names import Namespace
from dcop_formats.text.name_mapping import warn_of_losses
from dcop_formats.text.tuples import whole_multiples
from dcop_formats.wcsp.decomposition import AtLeast, Harden, decompose
from dcop_formats.wcsp.record import Record

_SCALES = [10**digits for digits in range(10)]
_LARGEST_TOTAL = 2**53
_FORBIDDEN = -1  # stands for the upper bound until that is known


class Encoding(NamedTuple):
    text: str
    sign: int
    shift: int
    scale: int

    def decode(self, total: float) -> float:
        """A total of the text, in the problem's own terms."""
        return plain_number(self.sign * (total + self.shift) / self.scale)


def write_wcsp(problem: Problem) -> str:
    warn_of_losses(problem, ".wcsp")
    text, sign, shift, scale = encode(problem)
    if (sign, shift, scale) != (1, 0, 1):
        total = f"(C {'+-'[shift < 0]} {abs(shift)})" if shift else "C"
        formula = "-" * (sign < 0) + total + f" / {scale}" * (scale > 1)
        warn("", f".wcsp holds whole costs from 0, to minimise, so a cost C from toulbar2 is {formula} here")
    return text


def encode(problem: Problem, harden: Harden = lambda form: form) -> Encoding:
    sign = 1 if problem.objective == "min" else -1
    pieces = [piece for term in problem.terms for piece in decompose(term, sign, harden)]
    tabulated = [piece for piece in pieces if not isinstance(piece, AtLeast)]
    replace(problem, constraints=[], variable_costs=tabulated).tables()  # refuses too many cells before any is made
    unsplit = {id(term) for term in problem.terms}
    tables = {id(piece.table()): piece.table() for piece in tabulated if id(piece) in unsplit}
    hardened = {key: harden(table) for key, table in tables.items()}
    pieces = [
        Table(p.name, p.scope, hardened[id(p.table())], p.origin)
        if isinstance(p, Constraint) and id(p) in unsplit
        else p
        for p in pieces
    ]
    tabulated = [piece for piece in pieces if not isinstance(piece, AtLeast)]
    distinct = {id(piece.table()): piece for piece in tabulated}
    scale = max((_scale(piece) for piece in distinct.values()), default=1)
    whole = {key: _whole(sign * piece.table(), scale, piece) for key, piece in distinct.items()}
    bound = 1 + sum(int(whole[id(piece.table())][0].max(initial=0)) for piece in tabulated)
    if bound > _LARGEST_TOTAL:
        raise FormatError(f"problem {problem.name!r}: as whole numbers, its costs add up past 2^53")

    number = {variable: index for index, variable in enumerate(problem.variables)}
    shifts = [0 if isinstance(piece, AtLeast) else whole[id(piece.table())][1] for piece in pieces]
    sizes = [len(variable.domain) for variable in problem.variables]
    name = _record(problem, scale, [piece.name for piece in pieces], shifts).as_word()
    lines = [f"{name} {len(sizes)} {max(sizes)} {len(pieces)} {bound}", _words(sizes)]
    shared: dict[int, tuple[int, int]] = {}
    uses = Counter(id(piece.table()) for piece in tabulated)
    for piece in pieces:
        scope = [number[variable] for variable in piece.scope]
        if isinstance(piece, AtLeast):
            lines.append(_words([len(scope), *scope, -1, "knapsackp", piece.capacity, *_weights(piece)]))
        elif (key := id(piece.table())) in shared:
            lines.append(_words([len(scope), *scope, *shared[key]]))
        else:
            default, tuples = _listing(whole[key][0], bound)
            if is_shared := uses[key] > 1 and len(scope) == 2:
                shared[key] = default, -len(shared) - 1
            lines += [_words([-len(scope) if is_shared else len(scope), *scope, default, len(tuples)]), *tuples]
    return Encoding("\n".join(lines) + "\n", sign, sum(shifts), scale)


def _scale(piece: Constraint) -> int:
    finite = np.unique(piece.table()[np.isfinite(piece.table())])
    scale = next((scale for scale in _SCALES if whole_multiples(finite, scale) is not None), None)
    if scale is None:
        raise FormatError(f"{piece.place}: .wcsp holds whole costs, and no power of ten makes these whole below 2^53")
    return scale


def _whole(table: Costs, scale: int, piece: Constraint) -> tuple[np.ndarray, int]:
    """The costs from 0, and what was taken off them. Only a negative minimum is."""
    is_finite = np.isfinite(table)
    multiples = whole_multiples(np.where(is_finite, table, 0), scale)
    if multiples is None:
        raise FormatError(f"{piece.place}: times {scale}, which other costs need, its costs pass 2^53")
    shift = int(multiples.min(initial=0))
    return np.where(is_finite, multiples - shift, _FORBIDDEN), shift


def _listing(table: np.ndarray, bound: int) -> tuple[int, list[str]]:
    table = np.where(table == _FORBIDDEN, bound, table)
    costs, counts = np.unique(table, return_counts=True)
    default = int(costs[counts.argmax()])
    rows = np.column_stack([np.argwhere(table != default), table[table != default]]).tolist() if table.ndim else []
    return default, [*map(_words, rows)]


def _weights(piece: AtLeast) -> Iterator[int]:
    for weights in piece.weights:
        listed = [(value, weight) for value, weight in enumerate(weights) if weight]
        yield from (len(listed), *(number for pair in listed for number in pair))


def _words(items: Sequence[object]) -> str:
    return " ".join(map(str, items))


def _record(problem: Problem, scale: int, functions: list[str], shifts: list[int]) -> Record:
    names, domains = Namespace(functions, accepts=bool), {domain: n for n, domain in enumerate(problem.domains)}
    owned: dict[str, list[str]] = {agent.name: [] for agent in problem.agents}
    owners = problem.owners()
    for variable in (variable for variable in problem.variables if variable.name in owners):
        owned.setdefault(owners[variable.name], []).append(variable.name)
    return Record(
        problem.name,
        problem.objective,
        scale,
        [[domain.name, domain.values, domain.type] for domain in domains],
        [[variable.name, domains[variable.domain]] for variable in problem.variables],
        [[names.claim(name), shift] for name, shift in zip(functions, shifts)],
        owned,
    )
