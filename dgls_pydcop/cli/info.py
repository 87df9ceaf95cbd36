"""Summarise a problem."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from dcop_formats import Problem, Table, dispatch
from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import add_trust_option, sources
from dgls_pydcop.graphs import variable_components


def main(argv: Sequence[str]) -> None:
    parser = console.command_parser("dgls info", __doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help="an XCSP file, YAML files, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_trust_option(parser)
    args = parser.parse_intermixed_args(argv)
    problem = dispatch.parse(sources(args.files), trust_code=args.trust_code)
    summary = _summarise(problem)
    if args.json:
        print(json.dumps(summary, indent=2))
    else:
        for key, value in summary.items():
            text = ", ".join(f"{k}: {v}" for k, v in value.items()) if isinstance(value, dict) else value
            print(f"{key.replace('_', ' ') + ':':19}{text}")


def _summarise(problem: Problem) -> dict[str, Any]:
    tables = [constraint.table() for constraint in problem.constraints if isinstance(constraint, Table)]
    is_hard = {key: bool(np.isinf(table).any()) for key, table in {id(table): table for table in tables}.items()}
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
        "cost_functions": len(problem.variable_costs),
        "agents": len(problem.agents),
        "components": len(variable_components(problem)),
        "log10_assignments": round(sum(map(math.log10, sizes)), 1),
    }
