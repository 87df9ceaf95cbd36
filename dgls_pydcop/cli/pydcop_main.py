"""pyDCOP's command line, repaired, with the algorithms dgls and gdba_anytime."""

import argparse
import importlib
import importlib.metadata
import sys
from collections.abc import Sequence

from dgls_pydcop.cli import console
from dgls_pydcop.cli.deadline import deadline
from dgls_pydcop.cli.reading import add_reading_options, read_problem
from dgls_pydcop.host.version import refuse_if_only_on_master
from dgls_pydcop.version import __version__

_OURS = ("solve", "run", "orchestrator", "agent", "distribute", "replica_dist")
_PYDCOPS = ("graph", "generate", "batch", "consolidate")


def main(argv: Sequence[str] | None = None) -> int:
    return console.guarded(lambda: _run(sys.argv[1:] if argv is None else argv))


def _run(argv: Sequence[str]) -> int | None:
    parser = console.command_parser("pydcop", __doc__, "For a command's options: pydcop COMMAND -h")
    console.add_global_options(parser)
    version = f"pydcop {importlib.metadata.version('pydcop')} with dgls-pydcop {__version__}"
    parser.add_argument("--version", action="version", version=version)
    parser.add_argument("command", choices=_OURS + _PYDCOPS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    options = parser.parse_args(argv)
    if options.command in _OURS:
        command = importlib.import_module(f"dgls_pydcop.cli.commands.{options.command}")
        return command.main(f"pydcop {options.command}", options.arguments, options)
    refuse_if_only_on_master("command", options.command)
    _delegate(options.command, options.arguments, options)
    return None


def _delegate(command: str, arguments: Sequence[str], options: argparse.Namespace) -> None:
    from dgls_pydcop.host.commands import run_command

    console.configure_logging(options.verbose, options.log)
    deadline.start(options.strict_timeout)
    options.timeout = options.strict_timeout or options.timeout
    reading = argparse.ArgumentParser(prog=f"pydcop {command}", add_help=False, allow_abbrev=False)
    if command != "generate":  # which has options of these names
        add_reading_options(reading)
    else:
        reading.set_defaults(format=None, objective=None, colors=None)
    given, others = reading.parse_known_args(arguments)
    run_command(command, others, options, lambda paths: read_problem(paths, given))
