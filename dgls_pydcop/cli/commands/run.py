"""Solve a problem while a scenario removes agents or sets external variables, and print the result as JSON."""

import argparse
from collections.abc import Sequence

from dgls_pydcop import solving
from dgls_pydcop.cli import console, running, scenario_options


def main(program: str, argv: Sequence[str], options: argparse.Namespace) -> int:
    parser = running.run_parser(program, __doc__)
    parser.add_argument("-m", "--mode", choices=["thread", "process"], default="thread", help="where the agents run")
    scenario_options.add_options(parser, is_required=True)
    args = running.parse_run(parser, argv, options)
    return running.carry_out(
        args, args.mode, lambda job: solving.run(job, console.STOP_SIGNALS), scenario_options.settings(args)
    )
