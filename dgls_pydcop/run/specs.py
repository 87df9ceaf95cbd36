"""An algorithm and its parameters as text: `dgls:gamma=0.5,scope=col`, or with `gamma:0.5` as pyDCOP spells it."""

import re

from dgls_pydcop.errors import UsageError

_PARAMETER = re.compile(r"\s*([A-Za-z_]\w*)\s*[:=](.*)", re.DOTALL)
_BEFORE_A_PARAMETER = re.compile(r",(?=\s*[A-Za-z_]\w*\s*[:=])")


def is_file(algo: str) -> bool:
    return algo.endswith(".py")


def is_parameter(word: str) -> bool:
    return _PARAMETER.match(word) is not None


def parse_parameters(listing: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in _BEFORE_A_PARAMETER.split(listing) if listing else ():
        if not (match := _PARAMETER.match(item)) or match[1] in found:
            raise UsageError(f"{listing!r}: write each parameter once, as in dgls:gamma=0.5,scope=col")
        found[match[1]] = match[2].strip()
    return found


def split_spec(spec: str) -> tuple[str, dict[str, str]]:
    """The path of a file may hold a colon."""
    file = re.fullmatch(r"(.*?\.py)(?::(.*))?", spec, re.DOTALL)
    name, listing = (file[1], file[2] or "") if file else spec.partition(":")[::2]
    return name, parse_parameters(listing)
