"""Checks an installation."""

import importlib
import importlib.metadata
import platform
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from dcop_formats import Domain, Problem, Table, Variable
from dgls_pydcop.host.version import is_master, pydcop_folder
from dgls_pydcop.solving import solve
from dgls_pydcop.version import __version__

_CURE = (
    "Reinstall this package alone, so that its script is written last:\n"
    "    pip install --force-reinstall --no-deps <this package's folder, wheel or URL>\n"
    "    uv pip install --reinstall-package dgls-pydcop <the same>\n"
    "  Until then, `dgls solve` does what `pydcop solve` does."
)


class Finding(NamedTuple):
    is_sound: bool
    text: str


def versions() -> dict[str, str]:
    packages = {name: importlib.metadata.version(name) for name in ("pydcop", "numpy", "numba", "scipy")}
    return {"dgls-pydcop": __version__, **packages, "python": platform.python_version()}


def examine() -> Iterator[Finding]:
    if pydcop_folder() is None:
        yield Finding(False, "pyDCOP is not installed. Install it with: pip install pydcop")
        return
    yield Finding(True, ", ".join(f"{name} {version}" for name, version in versions().items()))
    yield _script()
    try:
        variables = [Variable(name, Domain("bit", (0, 1))) for name in "xy"]
        result = solve(Problem("check", variables, [Table("differ", variables, [[1, 0], [0, 1]])]), stop_cycle=10)
    except Exception as error:
        yield Finding(False, f"pyDCOP's agents do not run: {type(error).__name__}: {error}")
        return
    host = "git master" if is_master() else "release"
    yield Finding(result.cost == 0, f"a two-variable problem on pyDCOP's agents ({host}) ends at cost {result.cost}")
    applied = importlib.import_module("dgls_pydcop.host.repairs.plan").APPLIED
    yield Finding(True, f"{len(applied)} repairs are applied in memory")


def _script() -> Finding:
    """pyDCOP installs a broken `pydcop` script of its own, and the one that is written last stays."""
    beside = (Path(sys.argv[0]).parent, Path(sysconfig.get_path("scripts")))
    script = next(filter(None, (shutil.which("pydcop", path=str(folder)) for folder in beside)), shutil.which("pydcop"))
    if script is None:
        return Finding(False, f"the `pydcop` command is missing. {_CURE}")
    if b"dgls_pydcop" not in Path(script).read_bytes():
        return Finding(False, f"{script} is pyDCOP's own script, which cannot start. {_CURE}")
    return Finding(True, f"{script} is ours")
