"""Price the `assignment` of a result file, and name the constraints that it violates."""

import json
import math
import warnings
from collections.abc import Sequence
from typing import Any

from dcop_formats import FormatError, dispatch, files
from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import add_trust_option, sources


def main(argv: Sequence[str]) -> None:
    parser = console.command_parser("dgls cost", __doc__)
    parser.add_argument("problem", nargs="+", metavar="PROBLEM", help="an XCSP file, or one or several YAML files")
    parser.add_argument("result", metavar="RESULT.json", help="as `pydcop solve` prints it, or - for standard input")
    parser.add_argument("-i", "--infinity", type=float, default=math.inf, help="a cost that marks a hard constraint")
    add_trust_option(parser)
    args = parser.parse_intermixed_args(argv)
    contents = sources(args.problem)
    problem = dispatch.parse(contents, trust_code=args.trust_code)
    ((result_name, data),) = sources([args.result])
    assignment = _assignment(result_name, data)
    try:
        problem.positions(assignment)
    except FormatError as mismatch:
        # Another solver answers a converted file in the stand-in names and values that it holds.
        with warnings.catch_warnings(record=True):
            problem = dispatch.parse(contents, trust_code=args.trust_code, restore_names=False)
        try:
            problem.positions(assignment)
        except FormatError:
            raise FormatError(f"{result_name}: {mismatch}") from None
    if surplus := assignment.keys() - {variable.name for variable in problem.variables}:
        console.say(f"warning: {result_name}: {min(surplus)!r} is not a variable of the problem; ignored")
    evaluation = problem.evaluate(assignment, args.infinity)
    report = {"cost": evaluation.cost, "violation": evaluation.violation, "violated": evaluation.violated}
    print(json.dumps(report, indent=2))


def _assignment(name: str, data: bytes) -> dict[str, Any]:
    try:
        result = json.loads(files.decode(data, name))
    except (ValueError, RecursionError) as error:
        raise FormatError(
            f"{name}:{getattr(error, 'lineno', 1)}: not valid JSON: {getattr(error, 'msg', error)}"
        ) from None
    if not isinstance(result, dict) or not isinstance(result.get("assignment"), dict):
        raise FormatError(f'{name}: expected an object such as {{"assignment": {{"x": 1}}}}')
    return result["assignment"]
