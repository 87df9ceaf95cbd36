"""Rerun the study of "GDBA Revisited": six anytime figures, the ablation, and the penalty dynamics of GDBA."""

from collections.abc import Sequence
from pathlib import Path

from dgls_pydcop.cli import console, studies

_QUICK, _FULL = (10, 3), (100, 20)


def main(argv: Sequence[str]) -> int:
    parser = console.command_parser("dgls paper", __doc__)
    add = parser.add_argument
    add("--full", action="store_true", help="the paper's {} instances x {} runs, not {} x {}".format(*_FULL, *_QUICK))
    add("--instances", type=console.at_least(1), help="of each family")
    add("--runs", type=console.at_least(1), help="of each algorithm on each instance")
    add("--cycles", type=console.at_least(1), default=1000, help="rounds in each run (default: 1000)")
    studies.add_options(parser, "paper")
    args = parser.parse_args(argv)

    from dgls_pydcop.experiments import paper  # slow to import, so not for --help
    from dgls_pydcop.experiments.reports import documents  # slow to import, so not for --help

    instances, runs = _FULL if args.full else _QUICK
    plan = paper.studies(args.instances or instances, args.runs or runs, args.cycles, args.seed)
    with studies.working(args, plan.values()) as (workers, on_runs):
        reports = paper.rerun(plan, Path(args.out), workers, studies.command_line("paper", argv), on_runs)
    for table in (paper.overview(reports), reports["ablation"].summary_table()):
        print(documents.text_table(table), end="\n\n")
    print(f"report: {Path(args.out, 'report.html')}")
    failures = [failure for report in reports.values() for failure in report.failures()]
    for failure in failures:
        console.say(f"failed: {failure}")
    return console.FAILED if failures else 0
