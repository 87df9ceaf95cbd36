"""What `compare` and `paper` share."""

import argparse
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from dgls_pydcop.cli import console
from dgls_pydcop.experiments.running.study import Study
from dgls_pydcop.experiments.running.workers import DaskWorkers, LocalWorkers, Workers
from dgls_pydcop.run.machine import core_count


def add_options(parser: argparse.ArgumentParser, folder: str) -> None:
    add = parser.add_argument
    add("--seed", type=int, default=0, help="default: 0")
    add(
        "--out",
        default=folder,
        metavar="DIR",
        help=f"for the results; the same command resumes there (default: {folder})",
    )
    add("-j", "--jobs", type=console.at_least(1), default=core_count(), help="worker processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


@contextmanager
def working(args: argparse.Namespace, studies: Iterable[Study]) -> Iterator[tuple[Workers, Any]]:
    """The workers, and the function that moves the progress bar."""
    total = sum(len(study.instances) * len(study.algorithms) * study.runs for study in studies)
    workers = DaskWorkers(args.scheduler) if args.scheduler else LocalWorkers(args.jobs)
    try:
        with closing(workers), console.progress_bar(total=total, unit="run") as bar:
            yield workers, bar.update
    except KeyboardInterrupt:
        console.say(f"the finished runs are kept in {args.out}; the same command resumes")
        raise


def command_line(command: str, argv: Sequence[str]) -> str:
    return shlex.join(["dgls", command, *argv])
