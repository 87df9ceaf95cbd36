"""Compiled code on disk. An entry is named by its key, is checked against that key, and appears whole or not at all."""

import functools
import hashlib
import os
import stat
import tempfile
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

SUFFIX = ".kernel"
_NAME = "dgls-pydcop"
# Entries of other releases are cleared away after this long. One that is still in use is then compiled again.
_KEPT_SECONDS = 180 * 24 * 3600


def load(key: str) -> bytes | None:
    with suppress(OSError):
        if (place := folder()) and (path := place / f"{key}{SUFFIX}").is_file():
            stored = path.read_bytes()
            if _sealed(key, content := stored[hashlib.sha256().digest_size :]) == stored:
                return content
    return None


def store(key: str, content: bytes) -> None:
    """As on a full disk, it may store nothing."""
    if place := folder():
        draft = place / f"{uuid.uuid4().hex}{SUFFIX}"
        with suppress(OSError):
            try:
                draft.write_bytes(_sealed(key, content))
                draft.replace(place / f"{key}{SUFFIX}")
            finally:
                draft.unlink(missing_ok=True)
            for entry in place.glob(f"*{SUFFIX}"):
                if entry.stat().st_mtime < time.time() - _KEPT_SECONDS:
                    entry.unlink()


def _sealed(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest() + content


@functools.cache
def folder() -> Path | None:
    for place in _places():
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            if os.access(place, os.W_OK):
                return place
    with suppress(OSError, AttributeError):
        (place := Path(tempfile.gettempdir(), f"{_NAME}-{os.getuid()}")).mkdir(mode=0o700, exist_ok=True)
        # Whoever can write there can make this process run their code.
        if stat.S_ISDIR((found := place.lstat()).st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            return place
    warnings.warn("compiled code cannot be kept; set NUMBA_CACHE_DIR to a folder that can be written", stacklevel=1)
    return None


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, _NAME)
    yield Path(__file__).parent / "__pycache__"
    with suppress(RuntimeError):  # there is no home folder
        yield Path(os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", _NAME)
