"""Modules in the API of pyDCOP's git master run on either version."""

import pytest

from dgls_pydcop import UsageError, solve
from problems import INSTANCES, binary_problem, optimum

EXAMPLE = INSTANCES.parent / "examples" / "my_algorithm.py"
HEAD = """
from pydcop.algorithms import AlgoParameterDef
from pydcop.computations_graph.pseudotree import get_dfs_relations
from pydcop.dcop.relations import *
from pydcop.infrastructure.computations import *
"""
ELIMINATION = """
GRAPH_TYPE = "pseudotree"

class Eliminate(VariableComputation):
    def __init__(self, definition):
        super().__init__(definition.node.variable, definition)
        self.parent, _, self.children, below = get_dfs_relations(definition.node)
        self.awaited, self.table = len(self.children), NAryMatrixRelation([self.variable])
        assert {name for c in definition.node.constraints for name in c.scope_names} == {self.name, *self.neighbors}
        for constraint in definition.node.constraints:
            if not {*constraint.scope_names} & {*self.children, *below}:
                self.table = join(self.table, constraint)

    def on_start(self):
        if self.awaited:
            return
        if self.parent:
            self.post_msg(self.parent, Message("up", projection(self.table, self.variable, "min")))
        else:
            self.on_down(None, Message("down", {}), 0)

    @register("up")
    def on_up(self, sender, message, time):
        self.table, self.awaited = join(self.table, message.content), self.awaited - 1
        self.on_start()

    @register("down")
    def on_down(self, sender, message, time):
        (best, *_), cost = find_optimal(self.variable, dict(message.content), [self.table], "min")
        self.value_selection(best)
        for child in self.children:
            self.post_msg(child, Message("down", {**message.content, self.name: best}))
        self.finished()
"""
CLOCKED = """
GRAPH_TYPE = "constraints_hypergraph"

class Clocked(VariableComputation):
    def __init__(self, definition):
        super().__init__(definition.node.variable, definition)
        self.ticks = 0

    def on_start(self):
        self.value_selection(optimal_cost_value(self.variable, "min")[0])
        self.once = self.add_periodic_action(0.01, self.begin)

    def begin(self):
        self.remove_periodic_action(self.once)
        self.add_periodic_action(0.01, self.tick)

    def tick(self):
        self.ticks += 1
        if self.ticks == 3:
            self.value_selection(self.variable.domain[-1], self.variable.cost_for_val(0))
            self.finished()

    @register("note")
    def on_note(self, *_):
        pass
"""


@pytest.mark.parametrize("seed", range(4))
def test_variable_elimination_on_the_pseudo_tree_finds_the_optimum(save, seed):
    problem = binary_problem(seed, count=7)
    assert solve(problem, save(HEAD + ELIMINATION, "eliminate.py"), timeout=30).cost == optimum(problem)[1]


def test_periodic_actions_run_and_can_be_removed(save):
    result = solve(binary_problem(1, count=4), save(HEAD + CLOCKED, "clocked.py"), timeout=30)
    assert (result.status, set(result.assignment.values())) == ("FINISHED", {2})


@pytest.mark.slow
def test_the_example_plays_in_step_on_threads_and_in_processes():
    problem = binary_problem(1)
    first, *others = (
        solve(problem, EXAMPLE, mode=mode, seed=1, cycles=15, probability=0.6) for mode in ("thread", "process")
    )
    assert [(each.assignment, each.cycle) for each in others] == [(first.assignment, 15)]
    assert first.cost < solve(problem, EXAMPLE, seed=1, cycles=15, probability=0).cost


def test_declared_parameters_are_checked():
    with pytest.raises(UsageError, match="it takes probability"):
        solve(binary_problem(1), EXAMPLE, chance=1)
