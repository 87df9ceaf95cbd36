"""Distributed Guided Local Search for pyDCOP."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from dgls_pydcop.cli import console
from dgls_pydcop.errors import UsageError
from dgls_pydcop.version import __version__

_COMMANDS = {
    "solve": "solve a problem; the same as `pydcop solve`, with dgls as the default algorithm",
    "run": "the same while agents leave or inputs change, as `pydcop run`",
    "compare": "run several algorithms on your problems, with plots and statistics",
    "convert": "convert a problem to pyDCOP's YAML, FRODO's XCSP or toulbar2's .wcsp",
    "cost": "price the assignment in a result file",
    "explain": "say what an answer breaks, where its cost comes from, and what a change would do",
    "info": "summarise problems, or draw one",
    "generate": "write instances of the paper's benchmark families, or of applications",
    "paper": "rerun the paper's study",
    "orchestrator": "the same as `pydcop orchestrator`",
    "agent": "the same as `pydcop agent`",
    "split": "write each agent's part of a problem",
    "peer": "run one agent on its part, with no orchestrator, over an MQTT broker",
    "doctor": "check this installation, and with --fix mend the `pydcop` script",
}


def main(argv: Sequence[str] | None = None) -> int:
    return console.guarded(lambda: _run(sys.argv[1:] if argv is None else argv))


def _run(argv: Sequence[str]) -> int | None:
    listing = "".join(f"  {name:14}{purpose}\n" for name, purpose in _COMMANDS.items())
    parser = console.command_parser("dgls", __doc__, f"commands:\n{listing}\nFor a command's options: dgls COMMAND -h")
    console.add_global_options(parser)
    parser.add_argument("--version", action="version", version=f"dgls-pydcop {__version__}")
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    options = parser.parse_args(argv)
    command = importlib.import_module(f"dgls_pydcop.cli.commands.{options.command}")
    if options.command in ("solve", "run", "orchestrator", "agent"):
        return command.main(f"dgls {options.command}", options.arguments, options)
    if options.timeout or options.strict_timeout or options.output:
        raise UsageError(f"-t and --output before the command do not apply to {options.command}")
    console.configure_logging(options.verbose, options.log)
    return command.main(options.arguments)
