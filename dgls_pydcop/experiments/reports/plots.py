"""A comparison's figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dgls_pydcop.drawing import canvas
from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.reports.statistics import Analysis, Numbers, Summary

AXES = {"round": "round", "seconds": "seconds", "messages": "message volume", "nclo": "NCLO"}
# From fewer, a band is so wide that it hides the lines.
_RUNS_FOR_A_BAND = 6
_LEGEND_LETTERS = 56  # across one column
_DASHES = ("-", "--", "-.", ":")


def _line_style(number: int) -> dict[str, Any]:
    colour = canvas.COLOURS[number % len(canvas.COLOURS)]
    return {"color": colour, "linestyle": _DASHES[(number + number // 8) % len(_DASHES)]}


def anytime_figure(
    analysis: Analysis,
    usual_title: str = "",
    by: str = "round",
    gap: bool = False,
    size: canvas.Size = None,
    title: str | None = None,
) -> Figure:
    if by not in AXES:
        raise UsageError(f"a plot cannot be by {by!r}; allowed: {', '.join(AXES)}")
    panels = 1 + any(summary.curve is not None and bool(summary.curve[0].any()) for summary in analysis.summaries)
    inches = canvas.inches(size, (9, 1.5 + 3 * panels), panels)
    with canvas.style(inches):
        figure = canvas.Picture(figsize=inches, layout="constrained")
        is_narrow = canvas.is_narrow(inches)
        _draw(figure, analysis, by, gap, [0, 1][-panels:], is_narrow)
        title = usual_title * (not is_narrow) if title is None else title
        figure.axes[0].set_title(canvas.legible(title, "Comparison"), loc="left")
    return figure


def _draw(figure: Figure, analysis: Analysis, by: str, gap: bool, rows: list[int], is_narrow: bool) -> None:
    drawn: list[Any] = [
        (number, summary, steps)
        for number, summary in enumerate(analysis.summaries)
        if (summary.gap if gap else summary.curve) is not None and (steps := _steps(analysis, summary, by)) is not None
    ]
    panels = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    for row, axes in zip(rows, panels):
        means = [summary.gap if gap and row else summary.curve[row] for _, summary, _ in drawn]
        for (number, summary, steps), mean in zip(drawn, means):
            style, label = _line_style(number), canvas.legible(summary.label, f"algorithm {number + 1}")
            axes.plot(steps, mean, label=label, linewidth=(1.4 if number else 2.4) * (0.7 if is_narrow else 1), **style)
            if row and not gap and summary.finished >= _RUNS_FOR_A_BAND:
                margin, opacity = summary.margin[row], min(0.2, 0.5 / len(drawn))  # many bands would add up to mud
                axes.fill_between(steps, mean - margin, mean + margin, color=style["color"], alpha=opacity, lw=0)
        if row and not gap and analysis.reference:
            label = canvas.legible(analysis.reference.label, "toulbar2")
            axes.axhline(analysis.reference.cost, color="black", linewidth=0.8, label=label)
            means.append(np.full(len(analysis.cycles), analysis.reference.cost))
        _zoom(axes, np.array(means).reshape(-1, len(analysis.cycles)))
        cost_label = "mean gap to the best, %" if gap else f"mean best {analysis.cost_name}"
        axes.set_ylabel(cost_label if row else "mean violations")
        axes.grid(alpha=0.25)
        axes.margins(x=0)
    for axis in [axes.yaxis for axes in panels[:-1]] + [panels[-1].xaxis] * (by == "round"):
        canvas.count_on(axis)
    panels[-1].set_xlabel(AXES[by])
    if drawn and by != "round":
        panels[-1].set_xscale("log", nonpositive="mask")
        panels[-1].xaxis.set_major_formatter("{x:g}")  # the usual labels are mathematical text, which is off
        panels[-1].xaxis.set_minor_formatter("")
    for number, summary in enumerate(analysis.summaries):
        if number not in [each for each, _, _ in drawn]:
            lack = "finished run" if summary.curve is None else "gap" if gap and summary.gap is None else AXES[by]
            label = canvas.legible(summary.label, f"algorithm {number + 1}")
            panels[-1].plot([], [], label=f"{label} (no {lack})", linestyle="none")
    if lines := list(panels[-1].get_lines()):
        labels = [str(line.get_label()) for line in lines]
        below: dict[str, Any] = {
            "loc": "outside lower center",
            "ncols": max(_LEGEND_LETTERS // (max(map(len, labels)) + 7), 1),
        }
        figure.legend(lines, labels, frameon=False, **(below if is_narrow else {"loc": "outside right upper"}))


def _steps(analysis: Analysis, summary: Summary, by: str) -> Numbers | None:
    """A run's seconds and messages are spread evenly over its rounds."""
    if by == "nclo":
        return summary.clocks if summary.clocks is not None and summary.clocks.any() else None
    total = {"round": analysis.cycles[-1], "seconds": summary.seconds, "messages": summary.volume}[by]
    return analysis.cycles * (total / analysis.cycles[-1]) if total else None


def _zoom(axes: Axes, curves: Numbers) -> None:
    """The first rounds dwarf every later difference, so they may run off the plot."""
    later = curves[:, curves.shape[1] // 25 :]
    if len(known := later[np.isfinite(later)]) and (span := known.max() - known.min()) > 0:
        axes.set_ylim(known.min() - 0.08 * span, known.max() + 0.08 * span)


@matplotlib.rc_context(canvas.STYLE)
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
    return save(figure, stem)


def save(figure: Figure, stem: Path, other_suffixes: Sequence[str] = (".png", ".pdf")) -> bytes:
    """As SVG, which is returned, and in the other formats."""
    content = canvas.save(figure, stem.with_suffix(".svg"))
    figure.set_layout_engine("none")  # laying it out is half the work, and is done
    for suffix in other_suffixes:
        canvas.save(figure, stem.with_suffix(suffix))
    return content
