"""Random histories of a group of peers, and what must hold when they are over.

python tests/histories.py FIRST END
"""

import math
import random
import sys
import warnings

import networkx as nx
import numpy as np
import pytest

from dcop_formats import Agent, Formula, Problem, Sum, Table, Variable
from radio import Radio

TIMEOUT = 3.0


class World:
    """The true problem. Each change is one agent's, and only that agent is told of it."""

    def __init__(self, rng):
        self.rng, self.objective = rng, rng.choice(["min", "max"])
        self.variables, self.constraints, self.owners, self._count = {}, {}, {}, 0
        self.agents = [f"p{number}" for number in range(rng.randint(2, 6))]
        for agent in self.agents:
            for _ in range(rng.choice([1, 1, 2, 4])):
                self.add_variable(agent)
        for _ in range(rng.randint(2, 2 * len(self.variables))):
            self.add_constraint()
        if rng.random() < 0.3:
            self.agents.append("sensor")
            self.add_constraint("sensor", stranger=True)

    def _name(self, stem, owner):
        self._count += 1
        self.owners[name := f"{stem}{self._count}"] = owner
        return name

    def add_variable(self, agent):
        name, size = self._name("v", agent), self.rng.choice([1, 2, 3, 5])
        self.variables[name] = Variable(name, range(size), 0 if self.rng.random() < 0.2 else None)

    def add_constraint(self, owner=None, stranger=False, arity=None):
        rng, names = self.rng, [*self.variables]
        own = [name for name in names if self.owners[name] == owner]
        scope = [rng.choice(own)] if own and not stranger else []
        arity = min(arity or rng.choice([1, 2, 2, 2, 3, 4, 6]), len(names))
        scope += rng.sample([name for name in names if name not in scope], arity - len(scope))
        name = self._name("c", owner or self.owners[rng.choice(scope)])
        self.constraints[name] = scope, rng.randrange(2**30)

    def _constraint(self, name):
        names, seed = self.constraints[name]
        scope, rng = [self.variables[each] for each in names], np.random.default_rng(seed)
        if len(scope) > 4:
            return Sum(name, scope, rng.integers(1, 4, len(scope)), at_most=9, penalty=rng.choice([25, math.inf]))
        if any(self.owners[each] != self.owners[name] for each in names) and seed % 2:
            return Formula(name, scope, f"{seed % 7} * abs({' - '.join(names)}) - 3")
        costs = rng.integers(-5, 20, [len(v.domain) for v in scope]) * rng.choice([1, 0.1])
        forbidden = math.inf if self.objective == "min" else -math.inf
        return Table(name, scope, np.where(rng.random(costs.shape) < rng.choice([0, 0, 0.3]), forbidden, costs))

    def problem(self):
        things = [*self.variables, *self.constraints]
        owned = {agent: [name for name in things if self.owners[name] == agent] for agent in self.agents}
        constraints, agents = map(self._constraint, self.constraints), map(Agent, self.agents)
        return Problem("world", self.variables.values(), constraints, self.objective, (), agents, owned)

    def change(self, agent):
        rng, kind = self.rng, self.rng.random()
        owned = [name for name in self.constraints if self.owners[name] == agent]
        own = [name for name in self.variables if self.owners[name] == agent]
        if kind < 0.4 and owned:
            name = rng.choice(owned)
            self.constraints[name] = self.constraints[name][0], rng.randrange(2**30)
        elif kind < 0.55 and len(owned) > 1:
            del self.constraints[rng.choice(owned)]
        elif kind < 0.65 and len(own) > 1 and self._can_lose(gone := [rng.choice(own)]):
            self._lose(gone)
        else:
            if kind > 0.9:
                self.add_variable(agent)
            self.add_constraint(agent, stranger=rng.random() < 0.2)

    def _can_lose(self, names):
        kept = {self.owners[name] for name in self.variables if name not in names}
        kept |= {self.owners[name] for name, (scope, _) in self.constraints.items() if not {*scope} & {*names}}
        return len(self.variables) > len(names) and kept >= {*self.agents} - {self.owners[name] for name in names}

    def _lose(self, names):
        self.constraints = {name: each for name, each in self.constraints.items() if not {*each[0]} & {*names}}
        self.variables = {name: each for name, each in self.variables.items() if name not in names}

    def remove(self, agent):
        own = [name for name in self.variables if self.owners[name] == agent]
        if can := bool(own) and self._can_lose(own):
            self._lose(own)
            self.constraints = {name: each for name, each in self.constraints.items() if self.owners[name] != agent}
            self.agents.remove(agent)
        return can


