"""Puts the computations on their agents and starts them, at first and again after agents have left."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from pydcop.algorithms import AlgorithmDef, ComputationDef
from pydcop.computations_graph.objects import ComputationGraph, ComputationNode
from pydcop.distribution.objects import Distribution
from pydcop.infrastructure.discovery import Directory
from pydcop.infrastructure.orchestrator import DeployMessage, RunAgentMessage

from dcop_formats.model import collector_paused
from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.model.algorithms import define
from dgls_pydcop.host.model.nodes import subproblem_of
from dgls_pydcop.host.orchestrator.ending import Ending
from dgls_pydcop.host.orchestrator.progress import AnytimeTracker, Tracker
from dgls_pydcop.host.orchestrator.roster import Roster
from dgls_pydcop.run.result import RunError
from dgls_pydcop.search.subproblem import Subproblem


class Deployment:
    """Of any algorithm but ours, whose computations are sent one by one."""

    def __init__(
        self,
        graph: ComputationGraph,
        distribution: Distribution,
        algo: AlgorithmDef,
        settings: messages.Settings,
        directory: Directory,
        roster: Roster,
        tracker: Tracker,
        ending: Ending,
    ) -> None:
        self.hosted: dict[str, list[str]] = {agent: list(names) for agent, names in distribution.mapping().items()}
        self.algo, self.settings, self._graph, self._directory = algo, settings, graph, directory
        self._roster, self._tracker, self._ending = roster, tracker, ending
        self.is_running, self.size = False, sum(map(len, self.hosted.values()))

    @cached_property
    def nodes(self) -> Mapping[str, ComputationNode]:
        return {node.name: node for node in self._graph.nodes}

    @property
    def stop_cycle(self) -> int:
        return self.settings.stop_cycle

    def deploy(self, then: Callable[[], None]) -> None:
        """`then` is called once every agent is ready to run."""
        self._deploy(self.stop_cycle, False, then)

    def resume(self, then: Callable[[], None]) -> None:
        """On agents that have been reset: from the last values, for the rounds that are left."""
        settings = copy.copy(self.settings)
        settings.first_cycle = self._tracker.begin_stage(self.stop_cycle)
        settings.stop_cycle = self.stop_cycle and max(self.stop_cycle - settings.first_cycle, 1)
        self._roster.tell_all(settings)
        self._deploy(settings.stop_cycle, True, then)

    def run(self) -> None:
        self.is_running = True
        for agent in self._roster.present:
            self._roster.tell(agent, RunAgentMessage(self._to_start(agent)))

    def _to_start(self, agent: str) -> list[str] | None:
        return self.hosted.get(agent, [])

    def _deploy(self, stop_cycle: int, resumes: bool, then: Callable[[], None]) -> None:
        self._ending.expect(self.nodes)
        for agent, names in self.hosted.items():
            for name in names:
                definition = ComputationDef(self.nodes[name], self.algo)
                definition.resumes_from = self._tracker.assignment.get(name) if resumes else None
                self._roster.tell(agent, DeployMessage(definition))
        self._roster.ask_all(messages.Confirm(), then)


class BlockDeployment(Deployment):
    """Of `dgls` and `gdba_anytime`. An agent is sent its part of the problem, and where its neighbours are."""

    _tracker: AnytimeTracker

    @property
    def stop_cycle(self) -> int:
        return self.algo.params["stop_cycle"]

    @cached_property
    def _whole(self) -> Subproblem:
        return subproblem_of(self._graph, self.algo, self.settings.infinity)

    def _to_start(self, agent: str) -> None:
        """All that it has."""

    def _deploy(self, stop_cycle: int, resumes: bool, then: Callable[[], None]) -> None:
        with collector_paused():
            whole = replace(self._whole, initial=self._tracker.positions) if resumes else self._whole
            numbers, part_of, hosts = (
                {name: k for k, name in enumerate(whole.variables)},
                np.full(len(whole.hosts), -1),
                {},
            )
            for agent, names in self.hosted.items():
                if own := [numbers[name] for name in names if name in numbers]:
                    part_of[own], hosts[whole.variables[min(own)]] = min(own), agent
            if part_of.min(initial=0) < 0:
                raise RunError(f"no agent hosts {whole.variables[part_of.argmin()]!r}")
            self._tracker.follow(whole, part_of)
            self._ending.expect(hosts)
            algo = define(self.algo.algo, self.algo.mode, {**self.algo.params, "stop_cycle": stop_cycle})
            for first, part in zip(sorted(hosts), whole.parts(part_of)):
                agents = [hosts[neighbour] for neighbour in part.neighbours]
                places = [(agent, self._roster.present[agent]) for agent in agents]
                *leading, last = part.slices()
                for each in leading:
                    self._roster.tell(hosts[first], messages.Slice(each))
                self._roster.tell(hosts[first], messages.DeployBlock(last, algo, len(hosts) == len(numbers), places))
                self._publish(hosts[first])
        self._roster.ask_all(messages.Confirm(), lambda: self._roster.ask_all(messages.Prepare(), then))

    def _publish(self, agent: str) -> None:
        """Here, so that the agent need not send a message for each of its computations."""
        for name in self.hosted[agent]:
            if name in self._directory._subscription_computations or name in self._directory.discovery._computation_cbs:
                self._directory.register_computation(name, agent)
        for known in (self._directory, self._directory.discovery):
            known._computations_data.update(dict.fromkeys(self.hosted[agent], agent))
