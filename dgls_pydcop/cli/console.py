"""What every command shares: errors, warnings, logging, progress bars and option types."""

import argparse
import configparser
import logging
import logging.config
import math
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import yaml

from dcop_formats import FormatError, FormatWarning
from dcop_formats.text import files
from dgls_pydcop.cli.deadline import deadline
from dgls_pydcop.cli.start import INTERRUPTED
from dgls_pydcop.errors import UsageError
from dgls_pydcop.run.result import RunError

FAILED, BAD_INPUT = 1, 2
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_is_quiet = False


def say(text: str) -> None:
    """A line on stderr, clear of any progress bar."""
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(text, file=sys.stderr)
    else:
        print(text, file=sys.stderr)


def remark(text: str) -> None:
    """A warning or a note, which `-v 0` silences."""
    if not _is_quiet:
        say(text)


def show_yaml(content: Mapping[str, Any], output: str | None, inputs: Iterable[str]) -> None:
    """Printed, and also written if a file is given."""
    print(text := yaml.safe_dump(content, allow_unicode=True))
    if output:
        refuse_overwriting(output, inputs)
        files.write_text(output, text)


def refuse_overwriting(output: str, inputs: Iterable[str]) -> None:
    if any(files.same_file(output, source) for source in inputs):
        raise UsageError(f"{output}: this is an input of the run, and is not overwritten")


def guarded(command: Callable[[], int | None]) -> int:
    """Run a command, turning what can go wrong into a short message and an exit code."""
    warnings.simplefilter("always", FormatWarning)
    warnings.showwarning = lambda message, *_, **__: remark(f"warning: {message}")
    if hasattr(sys.stdout, "reconfigure"):
        # A file or a pipe gets UTF-8, as YAML and JSON must be. A terminal keeps its own encoding.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    try:
        code = command() or 0
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        give_up_stdout()  # the reader has left, as `head` does
        return FAILED
    except (FormatError, UsageError, RunError, OSError, MemoryError) as error:
        logging.getLogger("dgls_pydcop.cli").info("in detail:", exc_info=error)
        say(f"error: {str(error) or 'not enough memory'}")
        return FAILED if isinstance(error, RunError) else BAD_INPUT
    finally:
        deadline.lift()


def give_up_stdout() -> None:
    """Or what it still holds would fail again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def configure_logging(verbosity: int | None, config_file: str | None) -> None:
    global _is_quiet
    _is_quiet, verbosity = verbosity == 0, verbosity or 0
    if config_file:
        try:
            logging.config.fileConfig(config_file, disable_existing_loggers=False)
        except (OSError, KeyError, RuntimeError, configparser.Error) as error:
            raise UsageError(f"{config_file}: not a usable logging configuration: {error}") from None
        return
    # A failure is printed once, by the command, so at verbosity 0 the log stays silent.
    level = (logging.CRITICAL, logging.WARNING, logging.INFO, logging.DEBUG)[verbosity]
    layout = "%(asctime)s %(name)s %(levelname)s %(message)s" if verbosity else "%(message)s"
    logging.basicConfig(level=level, format=layout, force=True)
    logging.getLogger("dgls_pydcop.network").setLevel(min(level, logging.WARNING))
    logging.getLogger("pydcop").setLevel(level)
    for chatty in ("pydcop.discovery", "infrastructure.communication"):
        logging.getLogger(chatty).setLevel(level if verbosity > 1 else logging.CRITICAL)


def progress_bar(items: Iterable[Any] | None = None, **options: Any) -> Any:
    """Shown on a terminal only."""
    from tqdm import tqdm

    return tqdm(items, disable=None, leave=False, dynamic_ncols=True, **options)


def at_least(lowest: float, kind: type = int, highest: float = math.inf) -> Callable[[str], Any]:
    """An argparse type."""

    def convert(text: str) -> Any:
        try:
            if lowest <= kind(text) <= highest and math.isfinite(kind(text)):
                return kind(text)
        except (ValueError, OverflowError):
            pass
        span = f"of at least {lowest:g}" if highest == math.inf else f"from {lowest:g} to {highest:g}"
        raise argparse.ArgumentTypeError(f"{text!r} is not {'a whole' if kind is int else 'a'} number {span}")

    return convert


def command_parser(program: str, description: str | None, epilog: str | None = None) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        prog=program, description=description, epilog=epilog, formatter_class=argparse.RawDescriptionHelpFormatter
    )


def add_global_options(parser: argparse.ArgumentParser) -> None:
    """pyDCOP's options that come before the command. Our commands take them after it too."""
    parser.add_argument("-v", "--verbose", type=int, choices=range(4), help="0 silences warnings; 1 shows tracebacks")
    parser.add_argument("-t", "--timeout", type=at_least(0, float), help="seconds to run for, once deployed")
    parser.add_argument(
        "--strict_timeout", type=at_least(0, float), help="seconds for the whole command, with its set-up"
    )
    parser.add_argument("--output", help="write the result to this file too")
    parser.add_argument("--log", help="a logging configuration file")


def parse_with_global_options(
    parser: argparse.ArgumentParser, argv: Sequence[str], options: argparse.Namespace
) -> argparse.Namespace:
    """`options` has those that came before the command."""
    add_global_options(parser)
    args = parser.parse_intermixed_args(argv, argparse.Namespace(**vars(options)))
    configure_logging(args.verbose, args.log)
    deadline.start(args.strict_timeout)
    return args
