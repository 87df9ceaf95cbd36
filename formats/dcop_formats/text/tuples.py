"""The text of table tuples, which both formats write as values apart by spaces and tuples apart by bars."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np

from dcop_formats.errors import excerpt
from dcop_formats.model import Costs, Domain

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_INFINITY = re.compile(r"([-+]?)\.?inf(inity)?", re.IGNORECASE)
# Files repeat a few short texts many times, so parsing is remembered, up to this many texts.
_REMEMBERED = 50_000


class TupleError(Exception):
    """A tuple or a cost that cannot be read."""


def parse_number(text: str) -> int | float | None:
    """A decimal number in any usual spelling, or None."""
    if len(text) > 400 or not _NUMBER.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


class CostParser(dict[str, float]):
    """Maps the text of a cost to its value. An infinity of either sign becomes `forbidden`."""

    def __init__(self, forbidden: float) -> None:
        self._forbidden = forbidden
        self.doubts: list[str] = []

    def __missing__(self, text: str) -> float:
        word = text.strip()
        number = parse_number(word)
        if infinite := _INFINITY.fullmatch(word):
            cost = self._forbidden
            if (infinite[1] == "-") != (cost < 0):
                self.doubts.append(f"{word} is an infinitely good cost under this objective; read as forbidden")
        elif number is None or math.isinf(cost := float(word)):
            raise TupleError(f"{excerpt(word)} is not a cost")
        elif cost != number:
            self.doubts.append(f"the cost {word} does not fit a 64-bit float; read as {cost:.0f}")
        if len(self) < _REMEMBERED:
            self[text] = cost
        return cost


class CellParser(dict[str, int]):
    """Maps the text of a tuple to its index in the flattened table, or to -1 if a value is outside its domain."""

    def __init__(
        self,
        domains: Sequence[Domain],
        locate: Callable[[Domain, str], int | None],
        split: Callable[[str], list[str]] = str.split,
    ) -> None:
        self._domains, self._locate, self._split = domains, locate, split

    def __missing__(self, text: str) -> int:
        words = self._split(text)
        if len(words) != len(self._domains):
            raise TupleError(f"the tuple {excerpt(text.strip())} has {len(words)} values, not {len(self._domains)}")
        cell = 0
        for domain, word in zip(self._domains, words):
            position = self._locate(domain, word)
            if position is None:
                cell = -1
                break
            cell = cell * len(domain) + position
        if len(self) < _REMEMBERED:
            self[text] = cell
        return cell


def fill_table(shape: Sequence[int], default: float, cells: list[int], costs: list[float]) -> tuple[Costs, bool]:
    """The table with the listed cells set, the last listing winning; and whether two listings disagreed."""
    flat = np.full(math.prod(shape), default)
    listed = dict(zip(cells, costs))
    flat[list(listed)] = list(listed.values())
    disagree = len(listed) < len(cells) and any(listed[cell] != cost for cell, cost in zip(cells, costs))
    return flat.reshape(shape), disagree


def by_positions(shape: Sequence[int], cells: list[int], costs: list[float]) -> dict[tuple[int, ...], float]:
    """The listed cells of a table too large to fill."""
    listed = {}
    for cell, cost in zip(cells, costs):
        positions = []
        for size in reversed(shape):
            cell, position = divmod(cell, size)
            positions.append(position)
        listed[tuple(positions[::-1])] = cost
    return listed


class TupleWriter:
    """Lists a table's tuples by cost, leaving out the commonest cost."""

    def __init__(self, infinity: str) -> None:
        self._cost_texts = {math.inf: infinity, -math.inf: f"-{infinity}"}
        self._labels: dict[tuple[Domain, ...], list[str]] = {}

    def cost_text(self, cost: float) -> str:
        """Positional notation: FRODO's schema has no exponents, and pyDCOP reads `1e-07` as text."""
        if cost not in self._cost_texts:
            text = str(int(cost)) if cost == int(cost) and abs(cost) < 2**63 else format(Decimal(repr(cost)), "f")
            self._cost_texts[cost] = text if "." in text or abs(cost) < 2**63 else f"{text}.0"
        return self._cost_texts[cost]

    def group(self, domains: tuple[Domain, ...], table: Costs) -> tuple[str, dict[str, list[str]]]:
        """The default cost and the tuples of each other cost. One tuple is always listed, as both formats need."""
        flat = table.ravel()
        if flat.size > _REMEMBERED:
            costs, counts = np.unique(flat, return_counts=True)
            default = costs[counts.argmax()].item()
            cells = np.flatnonzero(flat != default)
            pairs = zip(flat[cells].tolist(), self._label(domains, cells))
        else:
            if domains not in self._labels:
                words = ([str(value) for value in domain.values] for domain in domains)
                self._labels[domains] = [" ".join(values) for values in itertools.product(*words)]
            default, pairs = None, zip(flat.tolist(), self._labels[domains])
        groups: dict[float, list[str]] = {}
        for cost, label in pairs:
            if cost in groups:
                groups[cost].append(label)
            else:
                groups[cost] = [label]
        if default is None:
            sizes = list(map(len, groups.values()))
            default = list(groups)[sizes.index(max(sizes))]
            del groups[default]
        groups = groups or {default: self._label(domains, np.array([0]))}
        known = self._cost_texts
        return self.cost_text(default), {known.get(c) or self.cost_text(c): groups[c] for c in sorted(groups)}

    @staticmethod
    def _label(domains: tuple[Domain, ...], cells: np.ndarray) -> list[str]:
        positions = np.unravel_index(cells, [len(domain) for domain in domains])
        columns = ([str(domain.values[i]) for i in column.tolist()] for domain, column in zip(domains, positions))
        return [" ".join(values) for values in zip(*columns)]


def whole_multiples(costs: Costs, scale: int) -> np.ndarray | None:
    """Finite costs times `scale`, if those are whole but for the noise of a few roundings, as in `3 * 0.1`."""
    if not np.abs(costs).max(initial=0) < 2**53 / scale:
        return None
    multiples = np.round(costs * scale)
    is_whole = np.abs(multiples / scale - costs) <= np.minimum(4 * np.spacing(np.abs(costs)), 1e-4 / scale)
    return multiples.astype(np.int64) if is_whole.all() else None


def as_range(values: Sequence[object]) -> str | None:
    """`low..high` if the values are consecutive integers."""
    first = values[0]
    if type(first) is int and all(type(value) is int and value == first + i for i, value in enumerate(values)):
        return f"{first}..{values[-1]}"
    return None
