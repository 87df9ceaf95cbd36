"""Reads a DIMACS graph as a colouring problem: each edge whose ends have one colour costs 1."""

import re

import numpy as np

from dcop_formats.errors import FormatError, excerpt, warn
from dcop_formats.model import Problem, Table, Variable
from dcop_formats.text.files import first_record, numbered_lines
from dcop_formats.text.indexed_tables import Builder, whole_number
from dcop_formats.text.sources import Options, Source
from dcop_formats.text.tuples import TupleError

_COMMENT = re.compile(r"c(\s|$)")
# Vertices with no edge take no room in the file, so their number needs a bound of its own.
_MOST_ISOLATED = 100_000


def is_dimacs(text: str) -> bool:
    return re.match(r"p\s+(edges?|col)\s+\d", first_record(text, _COMMENT)) is not None


def read_dimacs(source: Source, options: Options) -> Problem:
    if options.colors is None or options.colors < 1:
        raise FormatError(f"{source.name}: a graph to colour needs the number of colours, from 1: pass --colors K")
    builder = Builder()
    builder.budget.spend_cells([options.colors] * 2, f"{source.name}: with {options.colors} colours")
    header: list[int] = []
    edges: dict[tuple[int, int], int] = {}
    listed = 0
    for number, line in numbered_lines(source.text):
        place, (kind, *words) = f"{source.name}:{number}", line.split() or ["c"]
        try:
            if kind == "p" and len(words) == 3 and not header:
                header, header_place = [*map(whole_number, words[1:])], place
            elif kind == "e" and len(words) in (2, 3) and header:
                builder.budget.spend_constraints(1, place)
                listed += 1
                if edge := _edge(words, header[0], place):
                    edges.setdefault(edge, number)
            elif kind == "n" and header:
                warn(place, "the weights of vertices are left out")
            elif kind != "c":
                raise TupleError(f"expected {'`e VERTEX VERTEX`' if header else '`p edge VERTICES EDGES`'}")
        except TupleError as error:
            raise FormatError(f"{place}: {error}") from None
    if not header:
        raise FormatError(f"{source.name}: it has no line `p edge VERTICES EDGES`")
    if not 0 < header[0] <= 2 * len(edges) + _MOST_ISOLATED:
        raise FormatError(f"{header_place}: it counts {excerpt(header[0])} vertices, but has {len(edges)} edges")
    if header[1] not in (listed, len(edges), 2 * len(edges)):
        warn(header_place, f"it counts {header[1]} edges but lists {listed}; those are read")
    builder.budget.spend_variables(header[0], header_place)
    colours, clash = builder.domain(options.colors, source.name), np.eye(options.colors)
    variables = [Variable(f"x{vertex}", colours) for vertex in range(1, header[0] + 1)]
    tables = [
        Table(f"e{a}_{b}", (variables[a - 1], variables[b - 1]), clash, f"{source.name}:{line}")
        for (a, b), line in edges.items()
    ]
    return Problem(source.stem, variables, tables, options.objective_for(source.name, "min"))


def _edge(words: list[str], vertices: int, place: str) -> tuple[int, int] | None:
    first, second = sorted(map(whole_number, words[:2]))
    if first < 1 or second > vertices:
        raise TupleError(f"the vertices are numbered from 1 to {vertices}")
    if words[2:]:
        warn(place, "the weights of edges are left out")
    if first == second:
        warn(place, "an edge from a vertex to itself is left out")
    return (first, second) if first != second else None
