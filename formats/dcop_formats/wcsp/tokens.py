"""Words apart by white space, read a piece of the text at a time, so that memory follows what is asked for."""

import bisect
import itertools
import re

from dcop_formats.errors import FormatError, excerpt
from dcop_formats.text.sources import Source

_PIECE = 2**18
_SPACE = re.compile(r"\s")
_LINE_END = re.compile(r"\r\n?|\n")
_MOST_DIGITS = 40


class Tokens:
    def __init__(self, source: Source) -> None:
        self._name, self._text = source
        self._offset = self._next = 0
        self._words: list[str] = []
        self._words_by_line: list[int] = []  # running totals
        self._first_line = 1

    @property
    def origin(self) -> str:
        """Where the word that was taken last stands."""
        return self.origin_of(-1)

    def origin_of(self, back: int) -> str:
        return f"{self._name}:{self._first_line + bisect.bisect_right(self._words_by_line, self._next + back)}"

    def error(self, cause: str) -> FormatError:
        return FormatError(f"{self.origin}: {cause}")

    @property
    def is_exhausted(self) -> bool:
        while self._next == len(self._words):
            if self._offset == len(self._text):
                return True
            gap = _SPACE.search(self._text, self._offset + _PIECE)
            end = gap.end() + self._text.startswith("\r\n", gap.start()) if gap else len(self._text)
            lines = [line.split() for line in _LINE_END.split(self._text[self._offset : end])]
            self._first_line += max(len(self._words_by_line) - 1, 0)
            self._offset, self._next, self._words = end, 0, [*itertools.chain.from_iterable(lines)]
            self._words_by_line = [*itertools.accumulate(map(len, lines))]
        return False

    def some(self, most: int, what: str) -> list[str]:
        """At least one word, and at most this many."""
        if self.is_exhausted:
            raise self.error(f"the file ends where {what} should be")
        words = self._words[self._next : self._next + most]
        self._next += len(words)
        return words

    def integers(self, count: int, what: str) -> list[int]:
        found: list[int] = []
        while len(found) < count:
            words = self.some(count - len(found), what)
            if not _is_integer("".join(words)):
                for place, word in enumerate(words):
                    if not _is_integer(word[word[0] in "+-" :]):
                        origin = self.origin_of(place - len(words))
                        raise FormatError(f"{origin}: {excerpt(word)} stands where {what} should be, as an integer")
            if max(map(len, words)) > _MOST_DIGITS:
                raise self.error(f"a number has more than {_MOST_DIGITS} digits")
            found += map(int, words)
        return found

    def integer(self, what: str) -> int:
        return self.integers(1, what)[0]


def _is_integer(digits: str) -> bool:
    return digits.isascii() and digits.isdigit()
