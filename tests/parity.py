"""Holds the engine to the agents, round by round."""

from contextlib import contextmanager
from unittest.mock import patch

from dgls_pydcop.compiling import kernels
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance, best_assignment
from scrambler import Scrambler, held_by


@contextmanager
def uncompiled():
    """Runs kernels as plain Python, as a small problem does at first use."""
    with patch.multiple(kernels, _level=0, _spent=0.0, _WORTH_LOADING=float("inf"), _WORTH_COMPILING=float("inf")):
        yield


def assert_same_rounds(problem, algo, params, **scrambling):
    agents, checked = Scrambler(problem, algo, **params, **scrambling).run(), check_params(algo, params)
    simulation = Instance(problem).simulation(algo, checked)
    names = simulation.connected.variables
    simulation.begin()
    for cycle, values in enumerate(agents.trajectory):
        if checked.get("extended"):
            _assert_same_searches(simulation, names, agents, cycle)
        else:
            assert dict(zip(names, simulation.state.values.tolist())) == values, f"round {cycle}"
        if cycle < params["stop_cycle"]:
            simulation.advance(1)
            if not checked.get("extended"):
                assert simulation.state.gains.tolist() == [agents.rounds[cycle][name][0] for name in names]
    assert best_assignment(simulation) == agents.answer


def _assert_same_searches(simulation, names, agents, cycle):
    """Agents play a search until they hear that it is eliminated, which the engine knows at once."""
    for number, search in enumerate(runner.search for runner in simulation.block.runners):
        tables = search.graph.tables
        for variable, name in enumerate(names):
            if search.trajectory.is_active[tables.components[variable]]:
                held = held_by(search, variable)
                assert held == agents.rounds[cycle][name][number], f"round {cycle}, search {number}, {name}"
