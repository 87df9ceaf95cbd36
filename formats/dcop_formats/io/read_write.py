"""Chooses the reader by content and the writer by name."""

import os
import re
from collections.abc import Sequence
from typing import Any

from dcop_formats.errors import FormatError, folded_warnings
from dcop_formats.io.known_formats import FORMATS, WRITTEN, identify
from dcop_formats.model import Problem, collector_paused
from dcop_formats.model.cached_costs import refresh
from dcop_formats.text import files
from dcop_formats.text.files import PathLike
from dcop_formats.text.name_mapping import with_distinct_domain_names
from dcop_formats.text.sources import Objective, Options, Source
from dcop_formats.yaml_format.reader import read_yaml

EXTENSIONS = {suffix: name for name, written in WRITTEN.items() for suffix in written.suffixes}
_SHOWN_CHARACTERS = 100


def read(
    path: PathLike | Sequence[PathLike],
    *,
    trust_code: bool = False,
    format: str | None = None,
    objective: Objective | None = None,
    colors: int | None = None,
) -> Problem:
    """Read a problem file, compressed or not, or several YAML files that make one problem.

    Args:
        path: The file, or a list of files.
        trust_code: Run expressions as unrestricted Python, and not in the restricted subset.
        format: `yaml`, `xcsp`, `wcsp`, `usc`, `json` or `col`. By default it is told from the content.
        objective: `min` or `max`, in place of what the file says. A file that says nothing is minimised.
        colors: The number of colours, for a DIMACS graph.

    >>> len(read("instances/triangle.yaml").variables)
    3
    """
    paths = [path] if isinstance(path, str | os.PathLike) else path
    contents = [(str(each), files.read_bytes(each)) for each in paths]
    return parse(contents, trust_code=trust_code, format=format, objective=objective, colors=colors)


def write(problem: Problem, path: PathLike, *, to: str | None = None) -> None:
    """Write a problem atomically.

    Args:
        problem: What to write.
        path: The file. A name that ends in `.gz`, `.xz`, `.lzma` or `.bz2` is compressed.
        to: `yaml`, `xcsp` or `wcsp`. By default the path's extension says which.

    >>> write(read("instances/triangle.yaml"), "triangle.wcsp")
    >>> read("triangle.wcsp").variables[0].name
    'north'
    """
    files.write_packed(path, render(problem, to or format_of(path)))


def parse(contents: Sequence[tuple[str, bytes]], **options: Any) -> Problem:
    """Read from the names and contents of files. The keywords are those of `Options`."""
    return parse_and_tell(contents, Options(**options))[0]


def parse_and_tell(contents: Sequence[tuple[str, bytes]], options: Options) -> tuple[Problem, str]:
    """The problem, and the name of its format."""
    if options.format not in (None, *FORMATS) or options.objective not in (None, "min", "max"):
        raise FormatError(f"the format must be one of {', '.join(FORMATS)}, and the objective min or max")
    if not contents:
        raise FormatError("no file is given")
    sources: list[Source] = []
    try:
        with collector_paused(), folded_warnings():
            sources += [Source(name, files.decode(files.unpack(data, name), name)) for name, data in contents]
            if not any(re.search(r"\S", source.text) for source in sources):
                raise FormatError(f"{sources[0].name}: the file is empty, so this is not a DCOP")
            kinds = [options.format or identify(source) for source in sources]
            if set(kinds) == {"yaml"}:
                return read_yaml(sources, options), "yaml"
            if len(sources) > 1:
                whole = next(source for source, kind in zip(sources, kinds) if kind != "yaml")
                raise FormatError(f"{whole.name}: this file is a whole problem and cannot be combined with others")
            return FORMATS[kinds[0]].read(sources[0], options), kinds[0]
    except MemoryError:
        pass  # reported below, once what was built is freed
    except FormatError as error:
        raise FormatError(f"{error}{_line_at_fault(str(error), sources)}") from None
    raise FormatError(f"{contents[0][0]}: not enough memory to read it")


def _line_at_fault(message: str, sources: Sequence[Source]) -> str:
    for name, text in sources:
        if place := re.match(rf"{re.escape(name)}:(\d+):", message):
            line = files.line_of(text, int(place[1]), _SHOWN_CHARACTERS + 1)
            shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in line[:_SHOWN_CHARACTERS])
            return f"\n  {place[1]} | {shown}{'...' * (len(line) > _SHOWN_CHARACTERS)}" if line.strip() else ""
    return ""


def render(problem: Problem, to: str) -> str:
    writer = WRITTEN[to].write if to in WRITTEN else None
    if writer is None:
        raise FormatError(f"the format must be one of {', '.join(WRITTEN)}, not {to!r}")
    refresh(problem)
    with collector_paused(), folded_warnings():
        return writer(with_distinct_domain_names(problem))


def format_of(path: PathLike) -> str:
    extension = files.without_compression(path).suffix.lower()
    if extension not in EXTENSIONS:
        raise FormatError(f"{path}: cannot tell the format; end the name in {', '.join(EXTENSIONS)}, or pass --to")
    return EXTENSIONS[extension]
