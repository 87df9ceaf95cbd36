"""Solve a problem with agents that are started elsewhere, with `pydcop agent`."""

import argparse
from collections.abc import Sequence

from dgls_pydcop.cli import console, running
from dgls_pydcop.cli.pydcop_main import delegate
from dgls_pydcop.host.network.hosting import RemoteCrew
from dgls_pydcop.host.network.protocol import DEFAULT_PORT, TOKEN_VARIABLE, Address
from dgls_pydcop.host.repairs.runtime import LOOPBACK
from dgls_pydcop.host.runtime import launcher
from dgls_pydcop.job import Job
from dgls_pydcop.result import Result
from dgls_pydcop.solving import stop_on


def main(program: str, argv: Sequence[str], options: argparse.Namespace) -> int | None:
    parser = running.run_parser(program, f"{__doc__}\nIf {TOKEN_VARIABLE} is set, every agent needs the same value.")
    parser.add_argument("--address", default=LOOPBACK, help="the one address to listen on (default: loopback)")
    parser.add_argument("--port", type=console.at_least(0, int, 65535), default=DEFAULT_PORT, help="0 takes a free one")
    parser.add_argument("-s", "--scenario", help="a dynamic run, which pyDCOP's git master carries out itself")
    parser.add_argument("--ktarget", type=int, help="the number of replicas in a dynamic run")
    args = running.parse_run(parser, argv, options)
    if args.scenario:
        delegate("orchestrator", argv, options)
        return None

    def run(job: Job) -> Result:
        job.tables  # noqa: B018  # a faulty expression is refused before any agent is awaited
        with stop_on(console.STOP_SIGNALS, job.stop):
            return launcher.run(job, RemoteCrew((args.address, args.port), args.agent_timeout, _announce))

    return running.carry_out(args, "thread", run)


def _announce(address: Address, agents: list[str]) -> None:
    console.say(f"listening on {address[0]}:{address[1]} for agents {' '.join(agents)}")
