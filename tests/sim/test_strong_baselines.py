import numpy as np
import pytest

from dcop_formats import Problem, Table
from dgls_pydcop import solve
from problems import binary_problem, optimum


@pytest.mark.parametrize("seed", range(4))
def test_split_max_sum_is_max_sum_on_tables_that_are_split_by_hand(seed):
    whole = binary_problem(seed, count=10, size=5)
    rng = np.random.default_rng(seed)
    tables = [(c, rng.random(c.table().shape) * 100) for c in whole.constraints]  # no ties for noise to break
    plain = Problem("plain", whole.variables, [Table(c.name, c.scope, costs) for c, costs in tables])
    parts = [Table(f"{c.name}_{share}", c.scope, share * costs) for c, costs in tables for share in (0.75, 0.25)]
    options = {"mode": "sim", "seed": 1, "stop_cycle": 40}
    ours, by_hand = (
        solve(plain, "dms", split=0.75, **options),
        solve(Problem("split", whole.variables, parts), "dms", **options),
    )
    assert (ours.assignment, ours.msg_count) == (by_hand.assignment, by_hand.msg_count)
    assert [p.cost for p in ours.curve] == pytest.approx([p.cost for p in by_hand.curve])


@pytest.mark.parametrize("seed", range(4))
def test_annealing_finds_the_optimum_of_a_small_problem(seed):
    problem = binary_problem(seed, count=7)
    assert solve(problem, "dsan", mode="sim", seed=1).cost == optimum(problem)[1]
