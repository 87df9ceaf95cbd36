"""About how many seconds a run's kernels would take as plain Python, which decides whether they are compiled."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from dgls_pydcop.search.parameters import STOP_CYCLE, Params
from dgls_pydcop.search.terms import Form

# In a round of the default search, for each variable of a constraint, each of its values, and each row of a table.
_END, _VALUE, _ROW = 4e-5, 5e-6, 1e-6
_MOST_ROWS = 512
_ONE_SEARCH = 0.3
# So many constraints are always worth compiling for.
_MANY = 1000


def of_a_block(forms: Iterable[Form], params: Params) -> float:
    return _seconds(forms, params["stop_cycle"]) * (1.0 if params.get("extended") else _ONE_SEARCH)


def _seconds(forms: Iterable[Form], stop_cycle: int) -> float:
    total = 0.0
    for count, form in enumerate(itertools.islice(forms, _MANY), 1):
        cells = form.size if isinstance(form, np.ndarray) else 0
        total += sum(_END + _VALUE * size + _ROW * min(cells / size, _MOST_ROWS) for size in form.shape)
        total = math.inf if count == _MANY else total
    return total * (stop_cycle or STOP_CYCLE.default)
