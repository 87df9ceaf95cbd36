"""Messages a second over HTTP, repaired against unrepaired: two agents on loopback hand one message back and forth.

A whole run cannot be timed, since the unrepaired layer loses messages that come at once, and the run then never ends.
Needs pyDCOP 0.1.1: master's unrepaired layer binds every interface.
"""

import socket
import subprocess
import sys
import threading
import time

from dgls_pydcop.host import activation
from dgls_pydcop.host.version import is_master
from rounds import medians

MESSAGES = 2000


def relay():
    """Imports pyDCOP, so the repairs to skip are chosen before."""
    from pydcop.infrastructure.agents import Agent
    from pydcop.infrastructure.communication import HttpCommunicationLayer
    from pydcop.infrastructure.computations import Message, MessagePassingComputation

    is_over = threading.Event()

    class Player(MessagePassingComputation):
        def on_message(self, sender, message, _):
            if message.content == MESSAGES:
                is_over.set()
            else:
                self.post_msg(sender, Message("count", message.content + 1))

    agents, players = {}, {name: Player(name) for name in ("left", "right")}
    for name, player in players.items():
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            address = probe.getsockname()
        agents[name] = Agent(name, HttpCommunicationLayer(address))
        agents[name].add_computation(player)
    for name, other in (("left", "right"), ("right", "left")):
        agents[name].discovery.register_computation(other, other, agents[other].address, publish=False)
        agents[name].start()
        agents[name].run()
    began = time.perf_counter()
    players["left"].post_msg("right", Message("count", 1))
    is_whole, seconds = is_over.wait(60), time.perf_counter() - began
    for agent in agents.values():
        agent.stop()
    if not is_whole:
        raise SystemExit("a message was lost")
    return MESSAGES / seconds


def messages_per_second(*skipped):
    command = [sys.executable, __file__, "relay", *skipped]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


if __name__ == "__main__":
    if is_master():
        raise SystemExit(__doc__)
    if sys.argv[1:]:
        activation.SKIPPED.update(sys.argv[2:])
        print(relay())
        raise SystemExit
    rates = medians(
        {
            "unrepaired": lambda: messages_per_second("deliver_over_http_once", "deliver_leanly"),
            "repaired": messages_per_second,
        }
    )
    for name, rate in rates.items():
        print(f"{name:12}{rate:7.0f} messages a second {rate / rates['unrepaired']:6.1f}x")
