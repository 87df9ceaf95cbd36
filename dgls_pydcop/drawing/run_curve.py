"""Draws the curve of one run."""

from collections.abc import Sequence

from dcop_formats.files import PathLike
from dgls_pydcop.drawing import canvas
from dgls_pydcop.result import Progress


def draw(curve: Sequence[Progress], path: PathLike | None, size: canvas.Size, title: str) -> canvas.Picture:
    fields = ["violation", "cost"] if any(point.violation for point in curve) else ["cost"]
    inches = canvas.inches(size, (7, 1 + 2.5 * len(fields)), len(fields))
    with canvas.style(inches):
        figure = canvas.Picture(figsize=inches, layout="constrained")
        panels = figure.subplots(len(fields), sharex=True, squeeze=False)[:, 0]
        for name, axes in zip(fields, panels):
            axes.step([point.cycle for point in curve], [getattr(point, name) for point in curve], where="post")
            axes.set_ylabel("cost" if name == "cost" else "violated constraints")
            axes.grid(alpha=0.25)
        panels[0].set_title(canvas.legible(title, ""), loc="left")
        panels[-1].set_xlabel("round")
        for axis in (panels[-1].xaxis, *(axes.yaxis for axes in panels[:-1])):
            canvas.count_on(axis)
    if path:
        canvas.save(figure, path)
    return figure
