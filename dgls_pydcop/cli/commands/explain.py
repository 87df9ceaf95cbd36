"""Say what an answer breaks, where its cost comes from, and which single changes would improve it.

dgls explain problem.yaml result.json
dgls explain problem.yaml result.json --set x=3 --set y=red
"""

import json
import math
from collections.abc import Sequence

from dcop_formats import Problem
from dcop_formats.expressions.syntax import Value
from dcop_formats.yaml_format.scalars import locate
from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import add_reading_options, read_answered
from dgls_pydcop.errors import UsageError
from dgls_pydcop.explanation.explaining import explain


def main(argv: Sequence[str]) -> None:
    parser = console.command_parser("dgls explain", __doc__)
    add = parser.add_argument
    add("problem", nargs="+", metavar="PROBLEM", help="a problem file, or several YAML files")
    add("result", metavar="RESULT.json", help="as `pydcop solve` prints it, or - for standard input")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="say what this change would do; may be repeated",
    )
    add("--top", type=console.at_least(1), default=5, help="the length of each list (default: 5)")
    add("--json", action="store_true", help="print JSON, with every broken rule and every cost")
    add("-i", "--infinity", type=float, default=math.inf, help="a cost that marks a hard constraint")
    add_reading_options(parser, asks_for_trust=True)
    args = parser.parse_intermixed_args(argv)
    problem, assignment = read_answered(args.problem, args.result, args)
    changes = dict(_change(problem, text) for text in args.set)
    found = explain(problem, assignment, changes=changes, top=args.top, infinity=args.infinity)
    print(json.dumps(found.to_dict(), indent=2) if args.json else found)


def _change(problem: Problem, text: str) -> tuple[str, Value]:
    if "=" not in text:
        raise UsageError(f"--set {text}: write NAME=VALUE")
    name, _, word = (part.strip() for part in text.partition("="))
    domain = next((variable.domain for variable in problem.variables if variable.name == name), None)
    position = locate(domain, word) if domain else None
    return name, word if domain is None or position is None else domain.values[position]
