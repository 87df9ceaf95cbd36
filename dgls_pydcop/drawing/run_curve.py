"""Draws the curve of one run."""

from collections.abc import Sequence

import matplotlib

from dcop_formats.files import PathLike
from dgls_pydcop.drawing import canvas
from dgls_pydcop.result import Progress


@matplotlib.rc_context(canvas.STYLE)
def draw(curve: Sequence[Progress], path: PathLike | None) -> canvas.Picture:
    fields = ["violation", "cost"] if any(point.violation for point in curve) else ["cost"]
    figure = canvas.Picture(figsize=(7, 1 + 2.5 * len(fields)), layout="constrained")
    for name, axes in zip(fields, figure.subplots(len(fields), sharex=True, squeeze=False)[:, 0]):
        axes.step([point.cycle for point in curve], [getattr(point, name) for point in curve], where="post")
        axes.set_ylabel("cost" if name == "cost" else "violated constraints")
        axes.grid(alpha=0.25)
    axes.set_xlabel("round")
    if path:
        canvas.save(figure, path)
    return figure
