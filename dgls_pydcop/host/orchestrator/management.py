"""The orchestrator's management computation. It passes each message to the part of the run that it concerns."""

import logging
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

from pydcop.algorithms import AlgorithmDef
from pydcop.computations_graph.objects import ComputationGraph
from pydcop.distribution.objects import Distribution
from pydcop.infrastructure.computations import Message
from pydcop.infrastructure.orchestrator import AgentsMgt, StopAgentMessage

from dcop_formats.errors import excerpt, warn
from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.caveats import COMPLETE_ALGORITHMS
from dgls_pydcop.host.model.externals import external_values, without_externals
from dgls_pydcop.host.model.from_pydcop import settled_algorithm
from dgls_pydcop.host.model.own_algorithms import LOADED
from dgls_pydcop.host.names import ORCHESTRATOR
from dgls_pydcop.host.orchestrator import metrics
from dgls_pydcop.host.orchestrator.deployment import BlockDeployment, Deployment
from dgls_pydcop.host.orchestrator.ending import Ending
from dgls_pydcop.host.orchestrator.events import Events
from dgls_pydcop.host.orchestrator.progress import AnytimeTracker, Tracker
from dgls_pydcop.host.orchestrator.replication import Replication
from dgls_pydcop.host.orchestrator.roster import Roster
from dgls_pydcop.host.orchestrator.termination import TerminationDetector
from dgls_pydcop.run.job import AGENT_TIMEOUT, Sampler
from dgls_pydcop.run.result import Progress, RunError
from dgls_pydcop.search.parameters import SPECS

_logger = logging.getLogger("dgls_pydcop")
# How long the agents get to agree on their last rounds, before the best agreed until then is taken.
_HALT_SECONDS = 1.5
_PROBE_SECONDS = 0.25
# What each computation adds to that, and to the time for sending the agents home.
SECONDS_PER_COMPUTATION = 3e-5


