"""Runs the commands that stay pyDCOP's own, reading problems with our reader."""

import argparse
import importlib
import inspect
import signal
import threading
from collections.abc import Callable, Sequence
from typing import Any

import dcop_formats
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.version import NEEDS_MASTER, is_master, refuse_if_only_on_master

Reader = Callable[[Sequence[str]], dcop_formats.Problem]


def run_command(command: str, arguments: Sequence[str], options: argparse.Namespace, read: Reader) -> None:
    """`options` holds the global options, which came before the command."""
    module: Any = importlib.import_module(f"pydcop.commands.{command}")
    if command == "generate" and arguments:
        refuse_if_only_on_master("generator", arguments[0])
    parser = argparse.ArgumentParser(prog="pydcop")
    for word in arguments:
        refuse_if_only_on_master(f"{command} flag", word.partition("=")[0])
    module.set_parser(parser.add_subparsers(dest="action"))
    try:
        args = parser.parse_args([command, *arguments], argparse.Namespace(**vars(options)))
    except SystemExit as error:
        if error.code and not is_master():
            raise UsageError(
                f"those are the options of pyDCOP 0.1.1. If you follow its manual, {command} {NEEDS_MASTER}"
            ) from None
        raise
    args.output = args.output or options.output
    module.load_dcop_from_file = lambda paths: _load(read(paths), args)
    if isinstance(args.output, str) and _indexes_output(args.func):
        args.output = [args.output]
    if command == "graph" and not args.graph:
        raise UsageError("graph needs --graph: factor_graph, pseudotree or constraints_hypergraph")
    if command == "consolidate" and not (args.solution or args.distribution_cost):
        raise UsageError("consolidate needs --solution or --distribution_cost; pyDCOP has written no other kind")
    if hasattr(args, "on_force_exit"):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, args.on_force_exit)
    try:
        _call(args)
    except (UsageError, dcop_formats.FormatError, OSError):
        raise
    except Exception as error:
        raise UsageError(f"pyDCOP's {command} failed: {type(error).__name__}: {error}") from error


def _indexes_output(function: Any) -> bool:
    """Some generators take `--output` for a list, and so write to a file named by its first letter."""
    return "args.output[0]" in inspect.getsource(function)


def _load(problem: dcop_formats.Problem, args: argparse.Namespace) -> Any:
    from dgls_pydcop.host.model import placement, to_pydcop

    dcop = to_pydcop.structure_only(problem)
    placement.staff(
        dcop, [*dcop.variables, *(dcop.constraints if getattr(args, "graph", "") == "factor_graph" else ())]
    )
    return dcop


def _call(args: argparse.Namespace) -> None:
    """Hand over the time-out in the way that this pyDCOP's commands expect it."""
    parameters = inspect.signature(args.func).parameters
    timer = None
    if args.timeout:
        if not hasattr(args, "on_timeout"):
            raise UsageError(f"{args.action} does not take a time-out")
        if not (is_master() and "timeout" in parameters):
            timer = threading.Timer(args.timeout, args.on_timeout)
            timer.start()
    extras = {"timer": timer, "timeout": args.timeout or None}
    try:
        args.func(args, **{name: value for name, value in extras.items() if name in parameters})
    except BaseException:
        if timer:
            timer.cancel()
        raise
