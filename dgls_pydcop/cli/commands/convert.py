"""Convert a problem to pyDCOP's YAML, FRODO's XCSP or toulbar2's .wcsp.

dgls convert problem.xml problem.yaml
dgls convert - - --to xcsp < problem.yaml
dgls convert instances/ more.xml converted/
"""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from dcop_formats import FormatError
from dcop_formats.errors import folded_warnings
from dcop_formats.io import read_write
from dcop_formats.io.folders import problem_files, without_suffix
from dcop_formats.io.known_formats import WRITTEN
from dcop_formats.text import files
from dcop_formats.text.sources import Options
from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import STANDARD_STREAM, add_reading_options, options_of, sources
from dgls_pydcop.errors import UsageError


def main(argv: Sequence[str]) -> int:
    parser = console.command_parser("dgls convert", __doc__)
    parser.add_argument("inputs", nargs="+", metavar="IN", help="files, folders, or - for standard input")
    parser.add_argument("output", metavar="OUT", help="a file, a folder, or - for standard output")
    parser.add_argument("--to", choices=WRITTEN, help="default: by OUT's extension, or else yaml, and for YAML xcsp")
    add_reading_options(parser, asks_for_trust=True)
    args = parser.parse_intermixed_args(argv)
    options = options_of(args)
    into_folder = os.path.isdir(args.output) or args.output.endswith(("/", os.sep))
    if into_folder or len(args.inputs) > 1 or os.path.isdir(args.inputs[0]):
        with folded_warnings():
            return _convert_many(args.inputs, args.output, args.to, options)
    if args.output == STANDARD_STREAM:
        sys.stdout.buffer.write(_convert(args.inputs[0], args.to, options)[1].encode())
    elif files.same_file("/dev/stdin" if args.inputs[0] == STANDARD_STREAM else args.inputs[0], args.output):
        raise UsageError(f"{args.output}: this is the input, and is not overwritten")
    else:
        to = args.to or read_write.format_of(args.output)
        files.write_packed(args.output, _convert(args.inputs[0], to, options)[1])
    return 0


def _convert(path: str, to: str | None, options: Options) -> tuple[str, str]:
    """The format written, and the text."""
    ((name, data),) = sources([path])
    problem, read_as = read_write.parse_and_tell([(name, data)], options)
    to = to or ("xcsp" if read_as == "yaml" else "yaml")
    with folded_warnings(about=name):
        return to, read_write.render(problem, to)


def _convert_many(inputs: list[str], folder: str, to: str | None, options: Options) -> int:
    looks_like_a_file = Path(folder).suffix.lower() in read_write.EXTENSIONS and not os.path.isdir(folder)
    if STANDARD_STREAM in (*inputs, folder) or os.path.isfile(folder) or looks_like_a_file:
        raise UsageError(f"{folder}: several files, or a folder, are converted into a folder; - is for one file only")
    found = problem_files(inputs, output_folder=folder)
    taken = {files.identity(path): "an input" for path, _ in found}
    failures = []
    for path, relative in console.progress_bar(found, unit="file"):
        try:
            written_as, text = _convert(str(path), to, options)
            target = Path(folder, f"{without_suffix(relative)}{WRITTEN[written_as].suffixes[0]}")
            if files.identity(target) in taken:
                raise FormatError(f"{path}: {target} is {taken[files.identity(target)]}, and is not overwritten")
            files.write_text(target, text)
            taken[files.identity(target)] = f"the output of {path}"
        except FormatError as error:
            failures.append(str(error))
    console.say(f"converted {len(found) - len(failures)} of {len(found)} files into {folder}")
    for failure in failures:
        console.say(f"error: {failure}")
    return console.FAILED if failures else 0
