"""Peers on a simulated network, with the engine and the problem itself as the oracles."""

import gc
import math
import random
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import histories
from dcop_formats import Agent, FormatError, Formula, Function, Problem, Sum, Table, Variable, read
from dgls_pydcop import Peer, UsageError, solve
from dgls_pydcop.peers import messages
from dgls_pydcop.solving import with_agents
from problems import INSTANCES, binary_problem, optimum, wild_problem
from radio import Radio

X, Y, Z = (Variable(name, range(4)) for name in "xyz")


def owned(constraints, variables=(X, Y, Z), **more):
    """Each variable is the agent's of its name in capitals."""
    must_host = {variable.name.upper(): [variable.name] for variable in variables}
    for agent, names in more.items():
        must_host.setdefault(agent, []).extend(names)
    return Problem("p", variables, constraints, agents=[*map(Agent, must_host)], must_host=must_host)


def chain(wanted=3):
    """Its optimum, 0, has every variable at the value that X wants."""
    costs = [(f"10 * abs(x - {wanted})", [X]), ("2 * abs(x - y)", [X, Y]), ("abs(y - z)", [Y, Z])]
    return owned([Formula(name, scope, text) for name, (text, scope) in zip(("want", "xy", "yz"), costs)])


def started(problem, **settings):
    return Radio(problem.parts(), **{"stop_cycle": 40, "timeout": 2} | settings).settle()


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow(beyond=2)
def test_peers_settle_on_what_solve_gives(seed):
    problem = with_agents(wild_problem(seed), [None, 2, 3][seed % 3], None)
    params = {"seed": seed, "stop_cycle": 230 if seed < 4 else 35, "extended": seed % 4 != 3, "change_cost": seed % 5}
    radio = Radio(problem.parts(), seed, loss=0.3 * (seed > 3), delay=0.05 * (seed > 3), **params).settle()
    assert radio.assignment == solve(problem, mode="sim", **params).assignment
    assert {(peer.generation, peer.dropped) for peer in radio.peers.values()} == {(0, 0)}


def test_those_that_come_up_late_but_in_time_change_nothing():
    problem = read(INSTANCES / "auction.xml")
    radio, expected = Radio({}, seed=1, stop_cycle=60, timeout=5), solve(problem, mode="sim", seed=1, stop_cycle=60)
    for name, part in problem.parts().items():
        radio.start(name, part)
        radio.wait(2.4)
    assert radio.settle().assignment == expected.assignment
    assert {(peer.cost, peer.feasible) for peer in radio.peers.values()} == {(expected.cost, True)}


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow(beyond=4)
def test_any_history_ends_settled_on_one_round_at_its_true_cost(seed):
    radio = histories.play(seed)
    assert all(peer.settled for peer in radio.peers.values())


def test_an_update_is_one_partys_and_the_search_goes_on_warm():
    problem = binary_problem(3, count=10)
    radio = started(problem, seed=2)
    first, *rest = problem.constraints
    changed = replace(problem, constraints=[Table(first.name, first.scope, 50 - first.table()), *rest])
    expected = solve(changed, mode="sim", seed=2, stop_cycle=40, initial=radio.assignment)
    radio.peers["a_x00"].update(changed.part("a_x00"))
    assert not radio.peers["a_x00"].settled
    assert radio.settle().assignment == expected.assignment
    assert {peer.cost for peer in radio.peers.values()} == {expected.cost}


def test_only_the_owners_version_counts():
    true, false = (owned([Formula("c", [X, Y], f"abs(x - {k}) + abs(y - {k})")], [X, Y], Y=["c"]) for k in (1, 2))
    radio = Radio({"X": false.part("X"), "Y": true.part("Y")}, stop_cycle=20).settle()
    assert radio.assignment == {"x": 1, "y": 1}


def test_an_owner_may_have_no_variable():
    rooms = [owned([Formula("light", [X, Y], f"abs(x + y - {k})")], [X, Y], sensor=["light"]) for k in (0, 6)]
    radio = started(rooms[0])
    radio.peers["sensor"].update(rooms[1].part("sensor"))
    assert radio.settle().assignment == {"x": 3, "y": 3}


def test_two_owners_may_choose_one_name():
    parts = {"X": owned([Formula("c", [X, Y], "abs(x - y - 1)")], [X, Y]).part("X")}
    parts["Y"] = owned([Formula("c", [Y, X], "abs(y + x - 5)")], [X, Y]).part("Y")
    assert Radio(parts, stop_cycle=20).settle().assignment == {"x": 3, "y": 2}


