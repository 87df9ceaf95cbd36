"""The outcome of one run of a comparison."""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dgls_pydcop.errors import UsageError

# Beside a run's own statuses: the instance could not be read.
UNREADABLE = "UNREADABLE"
# toulbar2 ran out of time. The cost is one that no assignment beats.
BOUND = "BOUND"


class Record(NamedTuple):
    instance: str
    algo: str
    run: int
    seed: int
    status: str
    objective: str = ""
    cost: float | None = None
    violation: int | None = None
    seconds: float = 0.0
    error: str = ""
    notes: str = ""  # warnings, one on each line
    curve: bytes = b""
    volume: int | None = None  # the numbers that all messages carried
    # From `loaded_files.so_far`. Releases before 0.4.0 stored none, and their volume added up declared sizes.
    loaded: str | None = ""
    clocks: bytes | None = None  # from `pack_clocks`; releases before 0.5.0 stored none

    @property
    def nclo(self) -> int | None:
        return unpack_clocks(self.clocks).item(-1) if self.clocks else None


def error_text(error: Exception) -> str:
    return str(error) if isinstance(error, UsageError) else f"{type(error).__name__}: {error}"


def pack_curve(violations: ArrayLike, costs: ArrayLike) -> bytes:
    """Rows of round, violations and cost, as little-endian doubles, for the rounds in which the best changed."""
    points = np.column_stack([np.arange(np.size(costs)), violations, costs]).astype("<f8")
    changed = np.concatenate([[True], (points[1:, 1:] != points[:-1, 1:]).any(axis=1)])
    return zlib.compress(points[changed].tobytes())


def unpack_curve(packed: bytes, cycles: NDArray[np.int64]) -> NDArray[np.float64]:
    """The best violations and the best cost at the given rounds, as two rows."""
    points = np.frombuffer(zlib.decompress(packed), "<f8").reshape(-1, 3)
    return points[np.searchsorted(points[:, 0], cycles, side="right") - 1, 1:].T


def pack_clocks(by_round: ArrayLike) -> bytes:
    """The non-concurrent logic operations that each round adds, as little-endian integers."""
    return zlib.compress(np.diff(by_round, prepend=0).astype("<i8").tobytes())


def unpack_clocks(packed: bytes) -> NDArray[np.int64]:
    return np.frombuffer(zlib.decompress(packed), "<i8").cumsum()