class Management(AgentsMgt):
    """Its parts run on the orchestrator's thread. Other threads go through `request`."""

    _algo: AlgorithmDef
    graph: ComputationGraph
    initial_dist: Distribution

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._algo = algo = settled_algorithm(self._algo, self._dcop)
        self.is_anytime = algo.algo in SPECS
        if not self.is_anytime:  # ours hold them themselves
            self.graph, self.initial_dist = without_externals(self._dcop, algo.algo, self.graph, self.initial_dist)
        self._held = external_values(self._dcop)
        self._chosen = [name for name in self._dcop.variables if name not in self._held]
        collect_on, period = self._collect_moment, kwargs.get("collect_period")
        settings = messages.Settings(collect_on, period, agent_timeout=AGENT_TIMEOUT, infinity=self.infinity)
        self.roster = roster = Roster(self.initial_dist.agents, self._send_mgt_msg)
        self.ending = ending = Ending(roster, self._on_all_stopped)
        price = partial(metrics.price, self._dcop, self.infinity)
        self.tracker = tracker = Tracker(self._chosen, collect_on, price)
        self._handlers: dict[str, Callable[[Message], object]] = {}
        if self.is_anytime:
            self.tracker = tracker = anytime = AnytimeTracker(price)
            self._handlers.update(opening=anytime.on_opening, judged=partial(self._on_judged, anytime))
        kind = BlockDeployment if self.is_anytime else Deployment
        self.deployment = deployment = kind(
            self.graph, self.initial_dist, algo, settings, self._orchestrator.directory, roster, tracker, ending
        )
        self.replication = Replication(roster, self._dcop.agents)
        self._replication_metrics = self.replication.metrics
        agents, replica_hosts = self._dcop.agents, self.replication.hosts
        self.events = Events(roster, deployment, ending, agents, replica_hosts, self.request)
        self._termination = TerminationDetector(roster, self.initial_dist._computation_agent)
        self._handlers.update(
            value_change=lambda m: tracker.on_value(m.computation, m.cycle, m.value),
            cycle_change=lambda m: tracker.on_cycle(m.computation, m.cycle),
            metrics=lambda _: self._emit_metrics(perf_counter()),
            traffic=self._on_traffic,
            spent=lambda _: setattr(self._termination, "is_cut_short", True),
            done=lambda m: roster.on_answer(m.agent),
            end_of_computation=lambda m: self._on_finished(m.computation),
            stopped=lambda m: self._on_stopped(m.agent),
            failure=lambda m: ending.fail(m.cause),
            peer_lost=self._on_peer_lost,
            replicated=self.replication.on_replicated,
            replication_failure=lambda m: self.replication.end(m.cause),
            # What `request` and pyDCOP's Orchestrator ask for.
            _call=lambda m: m.content(),
            _orchestrator_deploy_computations=lambda _: deployment.deploy(self._set_ready),
            _orchestrator_start_replication=lambda m: self.replication.start(m.content, self._on_replicated),
            _orchestrator_run_computations=lambda _: self.run_computations(),
            _orchestrator_stop_agents=lambda _: ending.stop_agents(),
        )
        if self._collector is not None and collect_on != "period":
            tracker.on_progress = partial(self._collect, Sampler(collect_on, None))

    def request(self, action: Callable[[], object]) -> None:
        self._orchestrator._mgt_method("_call", action)

    def on_start(self) -> None:
        self.request(self._meet_agents)

    def on_message(self, sender: str, message: Message, time: float) -> None:
        try:
            if message.type != "replicated" and (reported := getattr(message, "metrics", None)):
                self.tracker.on_metrics(message.agent, reported)
            self._handlers[message.type](message)
        except RunError as error:
            self.ending.fail(str(error))
        except Exception as error:
            _logger.warning("the orchestrator failed on %s", message.type, exc_info=error)
            self.ending.fail(f"the orchestrator failed: {type(error).__name__}: {error}")

    def _meet_agents(self) -> None:
        expected = dict.fromkeys([*self._dcop.agents, *self.initial_dist.agents])

        def meet_stranger(agent: str, address: object) -> None:
            if agent not in expected and agent != ORCHESTRATOR:
                expected[agent] = None
                warn("", text := f"agent {excerpt(agent)} is not one of the problem's, so it is given no variable")
                self.roster.tell(agent, messages.Remark(text))
                self._meet(agent)

        for agent in expected:
            self._meet(agent)
        self._orchestrator.directory.on_register_agent = meet_stranger
        for agent in self.discovery.agents():
            meet_stranger(agent, None)

    def _meet(self, agent: str) -> None:
        self.discovery.subscribe_agent(agent, self._on_registration)
        if agent in self.discovery._agents_data:
            self._on_registration("agent_added", agent, self.discovery.agent_address(agent))

    def _on_registration(self, event: str, agent: str, address: object) -> None:
        if event != "agent_added":
            self._on_stopped(agent)
            return
        try:
            self.roster.join(agent, address)
        except RunError as error:
            self.ending.fail(str(error))
        # Also opens the link on which a lost agent is noticed.
        self.roster.tell(agent, StopAgentMessage() if self.ending.is_stopping else self.deployment.settings)
        if not self.roster.absent:
            self.all_registered.set()

    def _set_ready(self) -> None:
        self.ready_to_run.set()  # pyDCOP replaces this event between steps

    def _on_replicated(self) -> None:
        if self.replication.failure:
            self.ending.fail(self.replication.failure)
        self._set_ready()

    def run_computations(self) -> None:
        self.tracker.started_at = perf_counter()
        if not getattr(self._orchestrator, "repair_only", False):
            self.deployment.run()

    def probe(self) -> None:
        if self.deployment.is_running and not self.ending.is_stopping:
            self._termination.probe()
        else:
            self._termination.forget()

    def probe_until_stopped(self) -> None:
        while self._orchestrator_agent.is_running and not self._all_agt_stopped.wait(_PROBE_SECONDS):
            self.request(self.probe)

    @property
    def ends_by_itself(self) -> bool:
        return bool(self.deployment.stop_cycle) or self._algo.algo in COMPLETE_ALGORITHMS

    def wait_until_stopped(self) -> None:
        while self._orchestrator_agent.is_running and not self._all_agt_stopped.wait(_PROBE_SECONDS):
            pass

    def _on_traffic(self, message: messages.Traffic) -> None:
        if not self.deployment.is_running:
            self._termination.forget()
        elif self._termination.completes_wave(message):
            if self.tracker.collect_on == "period":
                self.tracker.emit_summary()
            if self._termination.has_terminated and not self.events.pending:
                self._finish()

    def _on_judged(self, tracker: AnytimeTracker, report: messages.Judged) -> None:
        tracker.on_judged(report)
        if report.is_last:
            self._on_finished(report.block)

    def _on_finished(self, computation: str) -> None:
        self.tracker.on_finished(computation)
        if self.ending.was_last(computation):
            self._finish()

    def _finish(self) -> None:
        assignment = self.tracker.assignment
        if unassigned := [name for name in self._chosen if name not in assignment]:
            name, rounds = self._algo.algo, self.deployment.settings.stop_cycle
            name = LOADED[name].name if name in LOADED else name
            cause = f"{name} ended without a value for variable {unassigned[0]!r}"
            if self._termination.is_cut_short:
                cause += f"; the limit of {rounds} rounds cut it short, so give more --cycles"
            raise RunError(cause)
        self.ending.finish()

    def _on_stopped(self, agent: str) -> None:
        self._termination.forget()
        self.ending.on_stopped(agent)
        self.roster.on_answer(agent)

    def _on_peer_lost(self, message: messages.PeerLost) -> None:
        if lost := sorted(agent for agent, address in self.roster.present.items() if address == message.address):
            witness = "" if message.witness == ORCHESTRATOR else f", as seen from agent {message.witness!r}"
            self.ending.lose(lost, "{}:{} {}{}".format(*message.address, message.cause, witness))

    def halt_and_wait(self) -> None:
        """Let anytime computations settle the rounds that they have played."""
        if self.is_anytime and self.deployment.is_running:
            self.request(lambda: self.roster.tell_all(messages.Halt()))
            self.ending.reached.wait(_HALT_SECONDS + SECONDS_PER_COMPUTATION * self.deployment.size)

    def _on_all_stopped(self) -> None:
        self.tracker.close()
        self.release()

    def release(self) -> None:
        """Wake whoever waits on the orchestrator, and let its thread end."""
        orchestrator = self._orchestrator
        self.events.cancel()
        if self.ending.failure:
            orchestrator.status = "ERROR"
        if orchestrator._timeout_timer is not None:
            orchestrator._timeout_timer.cancel()
        if self.ending.is_complete:
            orchestrator._stopping.set()
            orchestrator.stop()
            for event in (self._all_agt_stopped, self.all_registered, self.ready_to_run):
                event.set()

    # pyDCOP's own ways to read a run

    @property
    def replica_hosts(self) -> dict[str, set[str]]:
        return {name: set(agents) for name, agents in self.replication.hosts.items()}

    def _collect(self, sampler: Sampler, point: Progress) -> None:
        if sampler.wants(point):
            self._collector.put((perf_counter(), self._as_metrics("RUNNING", point)))

    def _as_metrics(self, status: str, point: Progress) -> dict[str, Any]:
        return metrics.as_metrics(status, point, self.tracker, self._held, self._algo.params)

    def global_metrics(self, current_status: str, t: float | None) -> dict[str, Any]:
        status, failure = self.ending.status or current_status, self.ending.failure
        found = self._as_metrics(status, self.tracker.summary())
        return found | {"error": failure} if failure else found

    def current_solution(self) -> tuple[dict[str, Any], bool]:
        values = self.tracker.assignment | self._held
        solution = {name: (values[name], None) if name in values else None for name in self._dcop.variables}
        return solution, len(values) == len(solution)

    def current_global_cost(self) -> tuple[float | None, bool]:
        cost = self.tracker.summary().cost
        return cost, cost is not None
