"""Solve a problem, and print the result as JSON."""

import argparse
from collections.abc import Sequence

from dgls_pydcop import solving
from dgls_pydcop.cli import console, running


def main(program: str, argv: Sequence[str], options: argparse.Namespace) -> int:
    parser = running.run_parser(program, __doc__)
    modes = "pyDCOP's agents on threads or in processes, or the lockstep engine"
    parser.add_argument("-m", "--mode", choices=solving.MODES, default="thread", help=modes)
    args = running.parse_run(parser, argv, options)
    if args.mode == "sim" and (args.distribution or args.agents or args.delay or args.uiport):
        console.remark("note: --mode sim has no agents, so -d, --agents, --delay and --uiport have no effect")
    return running.carry_out(args, args.mode, lambda job: solving.run(job, console.STOP_SIGNALS))
