"""Names that must be distinct, and acceptable to whoever reads them."""

import re
import unicodedata
from collections.abc import Callable, Iterable

IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


class Namespace:
    """Hands out distinct names. A name that is acceptable as it stands is never given to anything else."""

    def __init__(self, wanted: Iterable[str], accepts: Callable[[str], object] = IDENTIFIER.fullmatch) -> None:
        self._accepts = accepts
        self._reserved = set(wanted)
        self._taken: set[str] = set()
        self._next_suffix: dict[str, int] = {}

    def claim(self, name: str) -> str:
        if not self._accepts(name) or name in self._taken:
            return self.invent(name)
        self._taken.add(name)
        return name

    def invent(self, hint: str) -> str:
        plain = "".join(c for c in unicodedata.normalize("NFKD", hint) if not unicodedata.combining(c))
        stem = re.sub(r"[^A-Za-z0-9_]", "_", plain)
        name = stem = stem if self._accepts(stem) else f"v_{stem}"
        while name in self._taken or name in self._reserved:
            self._next_suffix[stem] = self._next_suffix.get(stem, 1) + 1
            name = f"{stem}_{self._next_suffix[stem]}"
        self._taken.add(name)
        return name

    def changes(self, names: Iterable[str]) -> dict[str, str]:
        return {name: claimed for name in names if (claimed := self.claim(name)) != name}
