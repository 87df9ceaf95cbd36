"""However the variables are shared among agents, and in whatever order messages come, the answer is the engine's."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from dcop_formats import Problem, Table, Variable
from dgls_pydcop import generate, solve
from dgls_pydcop.host.network import wire
from dgls_pydcop.run.forms import Forms
from dgls_pydcop.search import subproblem
from dgls_pydcop.search.protocol import packets
from parity import assert_same_rounds
from problems import binary_problem, wild_problem
from scrambler import Scrambler

PAPERS = [{"gamma": 0.5}, {"extended": False, "scope": "row"}, {"gamma": 0.9, "manner": "A", "sync": False}]


def archipelago(seed, count):
    """Many wild components, with names that mix them."""
    variables, constraints = [], []
    for k in range(count):
        island = wild_problem(1000 * seed + k)
        island = island.with_variables({v: replace(v, name=f"{v.name}_{k}") for v in island.variables})
        variables += island.variables
        costs = [(term, np.where(np.isinf(term.table()), math.inf, term.table())) for term in island.terms]
        constraints += [Table(f"{term.name}_{k}", term.scope, table) for term, table in costs]
    return Problem("islands", variables, constraints)


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.slow(beyond=2)
def test_any_partition_plays_the_engines_rounds(seed):
    algo, params = ("gdba_anytime", {}) if seed % 9 == 0 else ("dgls", PAPERS[seed % 9 // 3] if seed % 3 == 1 else {})
    problem = wild_problem(seed, count=14, sizes=(2, 3, 17) if seed % 10 == 1 else (1, 2, 3, 5))
    assert_same_rounds(problem, algo, params | {"seed": seed, "stop_cycle": 130}, agents=1 + seed % 5, order=seed)


@pytest.mark.parametrize(("seed", "agents", "rounds"), [(1, 1, 120), (2, 2, 540), (3, 3, 1030), (4, 9, 230)])
@pytest.mark.slow
def test_many_components_in_one_block_each_run_their_own_race(seed, agents, rounds):
    assert_same_rounds(archipelago(seed, 12), "dgls", {"seed": seed, "stop_cycle": rounds}, agents=agents, order=seed)


@pytest.mark.parametrize("params", [{}, {"gamma": 0.9}])
@pytest.mark.parametrize(("family", "size"), [("tasks", 24), ("roster", 6), ("calendars", 8)])
@pytest.mark.slow(beyond=2)
def test_blocks_agree_on_hard_and_wide_constraints(family, size, params):
    assert_same_rounds(generate(family, 1, size=size), "dgls", params | {"seed": 1, "stop_cycle": 120}, agents=3)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow(beyond=2)
def test_a_halt_at_any_moment_gives_the_engines_answer_for_some_number_of_rounds(seed):
    problem = binary_problem(seed, count=15, density=0.05)
    run = Scrambler(problem, order=seed, agents=2 + seed % 4, seed=1, stop_cycle=0).run(halt_after=30 + seed**2)
    rounds = sum(len(values) == len(problem.variables) for values in run.trajectory) - 1
    first = {name: searches[0] for name, searches in Scrambler(problem, seed=1, stop_cycle=1).run().values[0].items()}
    assert run.answer == (solve(problem, mode="sim", seed=1, stop_cycle=rounds).assignment if rounds > 0 else first)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow(beyond=9)
def test_a_halt_ends_blocks_of_many_components(seed):
    run = Scrambler(archipelago(seed, 5), order=seed, agents=4, seed=1, stop_cycle=0).run(halt_after=40 + 2 * seed**2)
    assert None not in run.answer.values()


@pytest.mark.parametrize("agents", [1, 2, 3, 7])
def test_costs_that_cancel_are_ranked_alike_in_any_grouping(agents):
    """Added in double precision, each small cost is lost or kept by the order of adding."""
    rng, chain = np.random.default_rng(1), [Variable(f"x{k:02}", range(3)) for k in range(20)]
    huge = Table("a", chain[:2], [[0, 2e16, 2e16]] * 3), Table("z", chain[:2], [[2e16, 0, 0]] * 3)
    small = [Table(f"c{k}", chain[k : k + 2], 300 * rng.random((3, 3))) for k in range(19)]
    assert_same_rounds(Problem("p", chain, [*huge, *small]), "dgls", {"seed": 1, "stop_cycle": 70}, agents=agents)


def test_a_block_sends_one_message_to_each_neighbouring_agent_in_each_half_round():
    sent = Scrambler(binary_problem(1, count=30), agents=3, seed=1, stop_cycle=40).run().sent
    rounds = {key: count for key, count in sent.items() if key[2] != packets.CLOSING}
    assert (len(rounds), set(rounds.values())) == (3 * 2 * (2 * 40 + 1), {1})


@pytest.mark.parametrize("params", [{}, {"gamma": 0.5}])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda body: body[:-8], "wrong length"),
        *((lambda body, v=v: np.float64(v).tobytes() + body[8:], "outside its domain") for v in (3, -1, math.nan)),
    ],
)
def test_a_spoilt_message_is_refused(spoil, cause, params):
    run = Scrambler(binary_problem(1), agents=2, seed=1, stop_cycle=9, **params)
    send = run._send

    def spoiling(sender, receiver, message, *_):
        if message.packet.step == 4:
            message.packet = message.packet._replace(body=spoil(message.packet.body))
        send(sender, receiver, message)

    for computation in run.computations.values():
        computation._msg_sender = spoiling
    with pytest.raises(ValueError, match=cause):
        run.run()


def test_a_packet_is_the_same_bytes_on_the_wire_and_nothing_else_passes_for_one():
    notes = [packets.Hello(["m"]), packets.Sums("m", 16, 3, b"\0\xff"), packets.Verdict("m", 0, 16, 7, 2, 1, 0.0, 4.5)]
    packet = packets.Packet(5, np.array([1.0, math.inf]).tobytes(), notes)
    assert wire.decode(json.loads(json.dumps(wire.encode(packet)))) == packet
    for data in (["5", b""], *([5, b"", [note]] for note in (["Ready", "m", "3"], ["Ready", "m"], ["print", 1]))):
        with pytest.raises(ValueError):
            packets.from_text(packets.to_text(data))


@pytest.mark.parametrize("seed", range(6))
def test_a_part_survives_slicing_and_the_wire(seed, monkeypatch):
    monkeypatch.setattr(subproblem, "_SLICE_CELLS", 150)
    whole = Forms(wild_problem(seed, count=12)).subproblem()
    for part in whole.parts(np.arange(12) % 2):
        slices = [wire.decode(json.loads(json.dumps(wire.encode(each)))) for each in part.slices()]
        arrived = subproblem.Subproblem.joined(slices)
        arrived.check()
        for name in ("variables", "domains", "initial", "hosts", "constraints", "forms", "end_variable", "neighbours"):
            np.testing.assert_equal(getattr(arrived, name), getattr(part, name))
    with pytest.raises(ValueError, match="do not fit"):
        replace(whole, domains=[(0,) * 7] * 12).check()
