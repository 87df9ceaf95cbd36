"""Runs real pyDCOP computations under a scheduler that delays and reorders at random, and watches from the centre."""

import random
from collections import Counter, defaultdict
from unittest.mock import patch

import dgls_pydcop.host.model  # noqa: F401  # repairs pyDCOP before anything below imports it

# isort: split
import numpy as np
from pydcop.algorithms import ComputationDef
from pydcop.infrastructure.computations import build_computation

from dgls_pydcop.algorithms.computation import build_block
from dgls_pydcop.host.model.to_pydcop import Translation
from dgls_pydcop.run.job import Job
from dgls_pydcop.search.extended.block import ExtendedBlock
from dgls_pydcop.search.subproblem import OWN
from dgls_pydcop.solving import check_params
from plain_agent.lone_block import LoneBlock


class Scrambler:
    """`rounds[r][name]` holds what that variable had in round r, as it proposed its move.

    With `agents`, that many share the variables at random. Otherwise each is built as a program of pyDCOP's would,
    and the paper's DGLS is played by the plain agent.
    """

    def __init__(self, problem, algo="dgls", order=0, keeps_modifiers=False, agents=None, **params):
        self.problem, self._rng, self._keeps_modifiers = problem, random.Random(order), keeps_modifiers
        translation = Translation(Job(problem, algo, check_params(algo, params, "thread")))
        if agents:
            whole = translation.graph.subproblem
            owners = [self._rng.randrange(agents) for _ in whole.variables]
            parts = whole.parts(np.array([owners.index(owner) for owner in owners]))
            built = [each for part in parts for each in build_block(part, translation.algo, None).members]
        else:
            with patch("dgls_pydcop.sim.blocks.PaperBlock", LoneBlock):
                built = [build_computation(ComputationDef(node, translation.algo)) for node in translation.graph.nodes]
        self.computations = {computation.name: computation for computation in built}
        self.values, self.rounds = defaultdict(dict), defaultdict(dict)
        self.sent, self.finished = Counter(), set()
        self._pending = [computation.start for computation in built]
        for computation in built:
            computation.message_sender = self._send
            computation.finished = lambda name=computation.name: self.finished.add(name)
            if computation.host.rounds and computation.name == computation.host.name:
                self._watch(computation.host.rounds.block)

    def _send(self, sender, receiver, message, *_):
        self.sent[sender, receiver, message.packet.step] += 1
        self._pending.append(lambda: self.computations[receiver].on_message(sender, message, 0))

    def _watch(self, block):
        propose, connected = block.propose, block.connected

        def watched_propose(announced):
            proposals = propose(announced)
            for variable in np.flatnonzero(connected.hosts == OWN):
                name = connected.variables[variable]
                self.values[block.cycle][name], self.rounds[block.cycle][name] = self._seen(block, variable)
            return proposals

        block.propose = watched_propose

    def _seen(self, block, variable):
        """In the default search: the value of each search, and all that the variable would send for it."""
        if isinstance(block, ExtendedBlock):
            held = [held_by(runner.search, variable) for runner in block.runners]
            return [each[0] for each in held], held
        if not isinstance(block, LoneBlock):
            return block.state.values[variable], (block.state.gains[variable], {})
        agent = block.agent
        kept = range(len(agent.terms)) if self._keeps_modifiers else ()
        return agent.value, (agent.gain, {agent.terms[k].name: _modifier(agent, k) for k in kept})

    def run(self, halt_after=None):
        """With `halt_after`, every computation is told to halt at some moment after that many events."""
        events = 0
        while self._pending:
            events += 1
            if events == halt_after:
                self._pending += [lambda c=c: self._halt(c) for c in self.computations.values()]
            self._pending.pop(self._rng.randrange(len(self._pending)))()
        assert self.finished == set(self.computations)
        return self

    def _halt(self, computation):
        if all(member.is_running for member in computation.host.members):
            computation.host.halt()
        else:
            self._pending.append(lambda: self._halt(computation))

    @property
    def answer(self):
        return {name: computation.current_value for name, computation in self.computations.items()}

    @property
    def trajectory(self):
        return [self.values[cycle] for cycle in sorted(self.values)]


def held_by(search, variable):
    state, tables, value = search.state, search.graph.tables, search.trajectory.values[variable]
    if hasattr(state, "beliefs"):
        return [value, state.beliefs[tables.value_start[variable] :][: tables.sizes[variable]].tolist()]
    return [value, state.moves.responses[variable], state.moves.gains[variable]]


def _modifier(agent, k):
    """With its axes back in the order of the constraint's scope."""
    scope = agent.terms[k].scope
    own_order = [*(name for name in scope if name != agent.name), agent.name]
    return agent.modifiers.modifier(k).transpose([own_order.index(name) for name in scope])
