"""The user's files that a worker has read, so that a run is repeated once one of them has changed."""

import functools
import hashlib
import json
import os
import site
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path
from typing import Any

import dcop_formats

_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib")),
    *(*site.getsitepackages(), site.getusersitepackages()),
    *(Path(__file__).parents[2], Path(dcop_formats.__file__).parent, "/dev", "/etc", "/proc", "/sys", "/usr/share"),
)
_FOLDERS = tuple(os.path.join(os.path.realpath(str(folder)), "") for folder in _LIBRARIES)
_CACHES = (".pyc", ".kernel", ".nbi", ".nbc")
_opened: set[str] = set()


@functools.cache
def is_users(path: str) -> bool:
    """Whether it belongs to neither Python, nor an installed package, nor this one."""
    return not (os.path.realpath(path).startswith(_FOLDERS) or path.endswith(_CACHES))


@functools.cache
def watch() -> None:
    """From now on, for as long as this process lives."""

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int) and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
            add(os.fsdecode(arguments[0]))

    sys.addaudithook(note)


def add(path: str) -> None:
    _opened.add(os.path.abspath(path))


def so_far() -> str:
    """The digest of each file, by its path, as JSON. A module is imported once, so those of earlier runs count too."""
    modules = [getattr(module, "__dict__", {}) for name, module in list(sys.modules.items()) if "_main_" not in name]
    paths = {file for each in modules if isinstance(file := each.get("__file__"), str)} | _opened.copy()
    return json.dumps({path: _first_digest(path) for path in sorted(paths) if is_users(path) and os.path.isfile(path)})


def changed(listing: str) -> list[str]:
    """Of what `so_far` gave."""
    return [path for path, digest in json.loads(listing or "{}").items() if _digest(path) != digest]


def _digest(path: str) -> str:
    digest = hashlib.sha256()
    with suppress(OSError), open(path if os.path.isfile(path) else os.devnull, "rb") as stream:
        while chunk := stream.read(2**20):
            digest.update(chunk)
    return digest.hexdigest()


_first_digest = functools.cache(_digest)
