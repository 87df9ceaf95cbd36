"""Holds the engine to the agents, round by round."""

from contextlib import contextmanager
from unittest.mock import patch

from dgls_pydcop.compiling import kernels
from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance
from scrambler import Scrambler


@contextmanager
def uncompiled():
    """Runs kernels as plain Python, as a small problem does at first use."""
    with patch.multiple(kernels, _level=0, _spent=0.0, _WORTH_LOADING=float("inf"), _WORTH_COMPILING=float("inf")):
        yield


def assert_same_rounds(problem, algo, params):
    agents, checked = Scrambler(problem, algo, **params).run(), check_params(algo, params)
    simulation = Instance(problem).simulation(algo, checked)
    names = [variable.name for variable in simulation.variables]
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
    assert simulation.best_assignment() == agents.answer


def _assert_same_searches(simulation, names, agents, cycle):
    """Agents play a search until they hear that it is eliminated, which the engine knows at once."""
    for number, search in enumerate(simulation.searches):
        tables = search.graph.tables
        for variable, name in enumerate(names):
            if search.trajectory.is_active[tables.components[variable]]:
                own = slice(tables.value_start[variable], tables.value_start[variable] + tables.sizes[variable])
                arrays = (*search.announcements, *search.proposals)
                held = [each[variable] if len(each) == len(names) else each[own].tolist() for each in arrays]
                assert held == agents.rounds[cycle][name][number], f"round {cycle}, search {number}, {name}"