@pytest.mark.parametrize(("is_table", "expected"), [(False, 9), (True, 3)])
def test_a_new_value_is_priced_by_an_expression_and_forbidden_by_a_table(is_table, expected):
    def problem(y):
        shared = Formula("c", [X, y], "abs(x - 2) - y")
        return owned([Table("c", [X, y], shared.table()) if is_table else shared], [X, y])

    radio = started(problem(Y))
    radio.peers["Y"].update(problem(Variable("y", [9, 3, 1])).part("Y"))
    assert (radio.settle().assignment, radio.peers["X"].cost) == ({"x": 2, "y": expected}, -expected)


def test_a_missing_neighbour_keeps_its_values_and_is_taken_in_again():
    radio = started(chain())
    radio.kill("Z")
    radio.peers["X"].update(chain(0).part("X"))
    radio.settle()
    assert (radio.assignment, radio.peers["X"].cost) == ({"x": 0, "y": 0}, 3)
    assert (radio.peers["X"].missing, radio.peers["Y"].missing) == (set(), {"Z"})
    radio.start("Z", chain().part("Z"))
    radio.settle()
    assert (radio.assignment, radio.peers["X"].cost, radio.peers["Y"].missing) == (dict.fromkeys("xyz", 0), 0, set())


def test_constraints_on_a_neighbour_that_never_came_wait():
    parts = chain().parts()
    radio = Radio({name: parts[name] for name in "XY"}, stop_cycle=20, timeout=2)
    radio.wait(1.9)
    assert (radio.assignment, radio.peers["Y"].cost, radio.peers["Y"].feasible) == ({}, None, False)
    assert (radio.settle().assignment, radio.peers["Y"].cost) == ({"x": 3, "y": 3}, 0)


def test_a_restarted_peer_learns_of_a_missing_one_from_a_third():
    problem = owned([Formula("total", [X, Y, Z], "abs(x + y + z - 4) + 5 * abs(x - 3)")])
    radio = started(problem)
    radio.kill("X")
    radio.start("Y", problem.part("Y"))
    radio.settle()
    assert (sum(radio.assignment.values()), radio.peers["Y"].cost, radio.peers["Y"].missing) == (1, 0, {"X"})


def test_a_link_that_fails_one_way_is_missed_at_both_ends():
    radio = started(chain())
    radio.cuts.add(("Y", "Z"))
    radio.wait(10)
    assert [(peer.settled, peer.missing) for peer in radio.peers.values()] == [
        (True, {*each}) for each in ("", "Z", "Y")
    ]


def test_one_that_leaves_takes_its_constraints_along_and_is_not_missed():
    radio = started(chain(), loss=0.3, timeout=20)
    radio.peers["X"].leave()
    radio.peers["Z"].update(replace(chain(), constraints=[*chain().constraints, Formula("low", [Z], "z")]).part("Z"))
    assert (radio.settle().assignment, radio.peers["Y"].cost) == ({"y": 0, "z": 0}, 0)
    radio.log = []
    radio.wait(45)
    assert (radio.peers["Y"].missing, {*radio.log[-1][:2]}) == (set(), {"Y", "Z"})
    with pytest.raises(UsageError, match="has left"):
        radio.peers["X"].update(chain())


def test_an_event_reaches_no_peer_that_is_not_connected_to_it():
    problem = owned([Formula("xy", [X, Y], "x + y"), Formula("alone", [Z], "z")])
    radio = started(problem)
    radio.peers["X"].update(problem.part("X"))
    assert [peer.generation for peer in radio.settle().peers.values()] == [1, 1, 0]


def test_a_settled_peer_sends_only_heartbeats():
    radio = started(chain(), loss=0.2)
    radio.wait(1)
    radio.log = []
    radio.wait(20)
    assert {messages.decode(data).chunk for _, _, data in radio.log} == {b""}
    assert 400 < len(radio.log) <= 4 * 12 * 10


