"""Chooses the reader by content and the writer by name."""

import gc
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dcop_formats import files
from dcop_formats.errors import FormatError
from dcop_formats.files import PathLike
from dcop_formats.problem import Problem
from dcop_formats.registry import FORMATS, identify
from dcop_formats.renaming import with_distinct_domain_names
from dcop_formats.sources import Objective, Options, Source
from dcop_formats.yaml_format.reader import read_yaml

EXTENSIONS = {".yaml": "yaml", ".yml": "yaml", ".xml": "xcsp", ".xcsp": "xcsp"}


def read(
    path: PathLike | Sequence[PathLike], *, trust_code: bool = False, objective: Objective | None = None
) -> Problem:
    """Read a problem file, or several YAML files that make one problem. The format is taken from the content.

    Expressions run in a restricted subset of Python unless `trust_code` is set.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else path
    return parse([(str(each), files.read_bytes(each)) for each in paths], trust_code=trust_code, objective=objective)


def write(problem: Problem, path: PathLike, *, to: str | None = None) -> None:
    """Write a problem atomically, as `yaml` or `xcsp`. By default the path's extension says which."""
    files.write_text(path, render(problem, to or format_of(path)))


def parse(contents: Sequence[tuple[str, bytes]], **options: Any) -> Problem:
    """Read from the names and contents of files. The keywords are those of `Options`."""
    try:
        with collector_paused():
            sources = [Source(name, files.decode(files.unpack(data, name), name)) for name, data in contents]
            kinds = [identify(source) for source in sources]
            if set(kinds) == {"yaml"}:
                return read_yaml(sources, Options(**options))
            if len(sources) > 1:
                whole = next(source for source, kind in zip(sources, kinds) if kind != "yaml")
                raise FormatError(f"{whole.name}: this file is a whole problem and cannot be combined with others")
            return FORMATS[kinds[0]].read(sources[0], Options(**options))
    except MemoryError:
        raise FormatError(f"{contents[0][0]}: not enough memory to read it") from None


def is_xml(data: bytes) -> bool:
    """Whether the first character is `<`, in any encoding."""
    return re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<", data) is not None


def render(problem: Problem, to: str) -> str:
    writer = FORMATS[to].write if to in FORMATS else None
    if writer is None:
        raise FormatError(f"the format must be yaml or xcsp, not {to!r}")
    with collector_paused():
        return writer(with_distinct_domain_names(problem))


def format_of(path: PathLike) -> str:
    extension = Path(path).suffix.lower()
    if extension not in EXTENSIONS:
        raise FormatError(f"{path}: cannot tell the format; end the name in {', '.join(EXTENSIONS)}, or pass --to")
    return EXTENSIONS[extension]


def problem_files(paths: Sequence[PathLike], output_folder: PathLike) -> list[tuple[Path, Path]]:
    """The given files, and the problem files anywhere below the given folders, each with its path within them.

    Hidden files are passed over, and so is the output folder where it lies below an input.
    """
    found, output = [], Path(output_folder).resolve()
    for path in map(Path, paths):
        if not path.is_dir():
            found.append((path, Path(path.name)))
            continue
        below = [file.relative_to(path) for file in sorted(path.rglob("*")) if file.suffix.lower() in EXTENSIONS]
        below = [f for f in below if not (path / f).is_dir() and not any(part.startswith(".") for part in f.parts)]
        if path.resolve() in output.parents:
            below = [file for file in below if output not in (path / file).resolve().parents]
        if not below:
            raise FormatError(f"{path}: this folder holds no {', '.join(EXTENSIONS)} file")
        found += [(path / file, file) for file in below]
    return found


@contextmanager
def collector_paused() -> Iterator[None]:
    """The cycle collector would rescan millions of live nodes again and again while they are being built."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
