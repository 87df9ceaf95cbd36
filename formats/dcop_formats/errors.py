"""What the readers and writers raise and warn with."""

import difflib
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_gathered = threading.local()


class FormatError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause.

    Args:
        message: As for any exception.

    >>> Variable("x", [])
    Traceback (most recent call last):
    dcop_formats.errors.FormatError: variable 'x' has no values
    """


class FormatWarning(UserWarning):
    """Doubtful input, or something that a conversion loses.

    Args:
        message: As for any warning.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", FormatWarning)  # refuse whatever is doubtful
    ...     problem = read("instances/triangle.yaml")
    """


def warn(place: str, message: str, kind: str = "") -> None:
    """Within `folded_warnings`, only the first of a `kind` is shown. By default the message is its own kind."""
    text = f"{place}: {message}" if place else message
    if (kinds := getattr(_gathered, "kinds", None)) is None:
        warnings.warn(text, FormatWarning, stacklevel=2)
    else:
        kinds.setdefault(kind or message, [text, -1])[1] += 1


@contextmanager
def folded_warnings(about: str = "") -> Iterator[None]:
    """Generated files repeat their faults, so each kind is reported once, with a count.

    `about` is the file to name in those that do not name it.
    """
    outer, _gathered.kinds = getattr(_gathered, "kinds", None), {}
    try:
        yield
    finally:
        kinds, _gathered.kinds = _gathered.kinds, outer
        for kind, (text, others) in kinds.items():
            text = text if text.startswith(about) else f"{about}: {text}"
            if outer is None:
                warn("", text + (f" (and {others} more like it)" if others else ""))
            else:
                outer.setdefault(kind, [text, -1])[1] += 1 + others


def excerpt(value: object) -> str:
    """Quote user text in a message without flooding the terminal."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(word: str, known: Iterable[str], closeness: float = 0.75) -> str | None:
    """The known word that this one may be a slip for."""
    by_spelling = {each.lower(): each for each in known}
    plain = word[:100].strip().lower().replace("-", "_").replace(" ", "_")
    found = difflib.get_close_matches(plain, by_spelling, 1, closeness)
    return by_spelling[found[0]] if found else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message."""
    return f"; did you mean `{meant}`?" if (meant := nearest(word, known)) else ""
