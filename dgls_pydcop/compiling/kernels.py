"""Compiles kernels, and makes the search's own rules callable from them."""

import functools
import hashlib
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from dcop_formats.sums import operations
from dgls_pydcop.compiling import bundles  # noqa: F401  # cached kernels name its type
from dgls_pydcop.compiling.cache import ForgivingCache
from dgls_pydcop.search import ceilings, draws, moves
from dgls_pydcop.search.extended import choices, prices, schedule
from dgls_pydcop.search.lookahead import rules
from dgls_pydcop.search.paper import violation
from dgls_pydcop.search.protocol import ranking
from dgls_pydcop.search.wide import kernels

_PACKAGE = Path(__file__).parents[1]
_FILES = [path for folder in ("compiling", "search", "sim") for path in sorted(_PACKAGE.glob(f"{folder}/**/*.py"))]
_SOURCES = b"".join(path.read_bytes() for path in (*_FILES, Path(operations.__file__)))
_FINGERPRINT = hashlib.sha256(_SOURCES).hexdigest()[:12]
# Kernels allocate nothing, so they can do without numba's reference counts and its checks for division by zero.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point, cached on disk."""
    # Threads may play side by side. An agent's kernels are over sooner than a switch of threads.
    releases_lock = function.__module__.startswith("dgls_pydcop.sim.")
    # numba only notices changes to the kernel's own file. The cache is filed by name, so the name covers the others.
    function.__qualname__ += f"_{_FINGERPRINT}"
    compiled = numba.njit(nogil=releases_lock, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder to cache in
        compiled._cache = ForgivingCache(function)
    return compiled


class _Notice(event.Listener):
    """Compiling takes long enough to look like a hang."""

    is_given = False

    def on_start(self, compilation: Any) -> None:
        is_ours = compilation.data["dispatcher"].py_func.__module__.startswith("dgls_pydcop.")
        if is_ours and not self.is_given and sys.stderr and sys.stderr.isatty():
            self.is_given = True
            print("note: compiling for first use, which takes some seconds; later runs reuse it", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def prepare(function: Callable[..., Any], arguments: Sequence[Any]) -> None:
    compiled = kernel(function)
    if hasattr(compiled, "compile"):  # unless numba is switched off
        compiled.compile(tuple(map(numba.typeof, arguments)))


def inlined(function: Any) -> Any:
    """Let kernels call a function. It stays plain Python for everyone else."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


for _rule in (
    *(draws.mix, draws.draw, moves.best_response, moves.is_gain, moves.sidestep, ranking.is_better),
    *(schedule.epoch, schedule.share_passed, schedule.heat, schedule.cooling, schedule.wildness),
    *(schedule.restarts_after, schedule.restarted, schedule.move_chance, rules.dares, rules.share_passed),
    *(ceilings.next_ceiling, *violation.RULES.values()),
    *(operations.apply, operations.look_up, kernels.as_cost, kernels.add_up, kernels.move),
    *(kernels.present_value, kernels.value_if, prices.price, prices.beyond, prices.update_row, choices.add_prices),
):
    inlined(_rule)
for _rule in (operations.of_one, operations.of_two, kernels.run_code):
    register_jitable(**_OPTIONS)(_rule)


def _by_number(listed: Sequence[violation.Rule]) -> Any:
    first, others = listed[0], _by_number(listed[1:]) if listed[1:] else None

    def choose(number: int, cost: float, low: float, high: float, draw: float) -> bool:
        return first(cost, low, high, draw) if number == 0 else others(number - 1, cost, low, high, draw)  # type: ignore[misc]

    def last(number: int, cost: float, low: float, high: float, draw: float) -> bool:
        return first(cost, low, high, draw)

    return inlined(choose if others else last)


# Takes a rule's position in `violation.RULES`, then the rule's own arguments.
is_violated = _by_number(list(violation.RULES.values()))
