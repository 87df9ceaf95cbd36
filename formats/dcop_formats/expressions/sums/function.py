"""A whole function of sums: its prices, and its form as plain data."""

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from dcop_formats.expressions.sums import nodes
from dcop_formats.expressions.sums import operations as op
from dcop_formats.expressions.sums.nodes import Node


class Sums:
    """A cost function over positions in domains of these sizes. It has no names, so constraints can share it."""

    def __init__(self, root: Node, shape: Sequence[int]) -> None:
        self.root, self.shape = root, tuple(shape)

    @cached_property
    def _order(self) -> list[Node]:
        return nodes.in_order(self.root)

    def __call__(self, positions: Sequence[int]) -> float:
        """NaN where the expression is undefined."""
        return evaluate(self._order, positions)

    def restricted(self, picks: Sequence[int | Sequence[int]]) -> "Sums":
        """Each axis keeps the positions that are listed for it. One that is given a single number goes."""
        kept = {axis: len(pick) for axis, pick in enumerate(picks) if not isinstance(pick, int)}
        axes, built = {axis: number for number, axis in enumerate(kept)}, dict[Node, Node]()
        for node in self._order:
            args = [built[arg] for arg in node.args]
            if node.op == op.TERM:
                built[node] = nodes.term(axes.get(node.axis, -1), np.atleast_1d(node.numbers[picks[node.axis]]))
            elif node.op == op.LOOKUP:
                built[node] = nodes.look_up(args[0], node.numbers)
            else:
                built[node] = nodes.make(node.op, *args) if args else node
        return Sums(built[self.root], [*kept.values()])

    def to_data(self) -> list[Any]:
        """Lists and numbers. A node is its operation, the places of its arguments, its numbers and its axis."""
        place = {node: number for number, node in enumerate(self._order)}
        rows = [
            [node.op, [place[arg] for arg in node.args], np.asarray(node.numbers).tolist(), node.axis]
            for node in self._order
        ]
        return [list(self.shape), rows]

    @classmethod
    def from_data(cls, data: Any) -> "Sums":
        """Raises ValueError unless every index is in range, as compiled code checks none."""
        shape, rows = data
        built: list[Node] = []
        for operation, places, numbers, axis in rows:
            is_sound = operation in range(op.LOG + 1) and len(places) == op.arity(operation)
            if operation == op.CONSTANT:
                numbers = float(numbers)
            elif operation in (op.TERM, op.LOOKUP):
                numbers = np.array([float(number) for number in numbers])
                is_sound &= operation == op.LOOKUP or (axis in range(len(shape)) and len(numbers) == shape[axis])
            else:
                numbers = None
            if not is_sound or not all(place in range(len(built)) for place in places):
                raise ValueError("a function of sums is malformed")
            built.append(Node(operation, [built[place] for place in places], numbers, axis))
        return cls(built[-1], shape)


def evaluate(
    order: Sequence[Node], positions: Sequence[int] | Mapping[int, int], results: dict[Node, float] | None = None
) -> float:
    """The last of these nodes, given the position of each axis. `results` gains them all."""
    results = {} if results is None else results
    for node in order:
        if node.op == op.TERM:
            result = node.numbers.item(positions[node.axis])
        elif node.op == op.CONSTANT:
            result = node.numbers
        elif node.op == op.LOOKUP:
            result = float(op.look_up(node.numbers, 0, len(node.numbers), results[node.args[0]]))
        else:
            a, b, c, *_ = *[results[arg] for arg in node.args], 0.0, 0.0
            result = op.apply(node.op, a, b, c)
        results[node] = result
    return result


def tabulate(root: Node, axes: Sequence[int], shape: Sequence[int]) -> np.ndarray:
    """A node's value for every tuple of the axes that it reads."""
    order, sizes = nodes.in_order(root), [shape[axis] for axis in axes]
    cells = (evaluate(order, dict(zip(axes, cell))) for cell in itertools.product(*map(range, sizes)))
    return np.fromiter(cells, np.float64).reshape(sizes)
