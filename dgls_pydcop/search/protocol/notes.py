"""What agents tell each other to find their best round. Notes ride on the messages of rounds, as plain tuples."""

from typing import Final, Literal

from dgls_pydcop.search.protocol.ranking import Tally

WAVE: Final = "wave"
ECHO: Final = "echo"
READY: Final = "ready"
SUMS: Final = "sums"
VERDICT: Final = "verdict"

# The wave's mark.
Wave = tuple[Literal["wave"], str]
# The mark, and the size and the offset of the sender's subtree.
Echo = tuple[Literal["echo"], str, int, float]
# The size of the component.
Ready = tuple[Literal["ready"], int]
# The first round, each search's tally in that round and those after it, and whether these are the last.
Sums = tuple[Literal["sums"], int, list[list[Tally | None]], bool]
# The last round judged, the best round and its search, the eliminated searches, and whether this is the last verdict.
Verdict = tuple[Literal["verdict"], int, int, int, list[int], bool]
Note = Wave | Echo | Ready | Sums | Verdict
