"""Under `type="NDCOP"`, the table of relation R in `DIR/NAME.xml` is the file `DIR/relations/NAME/R`."""

import math
import re
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dcop_formats.errors import FormatError, excerpt
from dcop_formats.model import Costs
from dcop_formats.text import files
from dcop_formats.text.tuples import CostParser, TupleError

_NUMBER = re.compile(r"[^|\s]+")


def folder_of(problem_file: str) -> Path:
    return Path(problem_file).parent / "relations" / files.without_compression(problem_file).stem


def read_table(problem_file: str, relation: str, shape: Sequence[int], parser: CostParser) -> Costs:
    """Numbers apart by bars or line ends, with the last variable fastest."""
    folder = folder_of(problem_file)
    path = folder / relation
    if re.search(r"[/\\:]", relation) or relation in ("", ".", "..") or not _is_within(path, folder):
        raise TupleError(f"its name {excerpt(relation)} leads out of the folder {folder}")
    if not files.is_regular(path):
        raise TupleError(f"its table should be the file {path}, and there is none")
    text, costs, cells = files.decode(files.read_bytes(path), str(path)), array("d"), math.prod(shape)
    for match in _NUMBER.finditer(text):
        try:
            if len(costs) == cells:
                raise TupleError(f"more numbers than the {cells} cells of its table")
            costs.append(parser[match[0]])
        except TupleError as error:
            line = text.count("\n", 0, match.start()) + 1
            raise FormatError(f"{path}:{line}: {error}") from None
    if len(costs) < cells:
        raise FormatError(f"{path}: it has {len(costs)} numbers, and its table has {cells} cells")
    return np.array(costs).reshape(shape)


def _is_within(path: Path, folder: Path) -> bool:
    """Also through links."""
    try:
        return path.resolve().parent == folder.resolve()
    except (OSError, RuntimeError):
        return False
