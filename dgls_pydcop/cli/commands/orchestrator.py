"""Solve a problem with agents that are started elsewhere, with `pydcop agent`."""

import argparse
from collections.abc import Sequence

from dgls_pydcop import solving
from dgls_pydcop.cli import console, running, scenario_options
from dgls_pydcop.host.names import LOOPBACK
from dgls_pydcop.host.network.hosting import RemoteAgents
from dgls_pydcop.host.network.protocol import DEFAULT_PORT, TOKEN_VARIABLE, Address


def main(program: str, argv: Sequence[str], options: argparse.Namespace) -> int:
    parser = running.run_parser(program, f"{__doc__}\nIf {TOKEN_VARIABLE} is set, every agent needs the same value.")
    parser.add_argument("--address", default=LOOPBACK, help="the one address to listen on (default: loopback)")
    parser.add_argument("--port", type=console.at_least(0, int, 65535), default=DEFAULT_PORT, help="0 takes a free one")
    scenario_options.add_options(parser, is_required=False)
    args = running.parse_run(parser, argv, options)
    agents = RemoteAgents((args.address, args.port), args.agent_timeout, _announce)
    more = scenario_options.settings(args)
    return running.carry_out(args, "thread", lambda job: solving.run(job, console.STOP_SIGNALS, agents), more)


def _announce(address: Address, agents: list[str]) -> None:
    console.remark(f"listening on {address[0]}:{address[1]} for agents {' '.join(agents)}")
