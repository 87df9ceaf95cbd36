import math

import numpy as np
import pytest

from dcop_formats import Domain, Problem, Table, Variable
from dgls_pydcop import UsageError, solve
from dgls_pydcop.search import draws
from dgls_pydcop.search.moves import best_response
from dgls_pydcop.search.paper.violation import RULES
from dgls_pydcop.search.parameters import Parameters, resolve
from dgls_pydcop.search.terms import Factor, make_term
from plain_agent.modifiers import Modifiers
from plain_agent.view import View
from problems import optimum, rank, wild_problem
from scrambler import Scrambler

BITS = Domain("bits", (0, 1))
X, Y = Variable("x", BITS, 0), Variable("y", BITS, 0)


def test_draws_are_uniform_and_independent_between_rounds_and_variables():
    keys = draws.variable_key(7, np.array([draws.name_key(f"x{i}") for i in range(200)]))
    table = np.array([draws.draw(keys, cycle, draws.MOVE) for cycle in range(200)])
    assert np.histogram(table, bins=10, range=(0, 1))[0] == pytest.approx(4000, rel=0.06)
    assert abs(np.corrcoef(table[1:].ravel(), table[:-1].ravel())[0, 1]) < 0.02
    assert abs(np.corrcoef(table[:, 1:].ravel(), table[:, :-1].ravel())[0, 1]) < 0.02


@pytest.mark.parametrize(
    ("rule", "shares"), [("adaptive", [0, 0.25, 1]), ("NZ", [1, 1, 1]), ("NM", [0, 1, 1]), ("MX", [0, 0, 1])]
)
def test_violation_rules_fire_as_often_as_defined(rule, shares):
    assert [np.mean([RULES[rule](cost, 2, 6, u / 100) for u in range(100)]) for cost in (2, 3, 6)] == shares


@pytest.mark.parametrize("rule", RULES)
def test_a_constant_table_is_never_violated(rule):
    problem = Problem("flat", [X, Y], [Table("c", (X, Y), np.full((2, 2), 5))])
    run = Scrambler(problem, keeps_modifiers=True, gamma=1, violation=rule, stop_cycle=10).run()
    assert not run.rounds[9]["x"][1]["c"].any()


def test_rounding_noise_is_no_gain():
    assert best_response([0.3, 0.1 + 0.2], 2, 1) == (1, 0.0)
    assert best_response([0.3, 0.3001], 2, 1)[0] == 0


def test_of_equal_gains_the_first_name_moves():
    run = Scrambler(Problem("tie", [Y, X], [Table("c", (Y, X), np.eye(2))]), gamma=0.5, stop_cycle=1).run()
    assert run.trajectory == [{"x": 0, "y": 0}, {"x": 1, "y": 0}]


@pytest.mark.parametrize(
    ("scope", "covers"),
    [
        ("row", lambda a, b, c: a == 1 or c == 0),
        ("column", lambda a, b, c: (b, c) == (2, 0) or (a, b) == (1, 2)),
        ("cell", lambda a, b, c: (a, b, c) == (1, 2, 0)),
        ("table", lambda a, b, c: True),
    ],
)
def test_with_three_variables_the_union_of_the_initiators_cells_gains_one(scope, covers):
    term = make_term(Factor("t", ("a", "b", "c"), np.ones((2, 3, 4))), False, False)
    view = View("c", 4, [term])
    view.update([1, 2], 0)
    modifiers = Modifiers(view, Parameters(**resolve("dgls", {"scope": scope, "gamma": 1})))
    modifiers.increase_mod(0, [0, 2])
    assert modifiers.modifier(0).ravel().tolist() == [covers(*cell) for cell in np.ndindex(2, 3, 4)]


@pytest.mark.parametrize("seed", range(25))
def test_defaults_find_the_optimum_of_small_problems_of_every_kind(seed):
    problem = wild_problem(100 + seed, count=6, sizes=(1, 2, 3))
    result = solve(problem, mode="sim", seed=seed)
    assert rank(problem, result.assignment) == optimum(problem)


def test_costs_at_the_limit_of_a_float_and_all_forbidden_tables_give_no_nan():
    tables = [Table("huge", (X, Y), [[1.7e308, 1], [2, 1.7e308]]), Table("never", (X, Y), np.full((2, 2), math.inf))]
    with np.errstate(invalid="raise", over="raise"):
        run = Scrambler(Problem("edge", [X, Y], tables), seed=1, stop_cycle=200).run()
    assert run.answer == {"x": 0, "y": 1}


def test_aliases_and_defaults_resolve():
    assert resolve("dgls", {"manner": "additive", "scope": "col", "gamma": "0.5", "seed": "-3", "sync": "False"}) == {
        **{"manner": "A", "gamma": 0.5, "scope": "column", "violation": "adaptive"},
        **{
            "sync": False,
            "shift": False,
            "extended": False,
            "lookahead": False,
            "walls": False,
            "warm": False,
            "change_cost": 0,
            "stop_cycle": 1000,
            "seed": -3,
        },
    }
    assert resolve("dgls", {})["shift"] is True
    assert list(resolve("gdba_anytime", {"seed": 1}).values()) == ["M", "NM", "table", 1000, 1]


@pytest.mark.parametrize(
    ("algo", "given", "allowed"),
    [
        *(("dgls", {"gamma": bad}, r"\(0, 1\]") for bad in ("0", 1.5, "nan", True, "")),
        *(("dgls", {"stop_cycle": bad}, "rounds") for bad in (-1, 2.5, "ten")),
        ("dgls", {"scope": "diagonal"}, "cell, table, row, column"),
        ("dgls", {"gama": 1}, "gamma: a number"),
        ("gdba_anytime", {"violation": "adaptive"}, "NZ, NM, MX"),
        ("gdba_anytime", {"gamma": 0.5}, "no parameter"),
    ],
)
def test_a_bad_parameter_is_refused_with_the_allowed_values(algo, given, allowed):
    with pytest.raises(UsageError, match=allowed):
        resolve(algo, given)
