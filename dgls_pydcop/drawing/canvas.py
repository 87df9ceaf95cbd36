"""What all our figures share: colours, text that the fonts can show, and saving."""

import functools
import io
import math
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dcop_formats.text import files
from dgls_pydcop.errors import UsageError

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "dgls", "axes.spines.top": False, "axes.spines.right": False}
Size = str | tuple[float, float] | None
_COLUMN = 3.15  # inches, which the usual two-column styles have room for
_OPTIONS: dict[str, Any] = {
    "png": {"dpi": 130},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


@functools.cache
def _glyphs() -> set[int]:
    return set(font_manager.get_font(font_manager.findfont(font_manager.FontProperties())).get_charmap())


def legible(text: str, otherwise: str, longest: int = 80) -> str:
    """The text, shortened; or `otherwise`, if the font would draw it as boxes."""
    text = " ".join(text.split())
    if not _glyphs().issuperset(map(ord, text)):
        return otherwise
    return text if len(text) <= longest else text[: longest - 1] + "…"


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, "png")


def inches(size: Size, usual: tuple[float, float], panels: int) -> tuple[float, float]:
    if size is None or (isinstance(size, str) and size == "column"):
        return usual if size is None else (_COLUMN, 1.1 + 1.4 * panels)
    if isinstance(size, str) or len(size) != 2 or not all(1 <= side <= 100 for side in size):
        raise UsageError(f"a figure's size cannot be {size!r}; give 'column', or a width and a height in inches")
    return size[0], size[1]


def is_narrow(size: tuple[float, float]) -> bool:
    return size[0] < 1.5 * _COLUMN


def style(size: tuple[float, float]) -> Any:
    """A narrow figure is meant for print at its own size, with text like a caption's."""
    return rc_context(STYLE | ({"font.size": 8, "legend.fontsize": 7} if is_narrow(size) else {}))


def count_on(axis: Any) -> None:
    """Whole ticks only."""
    low, high = axis.get_view_interval()
    if math.floor(high) - math.ceil(low) < 1:
        getattr(axis.axes, f"set_{axis.axis_name}lim")(min(low, math.floor(max(low, 0))), max(math.ceil(high), 1))
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def _rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with rc_context(STYLE | {"pdf.fonttype": 42}):  # publishers refuse matplotlib's usual Type 3 fonts
        figure.savefig(buffer, format=kind, **_OPTIONS[kind])
    return buffer.getvalue()


def save(figure: Figure, path: files.PathLike) -> bytes:
    """In the format of the suffix. Returns what was written."""
    if (kind := Path(path).suffix[1:].lower()) not in _OPTIONS:
        raise UsageError(f"{path}: end the name in .png, .svg or .pdf")
    content = _rendered(figure, kind)
    with files.atomic_output(path, binary=True) as stream:
        stream.write(content)
    return content
