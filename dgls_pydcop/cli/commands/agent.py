"""Run agents for an orchestrator. They share one port, and may start before the orchestrator does."""

import argparse
import threading
from collections.abc import Sequence
from urllib.parse import urlsplit

from dgls_pydcop.cli import console
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.names import LOOPBACK, ORCHESTRATOR
from dgls_pydcop.host.network.endpoint import Endpoint
from dgls_pydcop.host.network.hosting import host_agents
from dgls_pydcop.host.network.protocol import DEFAULT_PORT, TOKEN_VARIABLE, Address, is_local
from dgls_pydcop.run.result import RunError
from dgls_pydcop.solving import stop_on


def main(program: str, argv: Sequence[str], options: argparse.Namespace) -> None:
    parser = console.command_parser(program, f"{__doc__}\n{TOKEN_VARIABLE} must be the same as the orchestrator's.")
    add, port = parser.add_argument, console.at_least(0, int, 65535)
    add("-n", "--names", nargs="+", required=True, help="the agents to run, as the problem names them")
    add("-o", "--orchestrator", default=LOOPBACK, metavar="HOST[:PORT]", help=f"default: {LOOPBACK}:{DEFAULT_PORT}")
    add("--address", default=LOOPBACK, help="the one address to listen on (default: loopback)")
    add("-p", "--port", type=port, default=0, help="default: a free one")
    add("-i", "--uiport", type=port, help="the port of the first agent's UI server")
    add("--delay", type=console.at_least(0, float), help="seconds to wait before each of the algorithm's messages")
    add("--restart", action="store_true", help="after each run, wait for the next")
    add("--replication", action="store_true", help="not needed: an agent replicates when the orchestrator asks")
    add("--capacity", type=int, help="not used: an agent's capacity is that in the problem")
    args = console.parse_with_global_options(parser, argv, options)
    if args.capacity is not None:
        console.remark("note: --capacity is not used: an agent's capacity is that in the orchestrator's problem")
    if len({*args.names, ORCHESTRATOR}) <= len(args.names):
        raise UsageError(f"agent names must differ from each other and from {ORCHESTRATOR!r}")
    orchestrator, stop = _address(args.orchestrator), threading.Event()
    if is_local(args.address) and not is_local(orchestrator[0]):
        raise UsageError(
            f"an orchestrator at {orchestrator[0]} cannot reach agents on {args.address}; "
            "give this machine's own address as --address"
        )
    if seconds := args.strict_timeout or args.timeout:
        timer = threading.Timer(seconds, stop.set)
        timer.daemon = True
        timer.start()
    with stop_on(console.STOP_SIGNALS, stop):
        while not stop.is_set():
            endpoint = Endpoint(args.address, args.port)
            console.remark("listening on {}:{} for the orchestrator at {}:{}".format(*endpoint.address, *orchestrator))
            failure = host_agents(args.names, endpoint, orchestrator, stop, args.uiport, args.delay)
            if not args.restart:
                if failure:
                    raise RunError(failure)
                return
            console.say(f"error: {failure}" if failure else "the run has ended")
            stop.wait(2)  # the orchestrator of that run must be gone first


def _address(text: str) -> Address:
    try:
        parts = urlsplit(f"//{text}")
        if parts.hostname and parts.hostname.encode("idna") and parts.netloc == text and " " not in text:
            return parts.hostname, parts.port or DEFAULT_PORT
    except ValueError:
        pass
    raise UsageError(f"the orchestrator's address {text!r} is not HOST or HOST:PORT")
