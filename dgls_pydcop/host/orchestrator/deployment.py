"""Puts the computations on their agents and starts them, at first and again after each restart."""

import copy
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from pydcop.algorithms import AlgorithmDef, ComputationDef
from pydcop.computations_graph.objects import ComputationGraph, ComputationNode
from pydcop.dcop.objects import AgentDef
from pydcop.distribution.objects import Distribution
from pydcop.infrastructure.discovery import Directory
from pydcop.infrastructure.orchestrator import DeployMessage, RunAgentMessage

from dcop_formats.model import collector_paused
from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.model.algorithms import define
from dgls_pydcop.host.model.nodes import subproblem_of
from dgls_pydcop.host.model.rehosting import rehost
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
        agents: Mapping[str, AgentDef],
        replica_hosts: Mapping[str, list[str]],
    ) -> None:
        self.hosted: dict[str, list[str]] = {agent: list(names) for agent, names in distribution.mapping().items()}
        self.algo, self.settings, self._graph, self._directory = algo, settings, graph, directory
        self._roster, self._tracker, self._agents, self._replica_hosts = roster, tracker, agents, replica_hosts
        self.size = sum(map(len, self.hosted.values()))
        self.not_yet_added: set[str] = set()  # by the scenario, so they take over nothing
        self.unfinished: set[str] = set()
        self._first_cycle: int | None = None  # of the last stage that resumed

    @cached_property
    def nodes(self) -> Mapping[str, ComputationNode]:
        return {node.name: node for node in self._graph.nodes}

    @property
    def stop_cycle(self) -> int:
        return self.settings.stop_cycle

    @property
    def has_progressed(self) -> bool:
        """In this stage, as far as the orchestrator can tell."""
        return True

    def replace_graph(self, graph: ComputationGraph) -> None:
        """By one of the same computations, with other costs."""
        self._graph = graph
        for derived in ("nodes", "_whole"):
            vars(self).pop(derived, None)

    def rehost(self, leaving: Collection[str]) -> bool:
        """Returns whether they had any computation."""
        orphans = [name for agent in leaving for name in self.hosted.get(agent, ())]
        available = (a for a in self._roster.expected - {*leaving} if self.hosted.get(a) or a not in self.not_yet_added)
        staying = {agent: self.hosted.get(agent, []) for agent in available}
        self.hosted = rehost(orphans, staying, self.nodes, self._agents, self.algo.algo, self._replica_hosts)
        return bool(orphans)

    def deploy(self, has_run: bool, then: Callable[[], None]) -> None:
        """`then` is called once every agent is ready. After a run, that is from its values, for the rounds left."""
        settings = copy.copy(self.settings)
        if has_run:
            self._first_cycle = self._tracker.begin_stage(self.stop_cycle)
        settings.first_cycle = self._first_cycle or 0
        settings.stop_cycle = self.stop_cycle and max(self.stop_cycle - settings.first_cycle, 1)
        if resumes := self._first_cycle is not None:
            self._roster.tell_all(settings)
        self._deploy(settings.stop_cycle, resumes, then)

    def run(self) -> None:
        for agent in self._roster.present:
            self._roster.tell(agent, RunAgentMessage(self._to_start(agent)))

    def _to_start(self, agent: str) -> list[str] | None:
        return self.hosted.get(agent, [])

    def _deploy(self, stop_cycle: int, resumes: bool, then: Callable[[], None]) -> None:
        self.unfinished = set(self.nodes)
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

    @property
    def has_progressed(self) -> bool:
        return self._tracker.cycle > (self._first_cycle or 0)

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
            self.unfinished = set(hosts)
            params = {**self.algo.params, "stop_cycle": stop_cycle}
            if resumes and self._tracker.cycle and params.get("extended"):
                params["warm"] = True
            algo = define(self.algo.algo, self.algo.mode, params)
            for first, part in zip(sorted(hosts), whole.parts(part_of)):
                agents = [hosts[neighbour] for neighbour in part.neighbours]
                places = [(agent, self._roster.present[agent]) for agent in agents]
                *leading, last = part.slices()
                for each in leading:
                    self._roster.tell(hosts[first], messages.Slice(each))
                self._roster.tell(hosts[first], messages.DeployBlock(last, algo, places))
                self._publish(hosts[first])
        self._roster.ask_all(messages.Confirm(), lambda: self._roster.ask_all(messages.Prepare(), then))

    def _publish(self, agent: str) -> None:
        """Here, so that the agent need not send a message for each of its computations."""
        for name in self.hosted[agent]:
            if name in self._directory._subscription_computations or name in self._directory.discovery._computation_cbs:
                self._directory.register_computation(name, agent)
        for known in (self._directory, self._directory.discovery):
            known._computations_data.update(dict.fromkeys(self.hosted[agent], agent))
