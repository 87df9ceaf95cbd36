"""Run several algorithms on your problems, and write tables, plots and a report.

A spec is a name with optional parameters. These run on the lockstep engine:
  dgls   dgls:gamma=0.5,scope=col   gdba_anytime   dsa:p=0.8   mgm   mgm2   dms:damping=0.9   dms:split=0.95   dsan
pydcop.NAME runs any installed pyDCOP algorithm on pyDCOP's agents, which is far slower:
  pydcop.dsa   pydcop.mgm2   pydcop.maxsum   pydcop.gdba:increase_mode=T   pydcop.dpop   pydcop.dgls
./mine.py is your own pyDCOP module, and toulbar2 gives the optimum or a bound. label=TEXT names any of them.
"""

from collections.abc import Sequence
from pathlib import Path

from dgls_pydcop.cli import console, studies
from dgls_pydcop.cli.reading import add_reading_options, options_of
from dgls_pydcop.comparing import DEFAULT_SPECS, report_on
from dgls_pydcop.experiments.running.instances import file_instances
from dgls_pydcop.experiments.running.records import UNREADABLE
from dgls_pydcop.experiments.running.study import Study, parse_algorithm


def main(argv: Sequence[str]) -> int:
    parser = console.command_parser("dgls compare", __doc__)
    add = parser.add_argument
    add("paths", nargs="+", metavar="FILE_OR_FOLDER")
    add("-a", "--algo", action="append", metavar="SPEC", help=f"may be repeated (default: {' '.join(DEFAULT_SPECS)})")
    add("--runs", type=console.at_least(1), default=3, help="of each algorithm on each instance (default: 3)")
    add("--cycles", type=console.at_least(1), default=200, help="rounds in each run (default: 200)")
    add(
        "-t",
        "--timeout",
        type=console.at_least(0, float, 1e6),
        default=600.0,
        help="seconds for one run (default: 600)",
    )
    add("--latency", type=console.at_least(0), default=0, metavar="N", help="a message takes 0 to N NCLO (default: 0)")
    add_reading_options(parser)
    studies.add_options(parser, "comparison")
    args = parser.parse_intermixed_args(argv)
    algorithms = [parse_algorithm(spec) for spec in args.algo or DEFAULT_SPECS]
    instances = file_instances(args.paths, args.out, options_of(args))
    study = Study(instances, algorithms, args.runs, args.cycles, args.seed, args.timeout or None, args.latency)
    with studies.working(args, [study]) as (workers, on_runs):
        report = report_on(study, Path(args.out), workers, on_runs, console.say)
    report.write(Path(args.out), studies.command_line("compare", argv))
    print(report.text())
    for line in report.remarks():
        console.say(line)
    print(f"\nreport: {Path(args.out, 'report.html')}\nplot:   {Path(args.out, 'anytime.png')}")
    statuses = {record.status for record in report.records}
    return console.BAD_INPUT if UNREADABLE in statuses else 0 if "FINISHED" in statuses else console.FAILED
