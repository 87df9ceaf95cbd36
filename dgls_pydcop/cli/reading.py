"""The options of every command that reads a problem, and reading its files."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dcop_formats import FormatError, Problem
from dcop_formats.io import read_write
from dcop_formats.io.known_formats import FORMATS
from dcop_formats.text import files
from dcop_formats.text.sources import Options
from dgls_pydcop.cli import console
from dgls_pydcop.run.result import parse_assignment

STANDARD_STREAM = "-"


def add_reading_options(parser: argparse.ArgumentParser, asks_for_trust: bool = False) -> None:
    """Commands that solve always trust a file's code, as pyDCOP does."""
    add = parser.add_argument_group("reading").add_argument
    add("--from", dest="format", choices=FORMATS, help="the format (default: by content)")
    add("--objective", type=str.lower, choices=["min", "max"], help="default: the file's, or else min")
    add("--colors", "--colours", type=console.at_least(1), metavar="K", help="for a DIMACS graph")
    if asks_for_trust:
        add("--trust-code", action="store_true", help="run YAML expressions as unrestricted Python, imports and all")


def options_of(args: argparse.Namespace) -> Options:
    trust_code = getattr(args, "trust_code", True)
    return Options(trust_code, format=args.format, objective=args.objective, colors=args.colors)


def sources(paths: Sequence[str]) -> list[tuple[str, bytes]]:
    return [
        ("<stdin>", files.read_stream(sys.stdin.buffer, "<stdin>"))
        if path == STANDARD_STREAM
        else (path, files.read_bytes(path))
        for path in paths
    ]


def read_problem(paths: Sequence[str], args: argparse.Namespace) -> Problem:
    return read_write.parse_and_tell(sources(paths), options_of(args))[0]


def read_answered(paths: Sequence[str], result: str, args: argparse.Namespace) -> tuple[Problem, dict[str, Any]]:
    """A problem, and the complete assignment that a result file gives it."""
    contents, options = sources(paths), options_of(args)
    problem, _ = read_write.parse_and_tell(contents, options)
    name, assignment = read_assignment(result)
    try:
        problem.positions(assignment)
    except FormatError as mismatch:
        # Another solver answers a converted file in the stand-in names and values that it holds.
        with warnings.catch_warnings(record=True):
            problem, _ = read_write.parse_and_tell(contents, replace(options, restore_names=False))
        try:
            problem.positions(assignment)
        except FormatError:
            raise FormatError(f"{name}: {mismatch}") from None
    if surplus := assignment.keys() - {variable.name for variable in problem.variables}:
        console.remark(f"warning: {name}: {min(surplus)!r} is not a variable of the problem; ignored")
    return problem, assignment


def read_assignment(path: str) -> tuple[str, dict[str, Any]]:
    """The name to call a result file by, and its assignment."""
    ((name, data),) = sources([path])
    return name, parse_assignment(name, data)
