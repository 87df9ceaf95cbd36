"""Which pyDCOP is installed. Answered without importing it."""

import importlib.util
from pathlib import Path


def pydcop_folder() -> Path | None:
    spec = importlib.util.find_spec("pydcop")
    return Path(spec.origin).parent if spec and spec.origin else None


def is_master() -> bool:
    """Git master (0.1.2a1) as against release 0.1.1."""
    folder = pydcop_folder()
    return folder is not None and (folder / "dcop_cli.py").exists()


def commands() -> list[str]:
    common = ["solve", "distribute", "graph", "agent", "orchestrator", "generate", "replica_dist", "run"]
    return [*common, "batch", "consolidate"] if is_master() else common


def metric_columns(collect_on: str) -> list[str]:
    """The columns of pyDCOP's metrics files."""
    first = ["cycle", "time"] if collect_on == "cycle_change" else ["time", "cycle"]
    return [*first, "cost", "violation", "msg_count", "msg_size", *([] if is_master() else ["active_ratio"]), "status"]
