"""What a run reports, while it lasts and at its end."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from dcop_formats.variables import Value

Status = Literal["FINISHED", "TIMEOUT", "STOPPED", "ERROR"]


class Progress(NamedTuple):
    """One point of a run's curve. The cost is the best so far; for pyDCOP's own algorithms, the present one."""

    cycle: int
    time: float
    cost: float | None
    violation: int | None
    msg_count: int
    msg_size: int


@dataclass(frozen=True)
class Result:
    """`cost` sums the finite terms of `assignment` and `violation` counts its infinite ones.

    Both are None if the run ended before every variable had a value.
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

    @property
    def feasible(self) -> bool:
        """Whether every variable has a value and no hard constraint is broken. `violated` names those that are."""
        return self.violation == 0

    def to_dict(self) -> dict[str, Any]:
        """What `pydcop solve` prints."""
        listed = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "error" or self.error}
        return listed | {"feasible": self.feasible, "violated": list(self.violated)}
