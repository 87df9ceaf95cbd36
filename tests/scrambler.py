"""Runs real pyDCOP computations under a scheduler that delays and reorders at random, and watches from the centre."""

import random
from collections import Counter, defaultdict

import dgls_pydcop.host.model  # noqa: F401  # repairs pyDCOP before anything below imports it

# isort: split
from pydcop.algorithms import ComputationDef
from pydcop.infrastructure.computations import build_computation

from dgls_pydcop.host.model.to_pydcop import Translation
from dgls_pydcop.run.job import Job
from dgls_pydcop.solving import check_params


class Scrambler:
    """`rounds[r][name]` holds what that agent had in round r, as it proposed its move."""

    def __init__(self, problem, algo="dgls", order=0, keeps_modifiers=False, **params):
        self.problem, self._rng, self._keeps_modifiers = problem, random.Random(order), keeps_modifiers
        translation = Translation(Job(problem, algo, check_params(algo, params, "thread")))
        self.computations = {
            node.name: build_computation(ComputationDef(node, translation.algo)) for node in translation.graph.nodes
        }
        self.values, self.rounds = defaultdict(dict), defaultdict(dict)
        self.sent, self.finished = Counter(), set()
        self._pending = [computation.start for computation in self.computations.values()]
        for computation in self.computations.values():
            computation.message_sender = self._send
            computation.finished = lambda name=computation.name: self.finished.add(name)
            if computation.rounds:
                self._watch(computation.rounds.agent)

    def _send(self, sender, receiver, message, *_):
        self.sent[sender, receiver, message.packet[0]] += 1
        self._pending.append(lambda: self.computations[receiver].on_message(sender, message, 0))

    def _watch(self, agent):
        (self._watch_race if agent.parameters.extended else self._watch_paper)(agent)

    def _watch_race(self, agent):
        """Here `values` holds the value of each search, and `rounds` all that the agent would send for it."""
        tallies = agent.tallies

        def watched_tallies():
            self.values[agent.cycle][agent.name] = [entry and entry[0] for entry in tallies()]
            self.rounds[agent.cycle][agent.name] = agent._say(
                [(*s.announcements, *s.proposals) for s in agent.searches]
            )
            return tallies()

        agent.tallies = watched_tallies

    def _watch_paper(self, agent):
        observe, propose = agent.observe, agent.propose

        def watched_observe(*arguments):
            self.values[agent.cycle][agent.name] = agent.value
            return observe(*arguments)

        def watched_propose():
            proposal = propose()
            kept = range(len(agent.terms)) if self._keeps_modifiers else ()
            self.rounds[agent.cycle][agent.name] = (
                agent.gain,
                {agent.terms[k].name: _modifier(agent, k) for k in kept},
            )
            return proposal

        agent.observe, agent.propose = watched_observe, watched_propose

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
        if computation.is_running:
            computation.halt()
        else:
            self._pending.append(lambda: self._halt(computation))

    @property
    def answer(self):
        return {name: computation.current_value for name, computation in self.computations.items()}

    @property
    def trajectory(self):
        return [self.values[cycle] for cycle in sorted(self.values)]


def _modifier(agent, k):
    """With its axes back in the order of the constraint's scope."""
    scope = agent.terms[k].scope
    own_order = [*(name for name in scope if name != agent.name), agent.name]
    return agent.modifiers.modifier(k).transpose([own_order.index(name) for name in scope])
