"""Draws a problem's constraint graph: who owns what, what is hard, and what an answer chooses and breaks."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dcop_formats import Constraint, Problem, Table, limits
from dcop_formats.expressions.syntax import Value
from dgls_pydcop.drawing import canvas
from dgls_pydcop.drawing.placing import place

_SOFT, _HARD, _VIOLATED = range(3)
# The label, the colour and the relative width of each.
_KINDS = (("soft constraint", "#9aa3ab", 1.0), ("hard constraint", "#1b1f23", 1.6), ("violated", "#e3120b", 3.5))
_FILLS = [matplotlib.colormaps["tab20"](shade) for shade in (1, 3, 5, 9, 11, 13, 17, 19, 0, 2, 4, 8)]
_PLAIN_FILL = "#cfe0ee"
_MOST_LABELLED, _MOST_LINES = 70, 12_000
_SMALL_TABLE = 4096  # cells


@matplotlib.rc_context(canvas.STYLE)
def draw(problem: Problem, path: Path, assignment: Mapping[str, Value] | None, infinity: float = math.inf) -> None:
    """A constraint of one variable is a ring, one of two a line, and a wider one a square joined to its variables."""
    count, number = len(problem.variables), {variable: i for i, variable in enumerate(problem.variables)}
    evaluation = problem.evaluate(assignment, infinity) if assignment else None
    violated, hardness = set(evaluation.violated if evaluation else ()), _Hardness(infinity)
    lines: list[tuple[int, ...]] = []
    squares: list[int] = []
    rings = np.zeros(count, int)
    for term in problem.terms:
        kind = _VIOLATED if term.name in violated else _HARD if hardness.of(term) else _SOFT
        ends = [number[variable] for variable in term.scope]
        if len(ends) > 2:
            lines += [(count + len(squares), end, kind) for end in ends]
            squares.append(kind)
        elif len(ends) == 2:
            lines.append((*ends, kind))
        else:
            rings[ends] = np.maximum(rings[ends], kind)
    edges = np.array(lines, int).reshape(-1, 3)
    points = place(count + len(squares), edges[:, :2])

    figure = Figure(figsize=(11, 8.5), layout="constrained")
    axes: Any = figure.subplots()
    axes.set_axis_off()
    axes.set_aspect("equal", "datalim")
    axes.margins(0.07)
    area = min(max(26_000 / len(points), 1.5), 420)
    note = _draw_lines(axes, points, edges)
    square_colours = [_KINDS[kind][1] for kind in squares]
    axes.scatter(*points[count:].T, s=area / 3, marker="s", c=square_colours or None, linewidths=0, zorder=3)
    fills, keys, owners = _fills(problem, assignment)
    outline = min(math.sqrt(area) / 12, 1.0)
    edge_colours, widths = (
        [_KINDS[kind][1] for kind in rings],
        [outline * 1.5**kind * _KINDS[kind][2] for kind in rings],
    )
    axes.scatter(*points[:count].T, s=area, c=fills, edgecolors=edge_colours, linewidths=widths, zorder=4)
    if count <= _MOST_LABELLED:
        _label(axes, problem, points, assignment, owners, math.sqrt(area))

    kinds = sorted({*edges[:, 2].tolist(), *rings[rings > 0].tolist()})
    keys = [Line2D([], [], label=_KINDS[k][0], color=_KINDS[k][1], linewidth=_KINDS[k][2]) for k in kinds] + keys
    keys += [Line2D([], [], label="of three or more", color="#555", marker="s", linestyle="")] * bool(squares)
    if keys:
        figure.legend(handles=keys, loc="outside right upper", frameon=False)
    facts = f"{count:,} variables, {len(problem.constraints):,} constraints, {len(problem.agents):,} agents"
    if evaluation:
        cost = f"{evaluation.cost:,.0f}" if abs(evaluation.cost) >= 1e5 else f"{evaluation.cost:,.6g}"
        names = canvas.legible(", ".join(evaluation.violated[:20]), "", 100)
        facts += f"; cost {cost}, {evaluation.violation:,} violated" + (names and f":\n{names}")
    axes.set_title(f"{canvas.legible(problem.name, 'Constraint graph')}\n{facts}{note}", loc="left", fontsize=11)
    canvas.save(figure, path)


class _Hardness:
    def __init__(self, infinity: float) -> None:
        self._infinity = infinity
        self._known: dict[int, bool] = {}

    def of(self, term: Constraint) -> bool:
        if isinstance(term, Table) or limits.fits_a_table(term.shape, _SMALL_TABLE):
            table = term.table()
            if id(table) not in self._known:
                self._known[id(table)] = bool((np.isinf(table) | (table == self._infinity)).any())
            return self._known[id(table)]
        if sums := term.sums():
            return sums.root.may_be_nonfinite or self._infinity in (sums.root.low, sums.root.high)
        corners = (term.cost(tuple(share * (size - 1) for size in term.shape)) for share in (0, 1))
        return any(math.isinf(cost) or cost == self._infinity for cost in corners)


def _draw_lines(axes: Any, points: np.ndarray, edges: np.ndarray) -> str:
    """Returns a note for the title, if some are left out."""
    order = np.random.default_rng(0).permutation(len(edges))
    shown = edges[order[np.argsort(edges[order, 2] != _VIOLATED, kind="stable")][:_MOST_LINES]]
    for kind, (_, colour, width) in enumerate(_KINDS):
        own = shown[shown[:, 2] == kind]
        crowding = min(1.0, math.sqrt(150 / max(len(own if kind == _VIOLATED else shown), 1)))
        style = {"colors": colour, "linewidths": width * max(crowding, 0.3), "alpha": max(crowding, 0.15)}
        axes.add_collection(
            LineCollection(
                points[own[:, :2]], zorder=5 if kind == _VIOLATED and len(points) > 200 else 1 + kind / 2, **style
            )
        )
    return f"\n{len(shown):,} of its {len(edges):,} lines are drawn, the violated first" * (len(shown) < len(edges))


def _fills(problem: Problem, assignment: Mapping[str, Value] | None) -> tuple[list[Any], list[Line2D], dict[str, str]]:
    """Each variable's colour, the legend's entries, and the owners that the colours do not show."""
    names, all_owners = [variable.name for variable in problem.variables], problem.owners()
    owners = {name: all_owners[name] for name in names if name in all_owners}
    values = {name: str(assignment[name]) for name in names} if assignment else {}
    # Labels give the values of a small problem. In a large one, colours must.
    choices = [("owner", owners), ("value", values)][:: 1 if len(names) <= _MOST_LABELLED else -1]
    for title, groups in choices:
        if 0 < len(distinct := sorted(set(groups.values()), key=lambda text: (len(text), text))) <= len(_FILLS):
            fill = dict(zip(distinct, _FILLS))
            labels = [f"{title} {canvas.legible(text, f'no. {k + 1}', 24)}" for k, text in enumerate(distinct)]
            dots = {"marker": "o", "markersize": 9, "linestyle": ""}
            keys = [Line2D([], [], label=label, color=colour, **dots) for label, colour in zip(labels, _FILLS)]  # type: ignore[arg-type]
            return (
                [fill.get(groups.get(name, ""), _PLAIN_FILL) for name in names],
                keys,
                owners if title == "value" else {},
            )
    if len(names) > _MOST_LABELLED and 0 < len(set(owners.values())) < len(owners):
        fill = {owner: _FILLS[k % len(_FILLS)] for k, owner in enumerate(dict.fromkeys(owners.values()))}
        key = Line2D([], [], label="colours by owner, repeating", color=_FILLS[0], marker="o", linestyle="")
        return [fill.get(owners.get(name, ""), _PLAIN_FILL) for name in names], [key], {}
    return [_PLAIN_FILL] * len(names), [], owners


def _label(
    axes: Any,
    problem: Problem,
    points: np.ndarray,
    values: Mapping[str, Value] | None,
    owners: dict[str, str],
    size: float,
) -> None:
    box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    for number, (variable, point) in enumerate(zip(problem.variables, points)):
        text = canvas.legible(variable.name, f"no. {number + 1}", 24)
        if values:
            value = values[variable.name]
            shown = f"{value:.6g}" if isinstance(value, float) else str(value)
            text += f" = {canvas.legible(shown, f'no. {(variable.domain.position(value) or 0) + 1}', 16)}"
        if owner := canvas.legible(owners.get(variable.name, ""), "", 24):
            text += f"\n({owner})"
        placed = {"textcoords": "offset points", "ha": "center", "va": "top", "zorder": 6}
        axes.annotate(text, point, (0, -size / 2 - 3), fontsize=9 if len(points) < 30 else 7, bbox=box, **placed)
