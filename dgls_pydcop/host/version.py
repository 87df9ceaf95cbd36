"""Which pyDCOP is installed. Answered without importing it."""

import functools
import importlib.util
from pathlib import Path

from dgls_pydcop.errors import UsageError

NEEDS_MASTER = (
    "needs pyDCOP's git master: pip install git+https://github.com/Orange-OpenSource/pyDcop && dgls doctor --fix"
)
# What git master has and release 0.1.1 lacks.
_ONLY_ON_MASTER = {
    "command": "batch consolidate",
    "generator": "agents ising meetings scenario secp",
    "graph flag": "--display",
    "generate flag": "--variables_count --colors_count --graph --soft --intentional --noagents --p_edge --m_edge",
    "algorithm": "adsa amaxsum dsatuto ncbb syncbb",
    "distribution": "gh_cgdp gh_secp_cgdp gh_secp_fgdp ilp_compref_fg oilp_cgdp oilp_secp_cgdp oilp_secp_fgdp",
    "maxsum parameter": "damping damping_nodes noise start_messages",
    "dsa parameter": "p_mode",
}


def pydcop_folder() -> Path | None:
    spec = importlib.util.find_spec("pydcop")
    return Path(spec.origin).parent if spec and spec.origin else None


@functools.cache
def is_master() -> bool:
    """Git master (0.1.2a1) as against release 0.1.1."""
    folder = pydcop_folder()
    return folder is not None and (folder / "dcop_cli.py").exists()


def refuse_if_only_on_master(kind: str, name: str) -> None:
    if name in _ONLY_ON_MASTER.get(kind, "").split() and not is_master():
        raise UsageError(f"the {kind} {name} {NEEDS_MASTER}")


def metric_columns(collect_on: str) -> list[str]:
    """The columns of pyDCOP's metrics files."""
    first = ["cycle", "time"] if collect_on == "cycle_change" else ["time", "cycle"]
    return [*first, "cost", "violation", "msg_count", "msg_size", *([] if is_master() else ["active_ratio"]), "status"]
