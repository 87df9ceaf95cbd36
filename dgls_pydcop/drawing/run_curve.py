"""Draws the curve of one run."""

from collections.abc import Sequence

from dcop_formats.text.files import PathLike
from dgls_pydcop.drawing import canvas

Series = Sequence[float | None]


def draw(
    cycles: Sequence[int], costs: Series, violations: Series, path: PathLike | None, size: canvas.Size, title: str
) -> canvas.Picture:
    shown = ({"violated constraints": violations} if any(violations) else {}) | {"cost": costs}
    inches = canvas.inches(size, (7, 1 + 2.5 * len(shown)), len(shown))
    with canvas.style(inches):
        figure = canvas.Picture(figsize=inches, layout="constrained")
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for (label, series), axes in zip(shown.items(), panels):
            axes.step(cycles, series, where="post")
            axes.set_ylabel(label)
            axes.grid(alpha=0.25)
        panels[0].set_title(canvas.legible(title, ""), loc="left")
        panels[-1].set_xlabel("round")
        for axis in (panels[-1].xaxis, *(axes.yaxis for axes in panels[:-1])):
            canvas.count_on(axis)
    if path:
        canvas.save(figure, path)
    return figure
