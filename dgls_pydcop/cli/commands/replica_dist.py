"""Run pyDCOP's replication, and print as YAML which agents stand by for each computation."""

import argparse
from collections.abc import Sequence

from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import add_reading_options, read_problem
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.names import REPLICATION_METHOD
from dgls_pydcop.host.orchestrator import launch
from dgls_pydcop.host.version import NEEDS_MASTER, is_master
from dgls_pydcop.run.job import Job
from dgls_pydcop.solving import check_params, stop_on


def main(program: str, argv: Sequence[str], options: argparse.Namespace) -> None:
    parser = console.command_parser(program, __doc__)
    add = parser.add_argument
    add("dcop_files", nargs="+", metavar="FILE", help="a problem file, or several YAML files")
    add("-k", "--ktarget", type=console.at_least(1), required=True, help="replicas of each computation")
    add("-r", "--replication", choices=[REPLICATION_METHOD], default=REPLICATION_METHOD)
    add("-d", "--distribution", help="a distribution file or one of pyDCOP's methods (default: by ownership and load)")
    add("-a", "--algo", default="dgls", help="gives the computations and their sizes (default: dgls)")
    add("-m", "--mode", choices=["thread", "process"], default="thread", help="where the agents run")
    add_reading_options(parser)
    args = console.parse_with_global_options(parser, argv, options)
    if not is_master():
        raise UsageError(f"replica_dist {NEEDS_MASTER}")
    params, problem = check_params(args.algo, {}, args.mode), read_problem(args.dcop_files, args)
    timeout = args.strict_timeout or args.timeout
    job = Job(problem, args.algo, params, args.mode, args.distribution, timeout, replicas=args.ktarget)
    with stop_on(console.STOP_SIGNALS, job.stop):
        replicas = launch.replicate(job)
    if short := [name for name, hosts in replicas.hosts.items() if len(hosts) < args.ktarget]:
        console.remark(
            f"warning: {len(short)} computations, such as {short[0]!r}, have fewer than {args.ktarget} replicas"
        )
    inputs = {"dcop": args.dcop_files, "algo": args.algo, "replication": args.replication, "k": args.ktarget}
    result = {
        "inputs": inputs | {"distribution": args.distribution},
        "metrics": {"duration": replicas.seconds, "msg_count": replicas.msg_count, "msg_size": replicas.msg_size},
        "replica_dist": replicas.hosts,
    }
    console.show_yaml(result, args.output, [*args.dcop_files, args.distribution or ""])
