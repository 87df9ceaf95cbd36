"""The options of a run that follows a scenario, and the files that say who hosts what after each event."""

import argparse
import itertools
from collections.abc import Mapping
from typing import Any

import yaml

from dcop_formats.text import files
from dgls_pydcop.cli import console
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.names import REPLICATION_METHOD
from dgls_pydcop.host.version import NEEDS_MASTER, is_master
from dgls_pydcop.run import exact
from dgls_pydcop.run.scenario import Event, read_scenario

_USUAL_REPLICAS = 3


def add_options(parser: argparse.ArgumentParser, is_required: bool) -> None:
    add = parser.add_argument_group("a scenario").add_argument
    add("-s", "--scenario", required=is_required, help="a scenario file in pyDCOP's format")
    add("-k", "--ktarget", type=console.at_least(0), help="replicas of each computation; a move prefers their hosts")
    add("-r", "--replication_method", choices=[REPLICATION_METHOD], help=f"alone, the same as -k {_USUAL_REPLICAS}")


def settings(args: argparse.Namespace) -> dict[str, Any]:
    """The job's fields."""
    if not args.scenario:
        return {}
    if args.algo == exact.NAME:
        raise UsageError(f"{exact.NAME} has no agents, so it cannot follow a scenario")
    replicas = _USUAL_REPLICAS if args.ktarget is None and args.replication_method else args.ktarget or 0
    if replicas and not is_master():
        console.remark(f"note: computations move without replicas here, since replication {NEEDS_MASTER}")
    numbers = itertools.count()

    def write_distribution(event: Event, hosted: Mapping[str, list[str]]) -> None:
        if not event.removed and not event.added:
            return
        content = {"inputs": {"dist_algo": "repair", "event": event.name}, "distribution": hosted, "status": "OK"}
        try:
            files.write_text(f"evtdist_{next(numbers)}.yaml", yaml.safe_dump(content, allow_unicode=True))
        except (OSError, ValueError) as error:
            console.remark(f"warning: {error}")

    return {
        "scenario": read_scenario(args.scenario),
        "replicas": replicas if is_master() else 0,
        "on_event": write_distribution,
    }