@pytest.mark.parametrize("stop_cycle", [0, 200])
@pytest.mark.slow
def test_updates_in_every_round_do_not_stop_answers_from_being_agreed(stop_cycle):
    problem, rng = binary_problem(1, count=8, edges=[(k, (k + 1) % 8) for k in range(8)]), np.random.default_rng(0)
    radio, costs = Radio(problem.parts(), stop_cycle=stop_cycle), {}
    for _ in range(600):
        own = [Table(f"own{k}", [v], rng.random(3)) for k, v in enumerate(problem.variables)]
        for name, part in replace(problem, variable_costs=own).parts().items():
            if name < "a_x03":
                radio.peers[name].update(part)
        radio.step()
        for name, peer in radio.peers.items():
            costs.setdefault(name, set()).add(peer.cost)
    assert min(map(len, costs.values())) > 8
    assert len(set.intersection(*costs.values())) > 8


@pytest.mark.slow
def test_memory_is_flat_over_many_updates():
    radio, sizes = started(chain(), stop_cycle=2), []
    tracemalloc.start()
    try:
        for number in range(90):
            extra = Table(f"c{number}", [X, Y], np.full((4, 4), number))
            radio.peers["X"].update(replace(chain(), constraints=[*chain().constraints, extra]).part("X"))
            assert radio.settle().peers["Z"].cost == number
            if number % 30 == 29:
                gc.collect()
                sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert sizes[2] - sizes[1] < 30 * 300  # a table that was kept would take more


def test_a_large_table_travels_in_small_messages():
    a, b = Variable("a", range(300)), Variable("b", range(300))
    problem = owned([Table("c", [a, b], np.random.default_rng(0).random((300, 300)))], [a, b])
    radio = Radio(problem.parts(), loss=0.2, delay=0.05, stop_cycle=5)
    radio.log = []
    assert radio.settle().peers["B"].cost == pytest.approx(problem.constraints[0].table().min())
    assert 50_000 < max(len(data) for _, _, data in radio.log) <= messages.MESSAGE_BYTES


def test_a_wide_sum_holds_the_values_of_a_missing_peer():
    bits = [Variable(f"b{k:02}", [0, 1]) for k in range(40)]
    costs = [Sum("enough", bits, at_least=25), Sum("weight", bits, range(1, 41))]
    radio = started(with_agents(Problem("wide", bits, costs), 4, None), stop_cycle=100)
    held = radio.kill("a1").assignment
    radio.wait(3)
    values = held | radio.settle().assignment
    assert (radio.peers["a2"].cost, radio.peers["a2"].feasible) == (costs[1].cost([values[b.name] for b in bits]), True)
    assert sum(values.values()) == 25


def test_a_change_cost_keeps_a_plan_that_a_small_gain_would_move():
    moved = []
    for change_cost in (0, 11):
        radio = started(chain(3), change_cost=change_cost)
        radio.peers["X"].update(chain(2).part("X"))
        moved.append((radio.settle().assignment["z"], radio.peers["Z"].cost))
    assert moved == [(2, 0), (3, 10)]


def test_peers_with_different_seeds_still_agree_on_a_true_cost():
    problem, radio = binary_problem(4, count=6), Radio({}, stop_cycle=150)
    for seed, (name, part) in enumerate(problem.parts().items()):
        radio.start(name, part, seed=seed)
    assert {peer.cost for peer in radio.settle().peers.values()} == {problem.evaluate(radio.assignment).cost}
    assert problem.evaluate(radio.assignment).cost < 1.2 * optimum(problem)[1]


def test_a_peer_with_other_parameters_is_named_and_missing(caplog):
    radio = Radio(chain().parts(), stop_cycle=20, timeout=2)
    radio.start("Z", chain().part("Z"), stop_cycle=21)
    assert radio.settle().peers["Y"].missing == {"Z"}
    assert caplog.text.count("agent 'Z' has another objective or other parameters") == 1


def test_a_part_that_cannot_be_used_raises_and_changes_nothing():
    radio, bits = started(chain()), [Variable(f"b{k}", [0, 1]) for k in range(30)]
    opaque = Function("noise", bits, lambda *values: random.Random(str(values)).random())
    with pytest.raises(FormatError, match="ZeroDivisionError"):
        radio.peers["X"].update(owned([Formula("c", [X, Y], "1 / x + y")]))
    with pytest.raises(FormatError, match="'y' has no owner"):
        radio.peers["X"].update(replace(chain(), must_host={"X": ["x"]}))
    with pytest.raises(UsageError, match=r"constraint 'noise': .* cannot be sent"):
        Peer("B0", owned([opaque], bits))
    assert radio.peers["X"].settled
    for settings in ({"timeout": 0}, {"timeout": math.nan}, {"change_cost": -1}, {"colour": 1}):
        with pytest.raises(UsageError):
            Peer("X", chain(), **settings)
