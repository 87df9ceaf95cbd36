"""Puts the computations on their agents and starts them, at first and again after agents have left."""

import copy
from collections.abc import Callable, Mapping

from pydcop.algorithms import AlgorithmDef, ComputationDef
from pydcop.computations_graph.objects import ComputationGraph
from pydcop.distribution.objects import Distribution
from pydcop.infrastructure.orchestrator import DeployMessage, RunAgentMessage

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.model.algorithms import define
from dgls_pydcop.host.orchestrator.roster import Roster
from dgls_pydcop.search.parameters import SPECS


class Deployment:
    def __init__(
        self,
        graph: ComputationGraph,
        distribution: Distribution,
        algo: AlgorithmDef,
        settings: messages.Settings,
        roster: Roster,
    ) -> None:
        self.nodes = {node.name: node for node in graph.nodes}
        self.hosted: dict[str, list[str]] = {agent: list(names) for agent, names in distribution.mapping().items()}
        self.algo, self.settings, self._roster = algo, settings, roster
        self.is_running = False

    @property
    def stop_cycle(self) -> int:
        return self.algo.params["stop_cycle"] if self.algo.algo in SPECS else self.settings.stop_cycle

    def deploy(self, then: Callable[[], None]) -> None:
        self._deploy(self.algo, {}, then)

    def resume(self, first_cycle: int, values: Mapping[str, Value], then: Callable[[], None]) -> None:
        """On agents that have been reset: the same computations from these values, for the rounds that are left."""
        algo, settings = self.algo, copy.copy(self.settings)
        left = self.stop_cycle and max(self.stop_cycle - first_cycle, 1)
        settings.first_cycle, settings.stop_cycle = first_cycle, left
        self._roster.tell_all(settings)
        if algo.algo in SPECS:
            algo = define(algo.algo, algo.mode, {**algo.params, "stop_cycle": left})
        self._deploy(algo, values, then)

    def run(self) -> None:
        self.is_running = True
        for agent in self._roster.present:
            self._roster.tell(agent, RunAgentMessage(self.hosted.get(agent, [])))

    def _deploy(self, algo: AlgorithmDef, values: Mapping[str, Value], then: Callable[[], None]) -> None:
        for agent, names in self.hosted.items():
            for name in names:
                definition = ComputationDef(self.nodes[name], algo)
                definition.resumes_from = values.get(name)
                self._roster.tell(agent, DeployMessage(definition))
        self._roster.ask_all(messages.Confirm(), then)
