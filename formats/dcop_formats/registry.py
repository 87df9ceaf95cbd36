"""The formats that are read and written, and how to tell them by their content."""

import re
from collections.abc import Callable
from typing import NamedTuple

from dcop_formats.problem import Problem
from dcop_formats.sources import Options, Source
from dcop_formats.usc import is_usc, read_usc
from dcop_formats.wcsp.reader import is_wcsp, read_wcsp
from dcop_formats.xcsp.reader import read_xcsp
from dcop_formats.xcsp.writer import write_xcsp
from dcop_formats.yaml_format.reader import read_yaml
from dcop_formats.yaml_format.writer import write_yaml


class Format(NamedTuple):
    suffixes: tuple[str, ...]
    recognises: Callable[[str], object]
    read: Callable[[Source, Options], Problem]
    write: Callable[[Problem], str] | None = None


# In the order in which they are tried. YAML comes last, as any text may be YAML.
FORMATS = {
    "xcsp": Format((".xml", ".xcsp"), re.compile(r"\s*<").match, read_xcsp, write_xcsp),
    "usc": Format((".usc", ".dalo", ".eav", ".peav", ".tsav"), is_usc, read_usc),
    "wcsp": Format((".wcsp",), is_wcsp, read_wcsp),
    "yaml": Format((".yaml", ".yml"), lambda _: True, lambda source, options: read_yaml([source], options), write_yaml),
}


def identify(source: Source) -> str:
    return next(name for name, candidate in FORMATS.items() if candidate.recognises(source.text))
