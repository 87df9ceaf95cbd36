"""Holds the engine to the agents, round by round."""

from dgls_pydcop.sim.catalogue import check_params
from dgls_pydcop.sim.engine import Instance
from dgls_pydcop.sim.lookahead.simulation import Lookahead
from scrambler import Scrambler


def assert_same_rounds(problem, algo, params):
    agents = Scrambler(problem, algo, **params).run()
    simulation = Instance(problem).simulation(algo, check_params(algo, params))
    names = [variable.name for variable in simulation.layout.variables]
    simulation.begin()
    for cycle, values in enumerate(agents.trajectory):
        assert dict(zip(names, simulation.state.values.tolist())) == values, f"round {cycle}"
        if cycle < params["stop_cycle"]:
            ahead = simulation.state.gains.tolist()  # the look-ahead proposes as soon as it has the values
            simulation.advance(1)
            gains = ahead if isinstance(simulation, Lookahead) else simulation.state.gains.tolist()
            assert gains == [agents.rounds[cycle][name][0] for name in names]
    assert simulation.best_assignment() == agents.answer
