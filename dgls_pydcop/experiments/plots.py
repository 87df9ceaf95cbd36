"""Figures, drawn without a screen and saved as PNG and SVG."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from dcop_formats import files
from dgls_pydcop.experiments.statistics import Analysis, Numbers

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_DASHES = ("-", "--", "-.", ":")
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "dgls", "axes.spines.top": False, "axes.spines.right": False}


def _line_style(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[(number + number // 8) % len(_DASHES)]}


@matplotlib.rc_context(_STYLE)
def anytime_plot(analysis: Analysis, title: str, stem: Path) -> bytes:
    """Returns the SVG."""
    drawn: list[Any] = [(n, summary) for n, summary in enumerate(analysis.summaries) if summary.curve is not None]
    rows = [0, 1] if any(summary.curve[0].any() for _, summary in drawn) else [1]
    figure = Figure(figsize=(9, 1.5 + 3 * len(rows)), layout="constrained")
    panels = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    for row, axes in zip(rows, panels):
        for number, summary in drawn:
            mean, margin, style = summary.curve[row], summary.margin[row], _line_style(number)
            axes.plot(analysis.cycles, mean, label=summary.label, **style)
            if row:
                opacity = min(0.2, 0.5 / len(drawn))  # many wide bands would add up to mud
                axes.fill_between(
                    analysis.cycles, mean - margin, mean + margin, color=style["color"], alpha=opacity, lw=0
                )
        if drawn:
            _zoom(axes, np.array([summary.curve[row] for _, summary in drawn]))
        axes.set_ylabel(f"mean best {analysis.cost_name}" if row else "mean violated constraints")
        axes.grid(alpha=0.25)
        axes.margins(x=0)
    panels[0].set_title(title, loc="left")
    panels[-1].set_xlabel("round")
    if drawn:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return _save(figure, stem)


def _zoom(axes: Any, curves: Numbers) -> None:
    """The first rounds dwarf every later difference, so they may run off the plot."""
    later = curves[:, curves.shape[1] // 25 :]
    if (span := later.max() - later.min()) > 0:
        axes.set_ylim(later.min() - 0.08 * span, later.max() + 0.08 * span)


@matplotlib.rc_context(_STYLE)
def penalty_plot(cycles: Numbers, dynamics: Mapping[str, Numbers], stem: Path) -> bytes:
    """Each family has rows of mean, normalised IQR and coefficient of variation."""
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    titles = ("mean penalty", "normalised IQR", "coefficient of variation")
    for row, (title, axes) in enumerate(zip(titles, figure.subplots(1, 3))):
        for number, (family, measures) in enumerate(dynamics.items()):
            axes.plot(cycles, measures[row], label=family, **_line_style(number))
        axes.set(title=title, xlabel="round", ylim=(0, None))
        axes.grid(alpha=0.25)
        axes.legend(frameon=False)
    return _save(figure, stem)


def _save(figure: Figure, stem: Path) -> bytes:
    for extension, options in (("png", {"dpi": 130}), ("svg", {"metadata": {"Date": None}})):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=extension, **options)  # type: ignore[arg-type]
        with files.atomic_output(stem.with_suffix(f".{extension}"), binary=True) as stream:
            stream.write(buffer.getvalue())
    return buffer.getvalue()
