"""Checks an installation, and mends its `pydcop` script."""

import importlib
import importlib.metadata
import os
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from dcop_formats import Problem, Table, Variable
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.version import is_master, pydcop_folder
from dgls_pydcop.solving import solve
from dgls_pydcop.version import versions

_CURE = "`dgls doctor --fix` puts ours in its place"


class Finding(NamedTuple):
    is_sound: bool
    text: str


def examine() -> Iterator[Finding]:
    if pydcop_folder() is None:
        yield Finding(False, "pyDCOP is not installed. Install it with: pip install pydcop && dgls doctor --fix")
        return
    yield Finding(True, ", ".join(f"{name} {version}" for name, version in versions().items()))
    for script in _pydcop_scripts():
        if not script.exists():
            yield Finding(False, f"{script} is missing; {_CURE}")
        else:
            is_ours = _is_ours(script)
            yield Finding(
                is_ours, f"{script} is ours" if is_ours else f"{script} is pyDCOP's own, which cannot start; {_CURE}"
            )
    yield _trial("thread", f"pyDCOP's agents ({'git master' if is_master() else 'release'})")
    yield _trial("sim", "the engine")
    applied = importlib.import_module("dgls_pydcop.host.repairs.plan").APPLIED if "pydcop" in sys.modules else ()
    yield Finding(bool(applied), f"{len(applied)} repairs are applied in memory")


def mend_scripts() -> Iterator[Path]:
    """Gives each that it replaces. pyDCOP installs a broken `pydcop` too, and the one written last stays."""
    for script in _pydcop_scripts():
        if not (script.exists() and _is_ours(script)):
            # The old one may be a hard link into an installer's cache, so it is replaced and never written into.
            with tempfile.TemporaryDirectory(dir=script.parent) as folder:
                os.replace(shutil.copy(script.with_stem("dgls"), folder), script)
            yield script


def _pydcop_scripts() -> list[Path]:
    """Beside each `dgls` of this installation. A tool installer may keep copies of both on the PATH."""
    schemes = (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user"))
    folders = [Path(sys.argv[0]).parent] if Path(sys.argv[0]).stem == "dgls" else []
    folders += [
        Path(sysconfig.get_path("scripts", scheme)) for scheme in schemes[: 1 + (sys.prefix == sys.base_prefix)]
    ]
    name = "dgls.exe" if sys.platform == "win32" else "dgls"
    found = dict.fromkeys(
        (folder / name).resolve().with_stem("pydcop") for folder in folders if (folder / name).is_file()
    )
    if not found:
        raise UsageError("this installation has no `dgls` script; install the package with pip, uv or pipx")
    return list(found)


def _is_ours(script: Path) -> bool:
    return b"dgls_pydcop" in script.read_bytes()


def _trial(mode: str, place: str) -> Finding:
    variables = [Variable(name, (0, 1)) for name in "xy"]
    problem = Problem("check", variables, [Table("differ", variables, [[1, 0], [0, 1]])])
    try:
        cost = solve(problem, mode=mode, stop_cycle=50, seed=1).cost
    except Exception as error:
        return Finding(False, f"a run on {place} fails: {error if isinstance(error, UsageError) else repr(error)}")
    return Finding(cost == 0, f"a two-variable problem on {place} ends at cost {cost}")
