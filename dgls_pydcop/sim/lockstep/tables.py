"""What `search.terms` works out for one table, for many at a time, with the same bits."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from dgls_pydcop.compiling import Floats
from dgls_pydcop.search.terms import BIG_M_RATIO, STRUCTURED_SHARE, Costs, Form, Profile, normalise
from dgls_pydcop.search.wide.forms import Wide
from dgls_pydcop.search.wide.kernels import LARGEST

_BLOCK_CELLS, _SMALL_TABLE = 2**16, 1024


def blocks(forms: Sequence[Form | Wide]) -> Iterator[list[int]]:
    """The numbers of some small tables of one shape, or of one large one."""
    by_shape = defaultdict(list)
    for number, form in enumerate(forms):
        if isinstance(form, np.ndarray):
            by_shape[form.shape].append(number)
    for shape, alike in by_shape.items():
        cells = math.prod(shape)
        count = _BLOCK_CELLS // cells if cells <= _SMALL_TABLE else 1
        yield from (alike[first : first + count] for first in range(0, len(alike), count))


def normalise_all(forms: Sequence[Form], maximise: bool, shift: bool) -> tuple[list[Costs | Wide], Floats]:
    """Each form's costs, and a row with its profile."""
    costs: dict[int, Costs | Wide] = {}
    profiles = np.zeros((len(forms), len(Profile._fields)))
    for numbers in (numbers for numbers in blocks(forms) if len(numbers) > 1):
        block = np.array([forms[number] for number in numbers])
        if (is_finite := np.abs(block).reshape(len(block), -1).max(axis=1) <= LARGEST).any():
            block, chosen = -block[is_finite] if maximise else block[is_finite], np.array(numbers)[is_finite]
            profiles[chosen] = _normalise_finite(block, shift)
            for number, table in zip(chosen.tolist(), block):
                costs[number] = table
    for number, form in enumerate(forms):
        if number not in costs:
            costs[number], profiles[number] = normalise(form, maximise, shift)
    return [costs[number] for number in range(len(forms))], profiles


def _normalise_finite(block: Floats, shift: bool) -> Floats:
    """In place. Returns the profiles."""
    cells = block.reshape(len(block), -1)
    lowest, highest = cells.min(axis=1), cells.max(axis=1)
    spread = soft_spread = highest - lowest
    if block.ndim > 2:
        runner_up = np.where(cells < highest[:, None], cells, lowest[:, None]).max(axis=1) - lowest
        soft_spread = np.where(spread >= BIG_M_RATIO * runner_up, runner_up, spread)
    is_structured = np.count_nonzero(cells == lowest[:, None], axis=1) > STRUCTURED_SHARE * cells.shape[1]
    base, zeros = lowest if shift else np.minimum(lowest, 0.0), np.zeros(len(block))
    block -= base.reshape(-1, *[1] * (block.ndim - 1))
    return np.column_stack([lowest - base, highest - base, spread, soft_spread, is_structured, zeros, zeros, base])
