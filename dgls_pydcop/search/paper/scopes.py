"""Which cells of a cost modifier an initiator's penalty covers."""

from collections.abc import Sequence
from typing import NamedTuple


class Scope(NamedTuple):
    """Whether the initiator, and whether the other variables, are held at their present values."""

    holds_initiator: bool
    holds_others: bool

    def cells(self, present: Sequence[int], initiator: int) -> tuple[int | slice, ...]:
        """An index into the modifier. `initiator` is an axis."""
        return tuple(
            [
                value if (self.holds_initiator if axis == initiator else self.holds_others) else slice(None)
                for axis, value in enumerate(present)
            ]
        )


SCOPES = {
    "cell": Scope(holds_initiator=True, holds_others=True),
    "table": Scope(holds_initiator=False, holds_others=False),
    "row": Scope(holds_initiator=True, holds_others=False),
    "column": Scope(holds_initiator=False, holds_others=True),
}
