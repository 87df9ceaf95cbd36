"""The formats that are read and written, and how to tell them by their content."""

import re
from collections.abc import Callable
from typing import NamedTuple

from dcop_formats.errors import FormatError
from dcop_formats.model import Problem
from dcop_formats.simple_formats.dimacs import is_dimacs, read_dimacs
from dcop_formats.simple_formats.fioretto import is_fioretto, read_fioretto
from dcop_formats.simple_formats.usc import is_usc, read_usc
from dcop_formats.text.files import first_record
from dcop_formats.text.sources import Options, Source
from dcop_formats.wcsp.reader import is_wcsp, read_wcsp
from dcop_formats.wcsp.writer import write_wcsp
from dcop_formats.xcsp.reader import read_xcsp
from dcop_formats.xcsp.writer import write_xcsp
from dcop_formats.yaml_format.reader import read_yaml
from dcop_formats.yaml_format.writer import write_yaml


class Format(NamedTuple):
    """A file with one of the `suffixes` is taken from a folder as it is; any other only if it is recognised."""

    suffixes: tuple[str, ...]
    recognises: Callable[[str], object]
    read: Callable[[Source, Options], Problem]
    write: Callable[[Problem], str] | None = None


# In the order in which they are tried. What none recognises is read as YAML.
FORMATS = {
    "yaml": Format(
        (".yaml", ".yml"), lambda _: False, lambda source, options: read_yaml([source], options), write_yaml
    ),
    "xcsp": Format((".xml", ".xcsp"), re.compile(r"\s*<").match, read_xcsp, write_xcsp),
    "json": Format((), is_fioretto, read_fioretto),
    "usc": Format((".usc", ".dalo", ".eav", ".peav", ".tsav"), is_usc, read_usc),
    "col": Format((".col",), is_dimacs, read_dimacs),
    "wcsp": Format((".wcsp",), is_wcsp, read_wcsp, write_wcsp),
}
WRITTEN = {name: candidate for name, candidate in FORMATS.items() if candidate.write}

# Formats that people may take for ours: how their comments start, and how their first record does.
_FOREIGN = {
    "toulbar2's .cfn": ("#", r"""[{\[][\s"']*(problem[\s"':]*)?[{\[][\s\S]{0,1000}mustbe"""),
    "UAI (.uai)": ("#", r"(MARKOV|BAYES)(\s+\d|$)"),
    "MiniZinc data (.dzn)": ("%", r"\w+\s*=[^:]*?(;|[\[{(]\|?\s*$)"),
    "a MiniZinc or FlatZinc model": (
        "%",
        r"(include\s+\"|predicate\s+\w+\(|array\s*\[|var\s+\S+\s*:|int\s*:\s*\w+\s*[;=])",
    ),
    "a plain edge list": ("[#%]", r"(\d+[ \t,]+\d+([ \t,]+[-\d.]+)?[ \t]*(\r?\n|\Z)){2}"),
    "DIMACS CNF": (r"c(\s|$)", r"p\s+w?cnf\s"),
    "pseudo-Boolean OPB": ("$^", r"\*\s*#variable="),
}


def identify(source: Source) -> str:
    for name, (comment, start) in _FOREIGN.items():
        if re.match(start, first_record(source.text, re.compile(comment), following=1000), re.MULTILINE):
            raise FormatError(f"{source.name}: this is {name}, which is not read; these are: {', '.join(FORMATS)}")
    return next((name for name, candidate in FORMATS.items() if candidate.recognises(source.text)), "yaml")
