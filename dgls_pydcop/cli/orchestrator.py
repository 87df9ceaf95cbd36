"""Solve a problem with agents that are started elsewhere, with `pydcop agent`."""

import argparse
from collections.abc import Sequence

from dgls_pydcop import solving
from dgls_pydcop.cli import console, running
from dgls_pydcop.cli.pydcop_main import delegate
from dgls_pydcop.host.network.hosting import RemoteCrew
from dgls_pydcop.host.network.protocol import DEFAULT_PORT, TOKEN_VARIABLE, Address
from dgls_pydcop.host.repairs.runtime import LOOPBACK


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

    crew = RemoteCrew((args.address, args.port), args.agent_timeout, _announce)
    return running.carry_out(args, "thread", lambda job: solving.run(job, console.STOP_SIGNALS, crew))


def _announce(address: Address, agents: list[str]) -> None:
    console.say(f"listening on {address[0]}:{address[1]} for agents {' '.join(agents)}")
