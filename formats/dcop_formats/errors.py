"""What the readers and writers raise and warn with."""

import warnings


class FormatError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


class FormatWarning(UserWarning):
    """Doubtful input, or something that a conversion loses."""


def warn(place: str, message: str) -> None:
    warnings.warn(f"{place}: {message}" if place else message, FormatWarning, stacklevel=2)


def excerpt(value: object) -> str:
    """Quote user text in a message without flooding the terminal."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
