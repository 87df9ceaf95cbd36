"""Convert between pyDCOP's YAML and FRODO's XCSP.

dgls convert problem.xml problem.yaml
dgls convert - - --to xcsp < problem.yaml
dgls convert instances/ more.xml converted/
"""

import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from dcop_formats import FormatError, dispatch, files
from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import STANDARD_STREAM, add_trust_option, sources
from dgls_pydcop.errors import UsageError

_SUFFIXES = {"yaml": ".yaml", "xcsp": ".xml"}


def main(argv: Sequence[str]) -> int:
    parser = console.command_parser("dgls convert", __doc__)
    parser.add_argument("inputs", nargs="+", metavar="IN", help="files, folders, or - for standard input")
    parser.add_argument("output", metavar="OUT", help="a file, a folder, or - for standard output")
    parser.add_argument("--to", choices=_SUFFIXES, help="default: by OUT's extension, or else the other format")
    add_trust_option(parser)
    args = parser.parse_intermixed_args(argv)
    into_folder = os.path.isdir(args.output) or args.output.endswith(("/", os.sep))
    if into_folder or len(args.inputs) > 1 or os.path.isdir(args.inputs[0]):
        return _convert_many(args.inputs, args.output, args.to, args.trust_code)
    if args.output == STANDARD_STREAM:
        sys.stdout.buffer.write(_convert(args.inputs[0], args.to, args.trust_code)[1].encode())
    elif files.same_file("/dev/stdin" if args.inputs[0] == STANDARD_STREAM else args.inputs[0], args.output):
        raise UsageError(f"{args.output}: this is the input, and is not overwritten")
    else:
        to = args.to or dispatch.format_of(args.output)
        files.write_text(args.output, _convert(args.inputs[0], to, args.trust_code)[1])
    return 0


def _convert(path: str, to: str | None, trust_code: bool) -> tuple[str, str]:
    """The format written, and the text."""
    ((name, data),) = sources([path])
    problem = dispatch.parse([(name, data)], trust_code=trust_code)
    to = to or ("yaml" if dispatch.is_xml(data) else "xcsp")
    with warnings.catch_warnings(record=True) as losses:
        text = dispatch.render(problem, to)
    for loss in [str(warning.message) for warning in losses]:
        console.say(f"warning: {loss if loss.startswith(name) else f'{name}: {loss}'}")
    return to, text


def _convert_many(inputs: list[str], folder: str, to: str | None, trust_code: bool) -> int:
    looks_like_a_file = Path(folder).suffix.lower() in dispatch.EXTENSIONS and not os.path.isdir(folder)
    if STANDARD_STREAM in (*inputs, folder) or os.path.isfile(folder) or looks_like_a_file:
        raise UsageError(f"{folder}: several files, or a folder, are converted into a folder; - is for one file only")
    found = dispatch.problem_files(inputs, output_folder=folder)
    taken = {path.resolve(): "an input" for path, _ in found}
    failures = []
    for path, relative in console.progress_bar(found, unit="file"):
        try:
            written_as, text = _convert(str(path), to, trust_code)
            target = Path(folder, relative).with_suffix(_SUFFIXES[written_as])
            if target.resolve() in taken:
                raise FormatError(f"{path}: {target} is {taken[target.resolve()]}, and is not overwritten")
            files.write_text(target, text)
            taken[target.resolve()] = f"the output of {path}"
        except FormatError as error:
            failures.append(str(error))
    console.say(f"converted {len(found) - len(failures)} of {len(found)} files into {folder}")
    for failure in failures:
        console.say(f"error: {failure}")
    return console.FAILED if failures else 0
