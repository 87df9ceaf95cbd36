"""Summarise a problem, or several in a row each, and draw its constraint graph.

dgls info problem.yaml
dgls info problems/
dgls info problem.yaml --plot graph.png --result result.json
"""

import argparse
import json
import math
import os
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dcop_formats import FormatError, Problem, Table
from dcop_formats.errors import excerpt, folded_warnings, warn
from dcop_formats.io.folders import problem_files
from dcop_formats.model.components import components
from dcop_formats.text import files
from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import STANDARD_STREAM, add_reading_options, read_answered, read_problem
from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.reports.documents import text_table
from dgls_pydcop.run.forms import forms_by_name

_COLUMNS = ("objective", "variables", "largest domain", "constraints", "widest", "agents", "components")
_NAMED = 20  # constraints; the JSON has them all
_PICTURES = (".png", ".svg", ".pdf")


def main(argv: Sequence[str]) -> int:
    parser = console.command_parser("dgls info", __doc__)
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="problems, folders, the YAML files of one problem, or - for stdin")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="IMAGE", help="draw the constraint graph, as PNG, SVG or PDF")
    add("--result", metavar="RESULT.json", help="show this answer in the drawing")
    add("-i", "--infinity", type=float, default=math.inf, help="a cost that marks a hard constraint in the drawing")
    add_reading_options(parser, asks_for_trust=True)
    args = parser.parse_intermixed_args(argv)
    if args.result and not args.plot:
        raise UsageError("--result needs --plot; `dgls cost` prices a result")
    if args.plot and Path(args.plot).suffix.lower() not in _PICTURES:
        raise UsageError(f"{args.plot}: end the name in {', '.join(_PICTURES)}")
    if args.plot and any(files.same_file(args.plot, path) for path in (*args.files, args.result or "")):
        raise UsageError(f"{args.plot}: this is an input, and is not overwritten")
    if any(map(os.path.isdir, args.files)) or not _are_one_problem(args):
        if args.plot:
            raise UsageError("--plot draws one problem, and these are several")
        return _print_rows(args)
    if args.result:
        problem, assignment = read_answered(args.files, args.result, args)
    else:
        problem, assignment = read_problem(args.files, args), None
    if args.plot:
        from dgls_pydcop.drawing.constraint_graph import draw  # matplotlib is slow to import

        draw(problem, Path(args.plot), assignment, args.infinity)
    _print_summary(_summarise(problem), args.json)
    return 0


def _are_one_problem(args: argparse.Namespace) -> bool:
    """Several files are the parts of one problem, unless each is whole, or some are and they do not merge."""
    if len(args.files) == 1 or STANDARD_STREAM in args.files:
        return True

    def is_whole(paths: list[str]) -> bool:
        try:
            with warnings.catch_warnings(record=True):
                return bool(read_problem(paths, args))
        except FormatError:
            return False

    alone = [is_whole([path]) for path in args.files]
    return not any(alone) or (not all(alone) and is_whole(args.files))


def _print_summary(summary: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    for key, value in summary.items():
        text = ", ".join(f"{k}: {v}" for k, v in value.items()) if isinstance(value, dict) else value
        if isinstance(value, list):
            text = ", ".join(map(excerpt, value[:_NAMED])) + f" and {len(value) - _NAMED} more" * (len(value) > _NAMED)
        if text != "" or not isinstance(value, list):
            print(f"{key.replace('_', ' ') + ':':19}{text}")


def _print_rows(args: argparse.Namespace) -> int:
    summaries: list[dict[str, Any]] = []
    failures = []
    with folded_warnings():
        for path, _ in console.progress_bar(problem_files(args.files), unit="file"):
            try:
                summaries.append({"file": str(path)} | _summarise(read_problem([str(path)], args)))
            except FormatError as error:
                failures.append(str(error))
    rows = [["file", *_COLUMNS]]
    for each in summaries:
        shown = each | {"largest domain": each["domain_sizes"]["max"], "widest": max(each["by_arity"], default=0)}
        rows.append([str(shown[column]) for column in rows[0]])
    print(json.dumps(summaries, indent=2) if args.json else text_table(rows))
    for failure in failures:
        console.say(f"error: {failure}")
    return console.BAD_INPUT if failures else 0


def _summarise(problem: Problem) -> dict[str, Any]:
    tables = [constraint.table() for constraint in problem.constraints if isinstance(constraint, Table)]
    is_hard = {key: bool(np.isinf(table).any()) for key, table in {id(table): table for table in tables}.items()}
    try:
        forms = forms_by_name(problem)
    except FormatError as error:
        forms = {}
        warn("", f"{error}; so the forms of the constraints are not known")
    sizes = [len(variable.domain) for variable in problem.variables]
    return {
        "name": problem.name,
        "objective": problem.objective,
        "variables": len(problem.variables),
        "domain_sizes": {"min": min(sizes), "max": max(sizes)},
        "constraints": len(problem.constraints),
        "by_arity": dict(sorted(Counter(len(constraint.scope) for constraint in problem.constraints).items())),
        "tables": len(tables),
        "hard_tables": sum(is_hard[id(table)] for table in tables),
        "expressions": len(problem.constraints) - len(tables),
        "forms": {form: len(names) for form, names in forms.items()},
        "on_demand": forms.get("on_demand", []),
        "cost_functions": len(problem.variable_costs),
        "agents": len(problem.agents),
        "components": len(components(problem.variables, (each.scope for each in problem.constraints))),
        "log10_assignments": round(sum(map(math.log10, sizes)), 1),
    }
