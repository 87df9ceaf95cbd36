"""Compiles kernels, and makes the search's own rules callable from them."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from dgls_pydcop.search import auto, ceilings, draws, moves, ranking, violation

_PACKAGE = Path(__file__).parents[1]
_SOURCES = b"".join(
    path.read_bytes() for folder in ("search", "sim") for path in sorted(_PACKAGE.glob(f"{folder}/*.py"))
)
_FINGERPRINT = hashlib.sha256(_SOURCES).hexdigest()[:12]
# Kernels allocate nothing, so they can do without numba's reference counts and its checks for division by zero.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point, cached on disk."""
    # numba only notices changes to the kernel's own file. The cache is filed by name, so the name covers the others.
    function.__qualname__ += f"_{_FINGERPRINT}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder to cache in
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Any) -> Any:
    """Let kernels call a function. It stays plain Python for everyone else."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


for _rule in (
    *(draws.mix, draws.draw, moves.best_response, moves.is_gain, moves.sidestep, ranking.is_better),
    *(auto.epoch, auto.heat, auto.restarts_after, auto.move_chance, ceilings.next_ceiling, *violation.RULES.values()),
):
    inlined(_rule)


def _by_number(rules: Sequence[violation.Rule]) -> Any:
    first, others = rules[0], _by_number(rules[1:]) if rules[1:] else None

    def choose(number: int, cost: float, low: float, high: float, draw: float) -> bool:
        return first(cost, low, high, draw) if number == 0 else others(number - 1, cost, low, high, draw)  # type: ignore[misc]

    def last(number: int, cost: float, low: float, high: float, draw: float) -> bool:
        return first(cost, low, high, draw)

    return inlined(choose if others else last)


# Takes a rule's position in `violation.RULES`, then the rule's own arguments.
is_violated = _by_number(list(violation.RULES.values()))
