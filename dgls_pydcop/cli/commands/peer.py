"""Run one agent on its part of a problem, with no orchestrator, over an MQTT broker.

It prints a line of JSON whenever it settles, and takes up its file again when that is edited. Ctrl-C ends it.
"""

import argparse
import json
import math
import os
import threading
import time
from collections.abc import Sequence

import numpy as np

from dcop_formats import Constraint, FormatError, Formula, Problem
from dcop_formats.model.ownership import owner_of
from dgls_pydcop.cli import console, running
from dgls_pydcop.cli.reading import add_reading_options, read_problem
from dgls_pydcop.errors import UsageError
from dgls_pydcop.peers.broker import PASSWORD_VARIABLE, USER_VARIABLE, Broker
from dgls_pydcop.peers.peer import Peer
from dgls_pydcop.solving import stop_on

# Seconds: between polls while it searches and while it rests, and between looks at the file.
_BUSY, _IDLE, _LOOK = 0.005, 0.05, 0.2


def main(argv: Sequence[str]) -> int:
    secrets = f"The broker's password is read from {PASSWORD_VARIABLE}, and its user from the URL or {USER_VARIABLE}."
    parser = console.command_parser("dgls peer", __doc__, secrets)
    add = parser.add_argument
    add("dcop_files", nargs="*", metavar="PART", help="a file that `dgls split` wrote")
    add("--name", required=True, help="this agent")
    add("--broker", required=True, metavar="URL", help="mqtt://[USER@]HOST[:PORT]/TOPIC, or mqtts:// for TLS")
    add("--cafile", help="certificates to trust, in place of the system's")
    silence = "seconds of silence after which a neighbour is missing (default: 10)"
    add("-t", "--timeout", type=console.at_least(0.001, float), default=10.0, help=silence)
    add("--leave", action="store_true", help="on Ctrl-C, take its variables away for good")
    running.add_search_options(parser)
    add_reading_options(parser)
    args = parser.parse_intermixed_args(argv)
    running.gather_parameters(parser, args, {})
    broker = Broker(args.broker, args.name, args.cafile, lambda note: console.remark(f"note: {note}"))
    part, stop = _PartFile(args), threading.Event()
    try:
        peer = Peer(args.name, part.problem, timeout=args.timeout, infinity=args.infinity, **args.params)
    except FormatError as error:
        raise FormatError(part.named(error)) from None
    try:
        broker.connect(args.timeout)
        with stop_on(console.STOP_SIGNALS, stop):
            _serve(peer, broker, part, stop)
        if args.leave:
            peer.leave()
            while not peer.settled:
                _exchange(peer, broker)
    finally:
        broker.close()
    return 0


def _serve(peer: Peer, broker: Broker, part: "_PartFile", stop: threading.Event) -> None:
    shown = -1
    while not stop.is_set():
        _exchange(peer, broker)
        if peer.settled and shown != peer.generation:
            shown = peer.generation
            state = {name: getattr(peer, name) for name in ("assignment", "cost", "feasible", "generation", "dropped")}
            line = {"agent": peer.name, **state, "missing": sorted(peer.missing), "time": round(time.time(), 3)}
            print(json.dumps(line, sort_keys=True), flush=True)
        part.take_up_edit(peer)


def _exchange(peer: Peer, broker: Broker) -> None:
    for data in broker.arrivals(_IDLE if peer.settled else _BUSY):
        peer.receive(data)
    for agent, data in peer.poll(time.monotonic()):
        broker.send(agent, data)


class _PartFile:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args, self._looked_at = args, -math.inf
        self._taken = self._seen = self._marks()
        self.problem = read_problem(args.dcop_files, args)

    def _marks(self) -> list[tuple[int, ...] | None]:
        found = (os.stat(path) if os.path.isfile(path) else None for path in self._args.dcop_files)
        return [each and (each.st_mtime_ns, each.st_size, each.st_ino) for each in found]

    def named(self, error: Exception) -> str:
        files = self._args.dcop_files
        return str(error) if str(error).startswith(tuple(files)) else f"{', '.join(files)}: {error}"

    def take_up_edit(self, peer: Peer) -> None:
        """Once the file has stood still between two looks, as an editor may be halfway through it."""
        if time.monotonic() < self._looked_at + _LOOK:
            return
        try:
            self._looked_at, seen, self._seen = time.monotonic(), self._seen, self._marks()
            if seen == self._seen != self._taken:
                self._taken = seen
                peer.update(edited := read_problem(self._args.dcop_files, self._args))
                self._warn_of_foreign_edits(self.problem.part(peer.name), edited.part(peer.name), peer.name)
                self.problem = edited
        except (FormatError, UsageError, OSError) as error:
            first, *rest = self.named(error).split("\n")
            console.say("\n".join([f"error: {first}; the last good part stays", *rest]))

    def _warn_of_foreign_edits(self, before: Problem, after: Problem, name: str) -> None:
        earlier, stated = {each.name: each for each in before.constraints}, after.owners()
        hosts = {variable.name: stated[variable.name] for variable in after.variables}
        for each in after.constraints:
            if (owner := owner_of(each, hosts, stated)) != name and not _is_same(each, earlier.get(each.name)):
                console.remark(f"warning: {each.place}: it is owned by {owner!r}, so an edit here has no effect")


def _is_same(first: Constraint, second: Constraint | None) -> bool:
    if not second or [v.name for v in first.scope] != [v.name for v in second.scope]:
        return False
    if isinstance(first, Formula) and isinstance(second, Formula):
        return first.expression.restricted_text == second.expression.restricted_text
    return type(first) is type(second) and np.array_equal(first.table(), second.table())
