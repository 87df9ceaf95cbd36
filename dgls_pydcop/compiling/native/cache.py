"""numba's cache on disk, made safe against a damaged file, a full disk and read-only folders."""

import os
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache


def cache_for(function: Callable[..., None]) -> Any:
    with suppress(RuntimeError):  # neither the install nor the home folder can be written
        return ForgivingCache(function)
    with suppress(RuntimeError, OSError, AttributeError):
        folder = os.path.join(tempfile.gettempdir(), f"dgls-pydcop-{os.getuid()}")
        os.makedirs(folder, mode=0o700, exist_ok=True)
        # Whoever can write there can make this process run their code.
        if (found := os.lstat(folder)).st_uid == os.getuid() and not found.st_mode & 0o077:
            numba.config.CACHE_DIR = folder  # type: ignore[attr-defined]
            return ForgivingCache(function)
    warnings.warn("compiled code cannot be kept; set NUMBA_CACHE_DIR to a folder that can be written", stacklevel=1)
    return NullCache()


class ForgivingCache(FunctionCache):
    def load_overload(self, *args: Any) -> Any:
        try:
            return super().load_overload(*args)
        except Exception:
            with suppress(OSError):
                self.flush()  # so that it is built again
            return None

    def save_overload(self, *args: Any) -> None:
        with suppress(Exception):
            super().save_overload(*args)
