"""Rounds a second of DGLS over HTTP, repaired against unrepaired: 20 agents in two processes on loopback.

Both run through pyDCOP's own classes, with a port for each agent, so that only the HTTP layer differs. A third row is
`--mode process`, where the agents of a process share a port. Needs pyDCOP 0.1.1: master's layer binds every interface.
"""

import json
import logging
import os
import socket
import subprocess
import sys
import time

from dgls_pydcop import solve
from dgls_pydcop.experiments.generators.families import generate
from dgls_pydcop.host import activation
from dgls_pydcop.host.version import is_master
from rounds import medians

PROBLEM = generate("sparse", 1, size=20, density=0.2)
ROUNDS = 30
# The paper's DGLS compiles nothing. The unrepaired layer loses any message that is not taken within half a second.
PARAMS = {"seed": 1, "stop_cycle": ROUNDS, "extended": False}


def layer():
    from pydcop.infrastructure.communication import HttpCommunicationLayer

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    return HttpCommunicationLayer(address)


def agents(port, *names):
    from pydcop.dcop.objects import AgentDef
    from pydcop.infrastructure.orchestratedagents import OrchestratedAgent

    for name in names:
        OrchestratedAgent(AgentDef(name), layer(), ("127.0.0.1", int(port))).start()
        time.sleep(0.1)  # the unrepaired layer drops registrations that come at once


def orchestrator(kind):
    from dgls_pydcop.host.orchestrator import launch
    from dgls_pydcop.run.job import Job
    from dgls_pydcop.solving import check_params

    class TwoProcesses:
        setup_allowance, is_networked, starts_agents = 10, True, True

        def dead_agents(self):
            return None

        def orchestrator_layer(self):
            return layer()

        def start(self, definitions, address, ui_port):
            names = [definition.name for definition in definitions]
            command = [sys.executable, __file__, kind, "agents", str(address[1])]
            self.workers = [subprocess.Popen([*command, *half]) for half in (names[:10], names[10:])]

        def close(self):
            for worker in self.workers:
                worker.kill()

    params = check_params("dgls", PARAMS, "thread")
    result = launch.run(Job(PROBLEM, "dgls", params, timeout=30), TwoProcesses())
    print(json.dumps(result.cycle / result.time if result.status == "FINISHED" else None), flush=True)
    os._exit(0)


def rounds_per_second(kind):
    for _ in range(5):  # the unrepaired layer may lose a message, and then never finishes
        done = subprocess.run([sys.executable, __file__, kind], capture_output=True, check=True)
        if rate := json.loads(done.stdout):
            return rate
    raise SystemExit(f"the {kind} layer finished none of five runs")


if __name__ == "__main__":
    if is_master():
        raise SystemExit(__doc__)
    if sys.argv[1:]:
        logging.disable(logging.WARNING)
        activation.SKIPPED.update(["deliver_over_http_once"] if sys.argv[1] == "unrepaired" else [])
        agents(*sys.argv[3:]) if sys.argv[2:] else orchestrator(sys.argv[1])
    else:
        rates = medians(
            {
                "unrepaired": lambda: rounds_per_second("unrepaired"),
                "repaired": lambda: rounds_per_second("repaired"),
                "--mode process": lambda: ROUNDS / solve(PROBLEM, mode="process", **PARAMS).time,
            }
        )
        for name, rate in rates.items():
            print(f"{name:16}{rate:7.1f} rounds a second {rate / rates['unrepaired']:6.1f}x")
