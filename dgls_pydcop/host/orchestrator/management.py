"""The orchestrator's management computation. It passes each message to the part of the run that it concerns."""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from time import perf_counter
from typing import Any

from pydcop.algorithms import AlgorithmDef
from pydcop.computations_graph.objects import ComputationGraph
from pydcop.distribution.objects import Distribution
from pydcop.infrastructure.computations import Message
from pydcop.infrastructure.orchestrator import AgentsMgt, StopAgentMessage

from dcop_formats.errors import excerpt, warn
from dcop_formats.expressions.syntax import Value
from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.caveats import COMPLETE_ALGORITHMS
from dgls_pydcop.host.model.externals import external_values, externals_of, without_externals
from dgls_pydcop.host.model.from_pydcop import settled_algorithm
from dgls_pydcop.host.model.own_algorithms import LOADED
from dgls_pydcop.host.names import ORCHESTRATOR
from dgls_pydcop.host.orchestrator import metrics
from dgls_pydcop.host.orchestrator.deployment import BlockDeployment, Deployment
from dgls_pydcop.host.orchestrator.events import Events
from dgls_pydcop.host.orchestrator.lifecycle import Lifecycle, State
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
        self._given = self.graph, self.initial_dist
        self.graph, self.initial_dist = self._without_externals()
        self._externals = externals_of(self._dcop)
        self._chosen = [name for name in self._dcop.variables if name not in self._externals]
        collect_on, period = self._collect_moment, kwargs.get("collect_period")
        settings = messages.Settings(collect_on, period, agent_timeout=AGENT_TIMEOUT, infinity=self.infinity)
        self.roster = roster = Roster(self.initial_dist.agents, self._send_mgt_msg)
        price = partial(metrics.price, self._dcop, self.infinity)
        self.tracker = tracker = Tracker(self._chosen, collect_on, price)
        self._has_caught_up_at_end = False
        self._handlers: dict[str, Callable[[Message], object]] = {}
        if self.is_anytime:
            self.tracker = tracker = anytime = AnytimeTracker(price)
            self._handlers.update(opening=anytime.on_opening, judged=partial(self._on_judged, anytime))
        self.replication = Replication(roster, self._dcop.agents)
        self._replication_metrics, self.all_registered = self.replication.metrics, roster.is_complete
        kind = BlockDeployment if self.is_anytime else Deployment
        parts = self._orchestrator.directory, roster, tracker, self._dcop.agents, self.replication.hosts
        self.deployment = deployment = kind(self.graph, self.initial_dist, algo, settings, *parts)
        self.lifecycle = lifecycle = Lifecycle(roster, deployment, self._on_all_stopped)
        self.events = Events(roster, deployment, lifecycle, self._set_externals, self.request)
        for variable in self._externals.values():
            variable.subscribe(self.events.on_external_changed)
        self._termination = TerminationDetector(roster, self.initial_dist._computation_agent)
        self._handlers.update(
            value_change=lambda m: tracker.on_value(m.computation, m.cycle, m.value),
            cycle_change=lambda m: tracker.on_cycle(m.computation, m.cycle),
            metrics=lambda _: self._emit_metrics(perf_counter()),
            traffic=self._on_traffic,
            spent=lambda _: setattr(self._termination, "is_cut_short", True),
            done=lambda m: roster.on_answer(m.agent, m.stage),
            end_of_computation=lambda m: self._on_finished(m.computation),
            stopped=lambda m: self._on_stopped(m.agent),
            failure=lambda m: lifecycle.fail(m.cause),
            interrupted=lambda m: lifecycle.lose([m.agent], "it was stopped"),
            peer_lost=self._on_peer_lost,
            replicated=self.replication.on_replicated,
            replication_failure=lambda m: self.replication.end(m.cause),
            # What `request` and pyDCOP's Orchestrator ask for.
            _call=lambda m: m.content(),
            _orchestrator_deploy_computations=lambda _: lifecycle.deploy(self._set_ready),
            _orchestrator_start_replication=lambda m: self.replication.start(m.content, self._on_replicated),
            _orchestrator_run_computations=lambda _: self.run_computations(),
            _orchestrator_stop_agents=lambda _: lifecycle.stop_agents(),
        )
        if self._collector is not None and collect_on != "period":
            tracker.on_progress = partial(self._collect, Sampler(collect_on, None))

    def request(self, action: Callable[[], object]) -> None:
        self._orchestrator._mgt_method("_call", action)

    def on_start(self) -> None:
        self.request(self._meet_agents)

    def _without_externals(self) -> tuple[ComputationGraph, Distribution]:
        """Our own algorithms hold them themselves."""
        return self._given if self.is_anytime else without_externals(self._dcop, self._algo.algo, *self._given)

    def _set_externals(self, values: Mapping[str, Value]) -> None:
        for name, value in values.items():
            self._externals[name].value = value
        self.deployment.replace_graph(self._without_externals()[0])

    def on_message(self, sender: str, message: Message, time: float) -> None:
        if sender.removeprefix("_mgt_") in self.lifecycle.lost:  # it was frozen, and has thawed
            return
        try:
            if message.type != "replicated" and (reported := getattr(message, "metrics", None)):
                self.tracker.on_metrics(message.agent, reported)
            self._handlers[message.type](message)
        except RunError as error:
            self.lifecycle.fail(str(error))
        except Exception as error:
            _logger.warning("the orchestrator failed on %s", message.type, exc_info=error)
            self.lifecycle.fail(f"the orchestrator failed: {type(error).__name__}: {error}")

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
        if event != "agent_added" or agent in self.lifecycle.lost:
            return
        try:
            self.roster.join(agent, address)
        except RunError as error:
            self.lifecycle.fail(str(error))
        # Also opens the link on which a lost agent is noticed.
        self.roster.tell(agent, StopAgentMessage() if self.lifecycle.is_stopping else self.deployment.settings)

    def _set_ready(self) -> None:
        self.ready_to_run.set()  # pyDCOP replaces this event between steps

    def _on_replicated(self) -> None:
        if self.replication.failure:
            self.lifecycle.fail(self.replication.failure)
        self._set_ready()

    def run_computations(self) -> None:
        self.tracker.started_at = perf_counter()
        if not getattr(self._orchestrator, "repair_only", False):
            self.lifecycle.run()

    def probe(self) -> None:
        if self.lifecycle.is_running:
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
        if not self.lifecycle.is_running:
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
        self.deployment.unfinished.discard(computation)
        if not self.deployment.unfinished and self.lifecycle.is_running:
            self._finish()

    def _finish(self) -> None:
        if self.lifecycle.status is None and not self.deployment.stop_cycle and self.events.will_change_problem:
            return  # DPOP and its like end by themselves, and start again after the change
        if self.events.is_outdated and self.lifecycle.status is None and not self._has_caught_up_at_end:
            self._has_caught_up_at_end = True  # once, or a busy sensor would keep the run from ending
            self.events.catch_up()
            return
        assignment = self.tracker.assignment
        if unassigned := [name for name in self._chosen if name not in assignment]:
            name, rounds = self._algo.algo, self.deployment.settings.stop_cycle
            name = LOADED[name].name if name in LOADED else name
            cause = f"{name} ended without a value for variable {unassigned[0]!r}"
            if self._termination.is_cut_short:
                cause += f"; the limit of {rounds} rounds cut it short, so give more --cycles"
            raise RunError(cause)
        self.lifecycle.finish()

    def _on_stopped(self, agent: str) -> None:
        self._termination.forget()
        self.lifecycle.on_stopped(agent)
        self.roster.on_answer(agent)

    def _on_peer_lost(self, message: messages.PeerLost) -> None:
        if lost := sorted(agent for agent, address in self.roster.present.items() if address == message.address):
            witness = "" if message.witness == ORCHESTRATOR else f", as seen from agent {message.witness!r}"
            self.lifecycle.lose(lost, "{}:{} {}{}".format(*message.address, message.cause, witness))

    def halt_and_wait(self) -> None:
        """Let anytime computations settle the rounds that they have played."""
        if self.is_anytime and self.lifecycle.is_running:
            self.request(lambda: self.roster.tell_all(messages.Halt()))
            self.lifecycle.reached.wait(_HALT_SECONDS + SECONDS_PER_COMPUTATION * self.deployment.size)

    def _on_all_stopped(self) -> None:
        self.tracker.close()
        for variable in self._externals.values():
            variable.unsubscribe(self.events.on_external_changed)
        self.release()

    def release(self) -> None:
        """Wake whoever waits on the orchestrator, and let its thread end."""
        orchestrator = self._orchestrator
        self.events.cancel()
        if self.lifecycle.failure:
            orchestrator.status = "ERROR"
        if orchestrator._timeout_timer is not None:
            orchestrator._timeout_timer.cancel()
        if self.lifecycle.state is State.OVER:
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
        return metrics.as_metrics(status, point, self.tracker, external_values(self._dcop), self._algo.params)

    def global_metrics(self, current_status: str, t: float | None) -> dict[str, Any]:
        status, failure = self.lifecycle.status or current_status, self.lifecycle.failure
        found = self._as_metrics(status, self.tracker.summary())
        return found | {"lost": [*self.lifecycle.lost]} | ({"error": failure} if failure else {})

    def current_solution(self) -> tuple[dict[str, Any], bool]:
        values = self.tracker.assignment | external_values(self._dcop)
        solution = {name: (values[name], None) if name in values else None for name in self._dcop.variables}
        return solution, len(values) == len(solution)

    def current_global_cost(self) -> tuple[float | None, bool]:
        cost = self.tracker.summary().cost
        return cost, cost is not None
