"""Which cells of a cost modifier an initiator's penalty covers."""

from typing import NamedTuple


class Scope(NamedTuple):
    """Whether the initiator, and whether the other variables, are held at their present values."""

    holds_initiator: bool
    holds_others: bool


SCOPES = {
    "cell": Scope(holds_initiator=True, holds_others=True),
    "table": Scope(holds_initiator=False, holds_others=False),
    "row": Scope(holds_initiator=True, holds_others=False),
    "column": Scope(holds_initiator=False, holds_others=True),
}
