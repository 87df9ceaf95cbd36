"""Nothing that arrives can make a peer raise, or read outside an array."""

import pickle
import random

import pytest
from msgspec import msgpack, structs

from dcop_formats import Problem, Sum, Variable
from dgls_pydcop import Peer, solve
from dgls_pydcop.peers import messages
from dgls_pydcop.solving import with_agents
from problems import binary_problem
from radio import Radio

PROBLEM = with_agents(binary_problem(1, count=6), 3, None)
BITS = [Variable(f"b{k:02}", [0, 1]) for k in range(15)]
WIDE = with_agents(Problem("wide", BITS, [Sum("few", BITS, at_most=6), Sum("gain", BITS, range(-15, 0))]), 3, None)
# The first message of a peer "X" that wants its x to equal the y of "Y", as version 1 writes it.
VERSION_1 = bytes.fromhex(
    "44474c53013838b1059da158a159ce7217f93ecf146298451740c8040000c3c2cb0000000000000000c00000c4510000004d94a8477265"
    "6574696e67919592a158a1789200ff920001ffff919792a158a1639200ff9292a158a17892a159a17992920001920001c3c3c413780163"
    "6040061fec213c18cdc0000020c6025f90"
)


def garbled(rng, data):
    at = rng.randrange(len(data))
    changed = data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]
    other_version, too_long = data[:4] + b"\2" + data[5:], data + bytes(messages.MESSAGE_BYTES)
    return rng.choice(
        [changed, data[:at], rng.randbytes(at), other_version, too_long, pickle.dumps(data), None, "text"]
    )


def test_garbage_is_dropped_and_counted_and_changes_no_answer():
    rng, radio = random.Random(0), Radio(PROBLEM.parts(), seed=1, stop_cycle=40)
    radio.log = []
    radio.until(lambda: len(radio.log) > 100)
    for _, agent, data in rng.choices(radio.log, k=5000):
        radio.peers[agent].receive(garbled(rng, data))
    assert radio.settle().assignment == solve(PROBLEM, mode="sim", seed=1, stop_cycle=40).assignment
    assert sum(peer.dropped for peer in radio.peers.values()) == 5000


def mutated(rng, content):
    """With one item, at any depth, replaced."""
    if isinstance(content, list) and content and rng.random() < 0.9:
        at = rng.randrange(len(content))
        return [*content[:at], mutated(rng, content[at]), *content[at + 1 :]]
    if isinstance(content, bytes) and content and rng.random() < 0.7:
        return content[: (at := rng.randrange(len(content)))] + rng.randbytes(1) + content[at + 1 :]
    numbers = [-2, -1, 0, 1, 3, 17, 10**6, 2**40, 2**63 - 1]
    alike = {
        int: numbers,
        float: [float("nan"), float("inf"), -1e300],
        str: ["", "a1", "a2", "x01"],
        bool: [True, False],
    }
    return rng.choice(alike.get(type(content), [[], b"", None, content * 2 if content else 0]))


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow(beyond=1)
def test_well_formed_nonsense_never_raises_and_is_outlived(seed, monkeypatch):
    rng, framed, problem = random.Random(seed), messages.framed, [PROBLEM, WIDE][seed % 2]
    radio = Radio(problem.parts(), stop_cycle=20, timeout=1, extended=seed % 4 < 3)

    def sometimes_mutated(frame):
        chance = 0.2 if isinstance(frame, messages.Greeting) else 0.02
        return framed(mutated(rng, msgpack.decode(msgpack.encode(frame))) if rng.random() < chance else frame)

    dropped = 0
    for _ in range(12):
        with monkeypatch.context() as patched:
            patched.setattr(messages, "framed", sometimes_mutated)
            radio.wait(1)
        dropped += sum(peer.dropped for peer in radio.peers.values())
        radio.start(agent := rng.choice([*radio.peers]), problem.part(agent))
    assert dropped
    radio.wait(3)
    assert {peer.cost for peer in radio.settle().peers.values()} == {problem.evaluate(radio.assignment).cost}


@pytest.mark.slow
def test_an_envelope_of_any_content_never_raises():
    rng, radio = random.Random(1), Radio(PROBLEM.parts(), stop_cycle=0, timeout=1)
    radio.log = []
    for _ in range(500):
        radio.step()
        for _, agent, data in (each for each in radio.log[-4:] if each[1] in radio.peers):
            radio.peers[agent].receive(messages.encode(mutated(rng, [*structs.astuple(messages.decode(data))])))
    assert min(peer.dropped for peer in radio.peers.values()) > 0


def test_a_message_of_version_1_is_understood():
    y = Variable("y", [0, 1])
    peer = Peer("Y", Problem("p", [y], [], must_host={"Y": ["y"]}), stop_cycle=10)
    peer.receive(VERSION_1)
    (agent, reply), *_ = [*peer.poll(0), *peer.poll(0)][::-1]
    assert (agent, peer.dropped, messages.decode(reply).is_needed) == ("X", 0, True)
