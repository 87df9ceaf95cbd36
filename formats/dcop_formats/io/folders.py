"""Finds the problem files below folders."""

from collections.abc import Sequence
from pathlib import Path

from dcop_formats.errors import FormatError
from dcop_formats.io.known_formats import FORMATS
from dcop_formats.text import files
from dcop_formats.text.files import PathLike

_SUFFIXES = {suffix for each in FORMATS.values() for suffix in each.suffixes}
# Many other files are XML, or could be YAML.
_TOLD_BY_CONTENT = [each for name, each in FORMATS.items() if name not in ("yaml", "xcsp")]


def problem_files(paths: Sequence[PathLike], output_folder: PathLike | None = None) -> list[tuple[Path, Path]]:
    """The given files, and the problem files anywhere below the given folders, each with its path within them.

    Hidden files are passed over, and so is the output folder where it lies below an input.
    """
    found, output = [], files.identity(output_folder) if output_folder else None
    for path in map(Path, paths):
        if not path.is_dir():
            found.append((path, Path(path.name)))
            continue
        below = [file.relative_to(path) for file in sorted(path.rglob("*")) if not file.is_dir()]
        below = [file for file in below if not any(part.startswith(".") for part in file.parts)]
        outputs = (
            {each for file in below for each in file.parents[:-1] if files.identity(path / each) == output}
            if output
            else set()
        )
        below = [file for file in below if outputs.isdisjoint(file.parents)]
        below = [file for file in below if _is_problem(path / file)]
        if not below:
            raise FormatError(f"{path}: this folder holds no problem file: none in {', '.join(FORMATS)}")
        found += [(path / file, file) for file in below]
    return found


def _is_problem(path: Path) -> bool:
    if files.without_compression(path).suffix.lower() in _SUFFIXES:
        return True
    start = files.peek(path)
    return any(each.recognises(start) for each in _TOLD_BY_CONTENT)


def without_suffix(path: Path) -> Path:
    """Many benchmark files have dots in their names, and no suffix."""
    plain = files.without_compression(path)
    return plain.with_suffix("") if plain.suffix.lower() in _SUFFIXES | {".json", ".txt"} else plain
