"""The paper's algorithm and the baselines give, for a seed, the answers that they gave when first released."""

import zlib
from contextlib import nullcontext

import pytest

from dgls_pydcop import UsageError, solve
from parity import uncompiled
from problems import binary_problem, wild_problem

CHECKSUMS = [
    ("dgls", {"gamma": 0.5}, 2927858916),
    ("dgls", {"gamma": 0.9, "manner": "A", "scope": "row"}, 2411520147),
    ("dgls", {"gamma": 0.7, "scope": "table", "shift": True}, 3568759780),
    ("dgls", {"scope": "cell"}, 676048229),
    ("gdba_anytime", {}, 3888421518),
    ("dsa", {"variant": "B"}, 3523383517),
    ("mgm", {}, 3410526452),
    ("mgm2", {}, 3459546281),
    ("dms", {}, 1224548593),
    ("dms", {"split": 0.95, "damping": 0.3}, 3459310808),
    ("dsan", {}, 155777247),
    ("dgls", {"extended": False}, 687953),
]


@pytest.mark.parametrize("kernels", [nullcontext, uncompiled])
@pytest.mark.parametrize(("algo", "params", "checksum"), CHECKSUMS)
@pytest.mark.slow(beyond=1)
def test_answers_are_those_of_earlier_releases(algo, params, checksum, kernels):
    problems = [wild_problem(seed, count=25) for seed in range(8)]
    problems.append(binary_problem(1, count=40, size=6, highest=100, density=0.2))
    with kernels():
        answers = [solve(each, algo, mode="sim", seed=4, stop_cycle=60, **params).assignment for each in problems]
    assert zlib.crc32(repr(answers).encode()) == checksum


def test_without_the_additions_auto_only_chooses_the_papers_gamma():
    problem = binary_problem(2, count=30, size=5, highest=100)
    plain, numeric, default = (
        solve(problem, mode="sim", seed=1, stop_cycle=40, **params)
        for params in ({"extended": False}, {"gamma": 0.5, "shift": True}, {})
    )
    assert plain.assignment == numeric.assignment != default.assignment
    assert [result.params["extended"] for result in (plain, numeric, default)] == [False, False, True]


def test_the_additions_are_refused_beside_a_variant_that_they_do_not_fit():
    with pytest.raises(UsageError, match="extended:true needs gamma:auto"):
        solve(binary_problem(1), gamma=0.5, extended=True)
