"""What copying from a web page or a chat leaves in a YAML file."""

import re

from dcop_formats.errors import warn
from dcop_formats.text.sources import Source

_WIDE_SPACES = "\xa0\u2007\u202f"
# Quoted text, which stays as it is; or a run of spaces.
_QUOTED_OR_SPACES = re.compile(rf"""(?<!\w)("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[ {_WIDE_SPACES}]+""")


def tidied(source: Source) -> Source:
    """Line numbers stay true."""
    name, text = source
    if any(space in text for space in _WIDE_SPACES):
        plain = _QUOTED_OR_SPACES.sub(_as_plain_space, text)
        if plain != text:
            line = text.count("\n", 0, next(i for i, (a, b) in enumerate(zip(text, plain)) if a != b)) + 1
            warn(f"{name}:{line}", "it has no-break spaces, which YAML takes for letters; read as spaces")
        text = plain
    return Source(name, text)


def _as_plain_space(match: re.Match[str]) -> str:
    """Between two words it may be part of a value. Anywhere else it is layout."""
    before, after = match.string[match.start() - 1 : match.start()], match.string[match.end() : match.end() + 1]
    return match[0] if match[1] or (before.isalnum() and after.isalnum()) else " " * len(match[0])
