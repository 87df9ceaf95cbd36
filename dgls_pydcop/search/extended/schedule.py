"""Cuts a run into epochs, in each of which a search cools. Nothing depends on `stop_cycle`."""

from dgls_pydcop.compiling import inlined

UNKNOWN_SIZE = 2**24
FIRST_EPOCH = 50
_SHORT_EPOCH = 64
_WARM_EPOCH, _WARM_START = 25, 0.85


@inlined
def epoch(cycle: int, component_size: int) -> tuple[int, int, bool]:
    """The first round of this round's epoch, the first round after it, and whether it begins with a restart.

    Epochs end at rounds 50, 100, 200, 500, 1000 and so on. A small component settles much sooner, so it splits these
    into several restarts. An agent learns its component's size within 1.5 rounds per member. A component still
    unaware of its size is therefore too large to split, and UNKNOWN_SIZE gives the same epochs as its true size.
    """
    if cycle < FIRST_EPOCH:
        return 0, FIRST_EPOCH, False
    start, decade = FIRST_EPOCH, 100
    while cycle >= 5 * decade:
        start, decade = 5 * decade, 10 * decade
    end = decade
    if cycle >= 2 * decade:
        start, end = 2 * decade, 5 * decade
    elif cycle >= decade:
        start, end = decade, 2 * decade
    longest = 20 + component_size * component_size // 10
    pieces = (end - start + longest - 1) // longest
    length = (end - start) // pieces
    piece = min((cycle - start) // length, pieces - 1)
    first = start + piece * length
    return first, (end if piece == pieces - 1 else first + length), pieces > 1


@inlined
def warm_epoch(cycle: int) -> tuple[int, float]:
    """In place of the first epoch, a warm start plays the cool end of one, twice: its start, and the share passed."""
    return cycle - cycle % _WARM_EPOCH, _WARM_START + (1.0 - _WARM_START) * (cycle % _WARM_EPOCH) / _WARM_EPOCH


@inlined
def wildness(start: int, end: int, is_restart: bool) -> float:
    """A factor on the noise. Short epochs are many, and under the same noise most would end at the same answer."""
    return float(1 << 2 * (start // (end - start) % 4)) if is_restart and end - start <= _SHORT_EPOCH else 1.0
