"""Reading a problem for the commands that treat a file as data."""

import argparse
import sys
from collections.abc import Sequence

from dcop_formats import files

STANDARD_STREAM = "-"


def add_trust_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trust-code", action="store_true", help="run YAML expressions as unrestricted Python, imports and source: too"
    )


def sources(paths: Sequence[str]) -> list[tuple[str, bytes]]:
    return [
        ("<stdin>", files.read_stream(sys.stdin.buffer, "<stdin>"))
        if path == STANDARD_STREAM
        else (path, files.read_bytes(path))
        for path in paths
    ]
