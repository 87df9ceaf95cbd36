"""The HTTP layer by itself, on loopback."""

import http.client
import json
import math
import random
import socket
import threading
import time
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import numpy as np
import pytest

from commands import free_port, wait_until
from dgls_pydcop import UsageError
from dgls_pydcop.host.agents.messages import Failure
from dgls_pydcop.host.network import wire
from dgls_pydcop.host.network.endpoint import Endpoint


@pytest.fixture
def endpoint():
    """Makes endpoints that collect what they receive in `inbox`."""
    with ExitStack() as stack:

        def make(agent, token="secret", port=0, **options):
            made = stack.enter_context(closing(Endpoint("127.0.0.1", port, token, **options)))
            made.inbox = []
            mailbox = SimpleNamespace(local_agent=agent, deliver=lambda envelope: made.inbox.append(envelope[2]))
            made.layers.append(SimpleNamespace(messaging=mailbox))
            return made

        yield make


def send(sender, address, value):
    sender.send("a", "b", address, ("x", "y", Failure(value), 20))


class FlakyProxy:
    """Passes traffic on, but drops connections at random, before a request or before its answer."""

    def __init__(self, target):
        self._target, self._rng = target, random.Random(1)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address, self.lost_answers, self.connections = self._listener.getsockname(), 0, 0
        self.loss = 0.25
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.create_connection(self._target)
                self.connections += 1
                for ends in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink, is_answer):
        with suppress(OSError), source, sink:
            while data := source.recv(65536):
                if self._rng.random() < self.loss:
                    self.lost_answers += is_answer
                    break
                sink.sendall(data)
            source.shutdown(socket.SHUT_RDWR)
            sink.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.close()


@pytest.mark.slow
def test_messages_arrive_once_and_in_order_though_requests_and_answers_are_lost(endpoint):
    sender, receiver = endpoint("a", agent_timeout=60), endpoint("b")
    with closing(FlakyProxy(receiver.address)) as proxy:
        count = 0
        while proxy.lost_answers < 5:
            send(sender, proxy.address, count)
            count += 1
            time.sleep(0.002)
        send(sender, proxy.address, "last")
        wait_until(lambda: receiver.inbox and receiver.inbox[-1].cause == "last")
    assert [message.cause for message in receiver.inbox] == [*range(count), "last"]


def test_one_connection_carries_many_messages_in_few_batches(endpoint):
    sender, receiver = endpoint("a"), endpoint("b")
    with closing(FlakyProxy(receiver.address)) as proxy:
        proxy.loss = 0
        for number in range(2000):
            send(sender, proxy.address, number)
        wait_until(lambda: len(receiver.inbox) == 2000)
    assert proxy.connections == 1
    assert max(receiver._last_batches.values()) < 1000


def test_a_silent_peer_is_reported_as_lost(endpoint):
    sender = endpoint("a", agent_timeout=1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        send(sender, silent.getsockname(), 1)
        wait_until(lambda: sender.inbox)
    assert (sender.inbox[0].type, sender.inbox[0].cause) == ("peer_lost", "has not answered for 0.75 seconds")


def test_every_kind_of_value_survives_the_wire():
    value = [math.inf, -math.inf, np.int64(3), np.float32(0.5), True, None, "é\n", (1, (2,)), {1: "a", (2, 3): {4}}]
    assert wire.decode(json.loads(json.dumps(wire.encode(Failure(value))))).cause == value


def post(address, body, path="/pydcop", **headers):
    usual = {"Authorization": "Bearer secret", "Content-Type": "application/json"}
    with closing(http.client.HTTPConnection(*address, timeout=20)) as connection:
        connection.request("POST", path, body, {k: v for k, v in (usual | headers).items() if v})
        return connection.getresponse().status


def batch(*contents):
    return json.dumps({"link": "test", "batch": 1, "messages": [["b", "x", "y", 20, content] for content in contents]})


GOOD = wire.encode(Failure("x"))


@pytest.mark.parametrize(
    ("body", "options", "status"),
    [
        (batch(GOOD), {"Authorization": ""}, 401),
        (batch(GOOD), {"Authorization": "Bearer guess"}, 401),
        (batch(GOOD), {"path": "/other"}, 404),
        (batch(GOOD), {"Content-Type": "text/plain"}, 400),
        ("", {"Content-Length": str(2**40)}, 413),
        ("", {"Content-Length": "-1"}, 411),
        ("not json", {}, 400),
        ("[" * 100_000, {}, 400),
        (json.dumps({"__module__": "os", "__qualname__": "getcwd"}), {}, 400),
        (batch(GOOD, 5), {}, 400),
        (batch({"object": ["collections:Counter", {}]}), {}, 400),
        (batch({"object": ["pydcop.infrastructure.agents:Thread", {}]}), {}, 400),
        (batch({"object": ["pydcop.dcop.objects:ExpressionFunction", {}]}), {}, 400),
        (batch({"array": [[10**6, 10**6], ""]}), {}, 400),
    ],
    ids=range(14),
)
@pytest.mark.slow(beyond=6)
def test_a_bad_request_gets_an_error_delivers_nothing_and_does_no_harm(endpoint, body, options, status):
    receiver = endpoint("b")
    assert (post(receiver.address, body, **options), receiver.inbox) == (status, [])
    assert (post(receiver.address, batch(GOOD)), len(receiver.inbox)) == (200, 1)


def test_a_taken_port_and_the_wildcard_address_are_refused(endpoint):
    with pytest.raises(UsageError, match="cannot listen on"):
        endpoint("b", port=endpoint("a").address[1])
    with pytest.raises(UsageError, match="own addresses"):
        Endpoint("0.0.0.0", 0)


@pytest.mark.parametrize(("token", "warns"), [(None, True), ("secret", False)])
def test_listening_beyond_loopback_without_a_token_warns(endpoint, monkeypatch, caplog, token, warns):
    monkeypatch.delenv("DGLS_TOKEN", raising=False)
    monkeypatch.setattr("dgls_pydcop.host.network.protocol.is_loopback", lambda host: False)
    endpoint("a", token)
    assert ("without DGLS_TOKEN" in caplog.text) == warns


def test_a_layer_that_is_used_by_hand_delivers_before_it_returns_and_fails_when_told_to():
    from pydcop.infrastructure import communication, computations, discovery

    with ExitStack() as stack:
        near, far = layers = [communication.HttpCommunicationLayer(("127.0.0.1", 0)) for _ in "ab"]
        for name, layer in zip("ab", layers):
            stack.callback(layer.shutdown)
            layer.discovery = discovery.Discovery(name, layer.address)
            communication.Messaging(name, layer)
            layer.discovery.register_computation("y", "b", far.address, publish=False)
        envelope = communication.ComputationMessage("x", "y", computations.Message("note", 7), 20)
        assert near.send_msg("a", "b", envelope)
        assert far.messaging.next_msg(0)[0][2].content == 7
        near.discovery.register_agent("gone", ("127.0.0.1", free_port()), publish=False)
        with pytest.raises(communication.UnreachableAgent):
            near.send_msg("a", "gone", envelope, on_error="fail")
