"""Process mode: a few worker processes on loopback share the agents."""

import json
import logging
import os
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from pydcop import algorithms
from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.communication import CommunicationLayer, HttpCommunicationLayer

from dgls_pydcop.host.model import own_algorithms
from dgls_pydcop.host.names import LOOPBACK
from dgls_pydcop.host.network.endpoint import Endpoint
from dgls_pydcop.host.network.hosting import host_agents
from dgls_pydcop.host.network.protocol import Address
from dgls_pydcop.run.job import AGENT_TIMEOUT
from dgls_pydcop.run.machine import apart_from_terminal, core_count, python_command, when_parent_leaves

_MOST_WORKERS = 8


class ProcessAgents:
    """An `AgentGroup`."""

    setup_allowance, is_networked, starts_agents = 30.0, True, True

    def __init__(self, agent_timeout: float = AGENT_TIMEOUT, algo: str = "") -> None:
        self._agent_timeout = agent_timeout
        self._algorithm_files = [path for name, path in own_algorithms.LOADED.items() if name == algo]
        # Other users of this machine can reach loopback too.
        self._token = secrets.token_hex(16)
        self._workers: list[tuple[subprocess.Popen[bytes], list[str]]] = []

    def orchestrator_layer(self) -> CommunicationLayer:
        self._endpoint = Endpoint(LOOPBACK, 0, self._token, self._agent_timeout)
        return HttpCommunicationLayer(endpoint=self._endpoint)

    def start(self, definitions: Sequence[AgentDef], orchestrator_address: Address, ui_port: int | None) -> None:
        names = [definition.name for definition in definitions]
        count = min(len(names), max(core_count(), 2), _MOST_WORKERS)
        for number in range(count):
            first, end = number * len(names) // count, (number + 1) * len(names) // count
            # A worker is spared the terminal's Ctrl-C, so that it can still report its values.
            worker = subprocess.Popen(
                python_command(__name__, "work"), stdin=subprocess.PIPE, stdout=2, bufsize=0, **apart_from_terminal()
            )
            self._workers.append((worker, names[first:end]))
            orders = {
                "names": names[first:end],
                "orchestrator": orchestrator_address,
                "token": self._token,
                "ui_port": ui_port and ui_port + 1 + first,
                "algorithm_folders": list(algorithms.__path__),
                "algorithm_files": [str(path) for path in self._algorithm_files],
                "log_level": logging.getLogger("pydcop").getEffectiveLevel(),
            }
            with suppress(BrokenPipeError):  # a worker that died at once shows up in `dead_agents`
                assert worker.stdin
                worker.stdin.write(json.dumps(orders).encode() + b"\n")

    def dead_agents(self) -> tuple[list[str], str] | None:
        for worker, names in self._workers:
            if names and (code := worker.poll()):
                dead, names[:] = [*names], []
                return dead, f"the process ended with {f'signal {-code}' if code < 0 else f'exit code {code}'}"
        return None

    def close(self) -> None:
        deadline = time.monotonic() + 0.5
        for worker, _ in self._workers:
            assert worker.stdin
            worker.stdin.close()
        for worker, _ in self._workers:
            try:
                worker.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                worker.kill()
                worker.wait()
        self._endpoint.close()


def work() -> None:
    """A worker's whole life. It ends with its run, or when its parent closes the pipe or dies."""
    orders = json.loads(sys.stdin.buffer.readline())
    logging.basicConfig(level=orders["log_level"], force=True)
    algorithms.__path__[:] = orders["algorithm_folders"]
    for file in orders["algorithm_files"]:
        own_algorithms.load(file)
    stop = threading.Event()
    when_parent_leaves(stop.set)
    endpoint = Endpoint(LOOPBACK, 0, orders["token"])
    host_agents(orders["names"], endpoint, tuple(orders["orchestrator"]), stop, orders["ui_port"])
    sys.stdout.flush()
    os._exit(0)
