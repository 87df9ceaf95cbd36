"""What a run reports: while it lasts, at its end, and when it fails."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from dcop_formats import FormatError
from dcop_formats.expressions.syntax import Value
from dcop_formats.text import files
from dcop_formats.text.files import PathLike
from dgls_pydcop.errors import UsageError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Status = Literal["FINISHED", "TIMEOUT", "STOPPED", "ERROR"]
_MOST_POINTS = 1000
_NAMED_VIOLATIONS = 5
ONLY_THE_START = "the run ended before its first round was judged, so the answer is only the start; give it more time"


class Progress(NamedTuple):
    """One point of a run's curve.

    Args:
        cycle: The round. Round 0 is the starting assignment.
        time: Seconds since the run started.
        cost: The best so far; for pyDCOP's own algorithms, the present one.
        violation: The hard constraints that this assignment breaks.
        msg_count: The messages so far.
        msg_size: Their total size.

    >>> points = []
    >>> _ = solve("instances/triangle.yaml", stop_cycle=5, on_progress=points.append)
    >>> [point.cycle for point in points]
    [0, 1, 2, 3, 4, 5]
    """

    cycle: int
    time: float
    cost: float | None
    violation: int | None
    msg_count: int
    msg_size: int


class Curve:
    """Keeps the points at which the cost changes, and the last. Past a bound, it keeps ever fewer of them."""

    def __init__(self) -> None:
        self._kept: list[Progress] = []
        self._changed: Progress | None = None
        self._last: Progress | None = None
        self._changes, self._stride = 0, 1

    def add(self, point: Progress) -> None:
        if self._last is None or point[2:4] != self._last[2:4]:
            self._changed = point
            if self._changes % self._stride == 0:
                self._kept.append(point)
            self._changes += 1
            if len(self._kept) > _MOST_POINTS - 2:
                self._kept, self._stride = self._kept[::2], 2 * self._stride
        self._last = point

    def points(self) -> list[Progress]:
        return [point for point in dict.fromkeys([*self._kept, self._changed, self._last]) if point]


@dataclass(frozen=True)
class Result:
    """A run's answer. `print` shows a summary.

    Args:
        status: `FINISHED`, `TIMEOUT`, `STOPPED` or `ERROR`.
        assignment: Each variable's value, by its name.
        cost: The sum of the finite terms, or None if the run ended before every variable had a value.
        violation: The number of infinite terms, or None likewise.
        cycle: The rounds played.
        msg_count: The algorithm's messages between different agents.
        msg_size: Their total size.
        time: Seconds since the computations started.
        params: The parameters in effect. The same `seed` repeats the run.
        active_ratio: pyDCOP's share of time in which the agents worked.
        agt_metrics: pyDCOP's figures for each agent.
        error: The cause, with status `ERROR`.
        violated: The names of the infinite terms.
        curve: At most 1000 points: where the cost changed, and the last round.
        bound: From toulbar2, the cost that no assignment can beat.
        lost: The agents that the run went on without, with `on_loss="continue"`.

    >>> result = solve("instances/triangle.yaml", seed=1, stop_cycle=50)
    >>> result.cost, result.feasible, result.assignment["north"], result.curve[-1].cycle
    (1, True, 'low', 50)
    """

    status: Status
    assignment: dict[str, Value]
    cost: float | None
    violation: int | None
    cycle: int
    msg_count: int
    msg_size: int
    time: float
    params: dict[str, Any]
    active_ratio: float | None = None
    agt_metrics: dict[str, Any] = field(default_factory=dict, repr=False)
    error: str | None = None
    violated: tuple[str, ...] = ()
    curve: list[Progress] = field(default_factory=list, repr=False)
    bound: float | None = None
    lost: list[str] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        """Whether every variable has a value and no hard constraint is broken."""
        return self.violation == 0

    @property
    def best_cycle(self) -> int | None:
        """The round since which the answer's cost has stood."""
        later = self.curve[-1:]
        for point in reversed(self.curve):
            if point[2:4] != later[0][2:4]:
                break
            later = [point]
        return later[0].cycle if later else None

    def to_dict(self) -> dict[str, Any]:
        """What `pydcop solve` prints."""
        left_out = {"curve", *(name for name in ("error", "bound") if getattr(self, name) is None)}
        listed = {each.name: getattr(self, each.name) for each in fields(self) if each.name not in left_out}
        return listed | {"feasible": self.feasible, "violated": list(self.violated)}

    def violations_text(self) -> str:
        """How many hard constraints the answer breaks, and the first few."""
        count, names = len(self.violated), ", ".join(self.violated[:_NAMED_VIOLATIONS])
        more = f" and {count - _NAMED_VIOLATIONS} more" * (count > _NAMED_VIOLATIONS)
        return f"it violates {count} hard constraint{'s' * (count > 1)}: {names}{more}"

    def summary(self) -> str:
        """Two lines for a person to read."""
        seed = f", seed {self.params['seed']}" if "seed" in self.params else ""
        first = f"{self.status} after {self.cycle:,} rounds and {self.time:.3g} s{seed}"
        if self.cost is None:
            return f"{first}\nno complete assignment"
        found = "" if self.best_cycle is None else f" since round {self.best_cycle:,}"
        bound = "" if self.bound is None else ", optimal" if self.bound == self.cost else f", bound {self.bound:.12g}"
        state = "feasible" if self.feasible else f"infeasible: {self.violations_text()}"
        return f"{first}\ncost {self.cost:.12g}{found}{bound}, {state}"

    __str__ = summary

    def plot(
        self, path: PathLike | None = None, *, size: str | tuple[float, float] | None = None, title: str = ""
    ) -> "Figure":
        """The curve as a matplotlib figure, also saved if a path is given: PNG, SVG or PDF.

        `size` is the width and the height in inches, or `column` for one column of a two-column paper.
        """
        from dgls_pydcop.drawing.run_curve import draw  # matplotlib is slow to import

        cycles, costs, violations = ([getattr(p, name) for p in self.curve] for name in ("cycle", "cost", "violation"))
        return draw(cycles, costs, violations, path, size, title)


def assignment_in(answer: "Result | Mapping[str, Any] | PathLike") -> Mapping[str, Any]:
    """Of a result in any of its forms: the object, its `to_dict()`, its JSON file, or the assignment itself."""
    if isinstance(answer, Result):
        return answer.assignment
    if isinstance(answer, str | os.PathLike):
        return parse_assignment(os.fspath(answer), files.read_bytes(answer))
    if not isinstance(answer, Mapping):
        raise UsageError(f"expected a result, its file, or values by name, not a {type(answer).__name__}")
    return answer["assignment"] if isinstance(answer.get("assignment"), Mapping) else answer


def parse_assignment(name: str, data: bytes) -> dict[str, Any]:
    try:
        result = json.loads(files.decode(data, name))
    except (ValueError, RecursionError) as error:
        line, cause = getattr(error, "lineno", 1), getattr(error, "msg", error)
        raise FormatError(f"{name}:{line}: not valid JSON: {cause}") from None
    if not isinstance(result, dict) or not isinstance(result.get("assignment"), dict):
        raise FormatError(f'{name}: expected an object such as {{"assignment": {{"x": 1}}}}')
    return result["assignment"]


class RunError(RuntimeError):
    """A computation crashed or an agent was lost.

    Args:
        message: The cause.
        result: The best assignment agreed until then.

    >>> RunError("lost agent 'a1'").result is None
    True
    """

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result
