"""Limits on time and on rounds hold, through set-up too. Each input here would otherwise take minutes, or for ever."""

import pytest

from commands import run, solve
from dcop_formats import read
from problems import TRIANGLE

WIDE = """objective: min
domains: {d: [0, 1, 2]}
variables: {%s}
constraints: {c: {type: intention, function: "import time\\n%s\\nreturn len(str([%s]).replace('0', ''))"}}
"""
TALKER = """
from pydcop.infrastructure.computations import VariableComputation, message_type
GRAPH_TYPE = "constraints_hypergraph"
Tick = message_type("tick", [])

class Talker(VariableComputation):
    def __init__(self, definition):
        super().__init__(definition.node.variable, definition)
        self._msg_handlers["tick"] = lambda sender, *_: self.post_msg(sender, Tick()) if self.name != "north" else None

    def on_start(self):
        %s
        for other in self.neighbors:
            self.post_msg(other, Tick())
"""


def wide(statement):
    names = [f"x{k}" for k in range(12)]
    return WIDE % (", ".join(f"{name}: {{domain: d}}" for name in names), statement, ", ".join(names))


@pytest.mark.slow
def test_a_table_of_slow_cells_is_not_worked_out(save):
    result = solve("-t", 1, "-m", "sim", "--cycles", 0, save(wide("time.sleep(0.001)")))
    assert (result["status"], len(result["assignment"])) == ("TIMEOUT", 12)


@pytest.mark.slow
def test_a_strict_time_out_ends_a_set_up(save):
    done = run("pydcop", "--strict_timeout", 1, "solve", save(wide("time.sleep(999)")), code=1)
    assert (done.stdout, done.stderr) == ("", "error: the --strict_timeout of 1 s ran out before there was an answer\n")


@pytest.mark.slow
def test_a_strict_time_out_ends_a_function_that_holds_the_interpreter(save):
    assert run("pydcop", "solve", "--strict_timeout", 1, save(wide("9 ** 9 ** 99")), code=1).stdout == ""


@pytest.mark.slow
def test_a_strict_time_out_keeps_the_answer_of_a_run():
    result = solve("--strict_timeout", 4, "-m", "sim", "-a", "mgm", "--cycles", 0, TRIANGLE)
    assert (result["status"], result["feasible"]) == ("TIMEOUT", True)


def test_constraints_that_list_the_same_tuples_are_read_once(save):
    variables = "".join(f'<variable name="x{k}" domain="d"/>' for k in range(5))
    constraints = "".join(f'<constraint name="c{k}" scope="x{k} x{k + 1} x{k + 2}" reference="r"/>' for k in range(3))
    first, *others = read(
        save(
            f'<instance><domains><domain name="d">0..999</domain></domains><variables>{variables}</variables>'
            '<relations><relation name="r" arity="3" semantics="supports">1 2 3|4 5 9</relation></relations>'
            f"<constraints>{constraints}</constraints></instance>",
            "p.xml",
        )
    ).constraints
    assert first.sums()((4, 5, 9)) == 0
    assert [other.sums() is first.sums() for other in others] == [True, True]


def test_agents_share_what_they_work_out_of_a_wide_table(cases):
    assert solve("--cycles", 50, "--seed", 1, cases / "slow" / "helper.yaml")["feasible"]


@pytest.mark.slow
def test_an_algorithm_that_the_round_limit_cuts_short_is_told_so(save):
    mine = save((TALKER % "pass").replace(' if self.name != "north" else None', ""), "late.py")
    said = run("pydcop", "solve", "-a", mine, "--cycles", 9, TRIANGLE, code=1).stderr
    assert "late.py ended without a value for variable 'north'; the limit of 9 rounds cut it short" in said


@pytest.mark.parametrize("habit", ["self.post_msg(None, Tick())", "self.add_periodic_action(0.1, lambda: None)"])
@pytest.mark.slow
def test_computations_that_wait_for_spent_ones_do_not_hang(save, habit):
    mine = save(TALKER % f"self.value_selection(self.variable.domain[0], 0); {habit}", "mine.py")
    assert solve("-a", mine, "--cycles", 9, TRIANGLE)["status"] == "FINISHED"
