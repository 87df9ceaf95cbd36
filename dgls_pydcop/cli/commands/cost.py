"""Price the `assignment` of a result file, and name the constraints that it violates."""

import json
import math
from collections.abc import Sequence

from dcop_formats.model.problem import warn_of_other_sign
from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import add_reading_options, read_answered


def main(argv: Sequence[str]) -> None:
    parser = console.command_parser("dgls cost", __doc__)
    parser.add_argument("problem", nargs="+", metavar="PROBLEM", help="a problem file, or several YAML files")
    parser.add_argument("result", metavar="RESULT.json", help="as `pydcop solve` prints it, or - for standard input")
    parser.add_argument("-i", "--infinity", type=float, default=math.inf, help="a cost that marks a hard constraint")
    add_reading_options(parser, asks_for_trust=True)
    args = parser.parse_intermixed_args(argv)
    problem, assignment = read_answered(args.problem, args.result, args)
    warn_of_other_sign(problem, assignment, args.infinity)
    evaluation = problem.evaluate(assignment, args.infinity)
    report = {"cost": evaluation.cost, "violation": evaluation.violation, "violated": evaluation.violated}
    print(json.dumps(report, indent=2))