def play(seed):
    rng = random.Random(seed)
    world = World(rng)
    settings = {"stop_cycle": rng.choice([5, 16, 40, 70]), "change_cost": rng.choice([0, 0, 1.5]), "timeout": TIMEOUT}
    network = {"loss": rng.choice([0, 0.1, 0.3]), "delay": rng.choice([0, 0.02, 0.06])}
    radio = Radio(world.problem().parts(), seed, seed=seed, extended=rng.random() < 0.8, **network, **settings)
    departed = []
    for _ in range(rng.randint(1, 12)):
        radio.wait(rng.choice([0, 0.1, 0.5, 2, 5]) * rng.random() * 2)
        agent, kind = rng.choice(world.agents), rng.random()
        if agent not in radio.peers or kind < 0.1:
            radio.start(agent, world.problem().part(agent))
        elif kind < 0.25:
            radio.kill(agent)
        elif kind < 0.35:
            radio.cut(side := rng.sample(world.agents, len(world.agents) // 2), {*world.agents} - {*side})
        elif kind < 0.45:
            radio.cuts.add((agent, rng.choice(world.agents)))
        elif kind < 0.55:
            radio.cuts.clear()
        elif kind < 0.6 and world.remove(agent):
            radio.peers[agent].leave()
            departed.append(agent)
        elif kind < 0.65:
            world.agents.append(agent := f"new{len(world.owners)}")
            world.add_variable(agent)
            world.add_constraint(agent)
            radio.start(agent, world.problem().part(agent))
        else:
            world.change(agent)
            radio.peers[agent].update(world.problem().part(agent))
    radio.cuts.clear()
    for agent in (agent for agent in world.agents if agent not in radio.peers):
        radio.start(agent, world.problem().part(agent))
    come_to_rest(radio)
    check(world, radio, world.agents)
    assert not any(radio.peers[agent].missing for agent in world.agents)
    for agent in departed:
        radio.kill(agent)
    fall_apart(world, radio, rng)
    return radio


def fall_apart(world, radio, rng):
    """For good, in the middle of a search. One that remains may lose its memory too."""
    if own := [agent for agent in world.agents if radio.peers[agent].assignment]:
        world.add_constraint(agent := rng.choice(own), arity=1)
        radio.peers[agent].update(world.problem().part(agent))
    radio.wait(3 * rng.random())
    side = rng.sample(world.agents, rng.randint(1, max(len(world.agents) - 1, 1)))
    radio.cut(side, others := [agent for agent in world.agents if agent not in side])
    if rng.random() < 0.5:
        for agent in others:
            radio.kill(agent)
        others = []
    if rng.random() < 0.4:
        radio.wait(5 * rng.random())
        radio.start(side[0], world.problem().part(side[0]))
    come_to_rest(radio)
    for group in (side, others):
        check(world, radio, group)


def come_to_rest(radio):
    """Settled for so long that every silence has been noticed."""
    for _ in range(10):
        before = [peer.generation for peer in radio.settle().peers.values()]
        radio.wait(2 * TIMEOUT)
        if before == [peer.generation for peer in radio.peers.values() if peer.settled]:
            return
    raise AssertionError("they never rest")


def check(world, radio, group):
    """Those that hear each other hold one round, and know its true cost."""
    problem, peers = world.problem(), {agent: radio.peers[agent] for agent in group}
    values = {name: value for peer in peers.values() for name, value in peer.assignment.items()}
    assert values.keys() == {name for name in world.variables if world.owners[name] in group}
    graph, costs = nx.empty_graph(values), []
    for constraint in problem.constraints:
        if inside := [variable.name for variable in constraint.scope if variable.name in values]:
            held = _held(world, radio, constraint, peers[world.owners[inside[0]]], group)
            if held is not None:
                nx.add_path(graph, inside)
                cell = tuple(v.domain.position((values | held)[v.name]) for v in constraint.scope)
                costs.append((inside[0], constraint.cost(cell)))
    for peer in peers.values():
        reached = {name for own in peer.assignment for name in nx.node_connected_component(graph, own)}
        true = [cost for name, cost in costs if name in reached]
        assert peer.cost == pytest.approx(math.fsum(filter(math.isfinite, true)), abs=1e-9)
        assert peer.feasible == all(map(math.isfinite, true))
        assert {peers[world.owners[name]].generation for name in reached} <= {peer.generation}


def _held(world, radio, constraint, peer, group):
    """The values of its variables that are out of reach, or None if it waits. Which those are, only the peer knows."""
    known, owner, held = peer._knowledge, world.owners[constraint.name], {}
    if owner not in group and (owner, constraint.name) not in {key for key, _ in known._rules}:
        return None
    for name in (variable.name for variable in constraint.scope if world.owners[variable.name] not in group):
        if not (state := known.states.get((world.owners[name], name))) or state.last_agreed < 0:
            return None
        held[name] = state.values[state.last_agreed]
        assert held[name] in radio.ever_agreed[name]
    return held


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    failed = []
    for number in range(*map(int, sys.argv[1:])):
        try:
            play(number)
        except AssertionError as error:
            failed.append(number)
            print(number, str(error)[:300], flush=True)
    print("failed:", failed)
    sys.exit(bool(failed))
