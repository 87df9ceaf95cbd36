"""Agents share a thread, and the work grows with their number and no faster."""

import sys
import threading
from collections import Counter

import pytest

from dgls_pydcop import solve
from dgls_pydcop.host.agents.pool import MOST_THREADS
from problems import binary_problem

SHAPES = {
    "chain": lambda count: [(i, i + 1) for i in range(count - 1)],
    "star": lambda count: [(0, leaf) for leaf in range(1, count)],
    "islands": lambda count: [(i, i + 1) for i in range(0, count, 2)],
}
SLEEPER = """
import time
from pydcop.infrastructure.computations import VariableComputation
GRAPH_TYPE = "constraints_hypergraph"
started = []
class Sleeper(VariableComputation):
    def __init__(self, comp_def):
        super().__init__(comp_def.node.variable, comp_def)
    def on_start(self):
        started.append(self.name)
        while len(started) < 3:
            time.sleep(0.01)
        self.value_selection(0, 0)
        self.finished()
"""


def lines_run(problem, algo):
    """In all threads but the one that only waits. Unlike seconds, these repeat."""
    counts = Counter()

    def trace(frame, event, argument):
        counts["lines"] += 1
        return trace

    threading.settrace(trace)
    try:
        assert solve(problem, algo, stop_cycle=1, seed=1).status == "FINISHED"
    finally:
        threading.settrace(sys.gettrace())
    return counts["lines"]


@pytest.mark.parametrize(("shape", "algo"), [*((shape, "dgls") for shape in SHAPES), ("chain", "dsa")])
@pytest.mark.slow
def test_eight_times_the_agents_take_about_eight_times_the_work(shape, algo):
    few, many = (lines_run(binary_problem(1, count, 2, edges=SHAPES[shape](count)), algo) for count in (40, 320))
    assert many < 10.5 * few


@pytest.mark.slow
def test_a_thousand_agents_share_a_few_threads_and_count_their_messages():
    problem, before, seen = binary_problem(1, 1000, 2, edges=SHAPES["star"](1000)), threading.active_count(), []
    result = solve(problem, stop_cycle=3, seed=1, on_progress=lambda _: seen.append(threading.active_count()))
    assert max(seen) <= before + MOST_THREADS + 2
    assert (len(result.agt_metrics), result.assignment) == (
        1000,
        solve(problem, mode="sim", stop_cycle=3, seed=1).assignment,
    )
    assert result.msg_count >= (2 * 3 + 1) * 2 * 999


def test_an_agent_that_blocks_does_not_hold_up_the_others(save):
    assert solve(binary_problem(1, count=3), save(SLEEPER, "sleeper.py"), timeout=60).status == "FINISHED"
