from pathlib import Path

import pytest

from commands import run
from commands import solve as solve_command
from dgls_pydcop import RunError, solve
from problems import TRIANGLE, binary_problem

EXAMPLE = Path(__file__).with_name("plain_algorithm.py")
WITH_RECORDS = """
import collections
from pydcop.utils.simple_repr import SimpleRepr
Offer = collections.namedtuple("Offer", "choice")
class Sealed(SimpleRepr):
    def __init__(self, offer):
        self.offer = offer
GRAPH_TYPE ="""


WITH_PARAMETERS = """
from pydcop import algorithms
from pydcop.infrastructure.computations import VariableComputation
GRAPH_TYPE = "constraints_hypergraph"
NAMES = ("seed", "stop_cycle")
if hasattr(algorithms, "AlgoParameterDef"):
    algo_params = [algorithms.AlgoParameterDef(name, "int", None, 0) for name in NAMES]
else:
    algo_params = lambda given: {name: int(given.get(name, 0)) for name in NAMES}
class Echo(VariableComputation):
    def __init__(self, comp_def):
        super().__init__(comp_def.node.variable, comp_def)
    def on_start(self):
        self.value_selection(self.computation_def.algo.params[NAMES[self.name == "x01"]], 0)
        self.finished()
"""


def edited(save, *replacements):
    text = EXAMPLE.read_text()
    for old, new in zip(replacements[::2], replacements[1::2]):
        assert old in text
        text = text.replace(old, new)
    return save(text, "mine.py")


@pytest.mark.parametrize(
    "replacements",
    [
        (),
        ("self.new_cycle()", "pass"),
        ("import random", "import random, numpy", "random.random()", "numpy.random.rand()"),
    ],
    ids=["as it is", "no new_cycle", "numpy"],
)
@pytest.mark.slow(beyond=1)
def test_a_module_ends_at_its_rounds_and_repeats_for_a_seed(save, replacements):
    module, problem = edited(save, *replacements), binary_problem(1, count=30, size=6)
    first, same, other = (solve(problem, module, seed=seed, stop_cycle=3, timeout=30) for seed in (7, 7, 8))
    assert (first.status, first.cycle) == ("FINISHED", 3)
    assert first.assignment == same.assignment != other.assignment


@pytest.mark.slow
def test_its_own_classes_travel_between_processes(save):
    replacements = (
        "\nGRAPH_TYPE =",
        WITH_RECORDS,
        "Message(value)",
        "Message(Sealed(Offer(value)))",
        ".value\n",
        ".value.offer.choice\n",
    )
    options = ("--seed", 1, "--cycles", 10, TRIANGLE)
    in_processes = solve_command("--algo", edited(save, *replacements), "--mode", "process", *options)
    assert in_processes["assignment"] == solve(TRIANGLE, EXAMPLE, seed=1, stop_cycle=10).assignment


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("import random", "import no_such", "mine.py:3: ModuleNotFoundError"), ("GRAPH_TYPE", "KIND", "needs a line")],
)
@pytest.mark.slow
def test_a_faulty_module_is_refused_with_its_place(save, old, new, message):
    assert message in run("pydcop", "solve", "--algo", edited(save, old, new), TRIANGLE, code=2).stderr


def test_a_module_that_declares_the_seed_and_the_rounds_is_told_them(save):
    result = solve(binary_problem(1, count=2, size=9), save(WITH_PARAMETERS, "mine.py"), seed=7, stop_cycle=5)
    assert result.assignment == {"x00": 7, "x01": 5}


def test_a_module_is_told_the_name_of_its_file_and_a_crash_names_its_line(save):
    check = "        assert definition.algo.algo == %r\n        self.sign ="
    assert solve(TRIANGLE, edited(save, "        self.sign =", check % "mine"), stop_cycle=2).status == "FINISHED"
    with pytest.raises(RunError, match=r"mine.py:17, `assert definition.algo.algo == 'dsa'`: AssertionError$"):
        solve(TRIANGLE, edited(save, "        self.sign =", check % "dsa"), stop_cycle=2)
