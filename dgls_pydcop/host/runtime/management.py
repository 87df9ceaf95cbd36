"""The orchestrator's side of a run: deployment, the end of the run, and failures."""

import logging
import threading
from collections.abc import Mapping
from time import perf_counter
from typing import Any

from pydcop.infrastructure.orchestrator import AgentsMgt

from dgls_pydcop.host.runtime import messages
from dgls_pydcop.host.runtime.algorithms import define
from dgls_pydcop.host.runtime.bookkeeping import AnytimeBooks, Books
from dgls_pydcop.job import AGENT_TIMEOUT, Sampler
from dgls_pydcop.result import Progress
from dgls_pydcop.search.parameters import SPECS, resolve

_logger = logging.getLogger("dgls_pydcop")
# How long the agents get to agree on their last rounds, before the best agreed until then is taken.
_HALT_SECONDS = 1.5


class Management(AgentsMgt):
    """Handlers run on the orchestrator's thread. Other threads go through `request`."""

    _algo: Any

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._msg_handlers.update(
            best=lambda _, m, __: self.books.on_best(m.computation, m.cycle, m.value),
            judged=lambda _, m, __: self.books.on_judged(m.computation, m.cycle, m.improvements),
            failure=lambda _, m, __: self.fail(m.cause),
            traffic=self._on_traffic,
            peer_lost=self._on_peer_lost,
        )
        self.status: str | None = None
        self.failure: str | None = None
        self.ended = threading.Event()  # the computations have finished, or the run has failed
        self.is_anytime = self._algo.algo in SPECS
        self.books: Any = Books(list(self._dcop.variables), self._collect_moment, self._price)
        if self.is_anytime:
            # Resolved here, so that every agent gets the same drawn seed.
            self._algo = define(self._algo.algo, self._algo.mode, resolve(self._algo.algo, self._algo.params))
            self.books = AnytimeBooks(self.graph, self.initial_dist, self._algo.mode == "max", self._price)
        self.settings = messages.Settings(
            self._collect_moment, kwargs.get("collect_period"), 0, None, None, AGENT_TIMEOUT
        )
        if self._collector is not None and self._collect_moment != "period":
            self._collect(Sampler(self._collect_moment, None))
        self._unfinished = {node.name for node in self.graph.nodes}
        self._undeployed = set(self._unfinished)
        self._hosts = set(self.initial_dist.agents)
        self.absent = set(self._hosts)
        self._addresses: dict[str, Any] = {}
        self._gone: set[str] = set()
        self._is_stopping = False
        self._wave: dict[str, tuple[int, int, bool]] | None = None
        self._last_wave: dict[str, tuple[int, int, bool]] = {}

    def request(self, method: str, argument: Any = None) -> None:
        self._orchestrator._mgt_method(f"_orchestrator_{method}", argument)

    def on_start(self) -> None:
        self.request("meet_agents")

    def on_message(self, sender: str, message: Any, time: float) -> None:
        try:
            if message.type in self._msg_handlers:
                self._msg_handlers[message.type](sender, message, time)
            else:
                getattr(self, message.type)(message, time)
        except Exception as error:
            _logger.warning("the orchestrator failed on %s", message.type, exc_info=error)
            self.fail(f"the orchestrator failed: {type(error).__name__}: {error}")

    # Deployment

    def _orchestrator_meet_agents(self, *_: Any) -> None:
        present = set(self.discovery.agents())
        for agent in dict.fromkeys([*self._dcop.agents, *self.initial_dist.agents]):
            self.discovery.subscribe_agent(agent, self._cb_agent_registration)
            if agent in present:
                self._cb_agent_registration("agent_added", agent, self.discovery.agent_address(agent))

    def _cb_agent_registration(self, event: str, agent: str, address: Any) -> None:
        if event != "agent_added":
            self._leave(agent)
        elif self._addresses.setdefault(agent, address) != address and agent not in self._gone:
            self.fail(f"two agents are named {agent!r}")
        else:
            # Also opens the link on which a lost agent is noticed.
            self._send_mgt_msg(agent, self.settings)
            self.absent.discard(agent)
            if not self.absent:
                self.all_registered.set()

    def _cb_computation_registration(self, event: str, computation: str, agent: str) -> None:
        if event == "computation_added" and computation in self._undeployed:
            self._undeployed.remove(computation)
            if not self._undeployed:
                self.ready_to_run.set()

    def _orchestrator_run_computations(self, *_: Any) -> None:
        self.books.started_at = perf_counter()
        super()._orchestrator_run_computations()

    # Reports

    def _on_value_change_msg(self, sender: str, message: Any, time: float) -> None:
        self.books.on_metrics(message.agent, message.metrics)
        self.books.on_value(message.computation, message.cycle, message.value)

    def _on_cycle_change_msg(self, sender: str, message: Any, time: float) -> None:
        self.books.on_metrics(message.agent, message.metrics)
        self.books.on_cycle(message.computation, message.cycle)

    def _on_metrics_msg(self, sender: str, message: Any, time: float) -> None:
        self.books.on_metrics(message.agent, message.metrics)
        self._emit_metrics(time)

    def _orchestrator_probe(self, *_: Any) -> None:
        if self._wave is None and not self._is_stopping:
            self._wave = {}
            self._tell_all(messages.Probe())

    def _on_traffic(self, sender: str, message: Any, time: float) -> None:
        """Two waves of equal counts, with every message handled, mean that nothing will ever happen again."""
        self.books.on_metrics(message.agent, message.metrics)
        wave = self._wave if self._wave is not None else {}
        wave[message.agent] = (message.sent, message.handled, message.is_busy)
        if wave.keys() >= self._hosts:
            sent, handled, busy = map(sum, zip(*wave.values()))
            if self.books.collect_on == "period":
                self.books.emit_summary()
            if wave == self._last_wave and sent == handled and not busy:
                self._finish()
            self._wave, self._last_wave = None, wave

    # The end of the run

    def _on_computation_end_msg(self, sender: str, message: Any, time: float) -> None:
        self.books.on_finished(message.computation)
        self._unfinished.discard(message.computation)
        if not self._unfinished:
            self._finish()

    def _finish(self) -> None:
        if unassigned := [name for name in self._dcop.variables if name not in self.books.assignment]:
            self.fail(f"{self._algo.algo} ended without a value for variable {unassigned[0]!r}")
        self.status = self.status or "FINISHED"
        self.ended.set()
        self._orchestrator_stop_agents()

    def fail(self, cause: str) -> None:
        if not self._is_stopping:
            self.status = self._orchestrator.status = "ERROR"
            self.failure = cause
            _logger.error("%s", cause)
            self._tell_all(messages.Abort(cause))
            self._orchestrator_stop_agents()
            self.ended.set()

    def _on_peer_lost(self, sender: str, message: Any, time: float) -> None:
        lost = sorted(a for a, address in self._addresses.items() if address == message.address and a not in self._gone)
        if lost:
            witness = "" if message.witness == messages.ORCHESTRATOR else f", as seen from agent {message.witness!r}"
            self.lose(lost, "{}:{} {}{}".format(*message.address, message.cause, witness))

    def _orchestrator_lose(self, message: Any, *_: Any) -> None:
        self.lose(*message.content)

    def lose(self, agents: list[str], cause: str) -> None:
        names = ", ".join(map(repr, agents[:10])) + (f" and {len(agents) - 10} more" if len(agents) > 10 else "")
        self.fail(f"lost agent{'s' * (len(agents) > 1)} {names}: {cause}")
        for agent in agents:
            self._leave(agent)

    def halt_and_wait(self) -> None:
        """Let anytime computations settle the rounds that they have played."""
        if self.is_anytime and self.books.started_at is not None:
            self.request("halt")
            self.ended.wait(_HALT_SECONDS)

    def _orchestrator_halt(self, *_: Any) -> None:
        self._tell_all(messages.Halt())

    def _orchestrator_stop_agents(self, *_: Any) -> None:
        if not self._is_stopping:
            self._is_stopping = True
            self._stopping_agents = set(self.discovery.agents()) - self._gone
            super()._orchestrator_stop_agents()
            self._close_if_all_stopped()

    def _on_agent_stopped_msg(self, sender: str, message: Any, time: float) -> None:
        self.books.on_metrics(message.agent, message.metrics)
        self._leave(message.agent)

    def _leave(self, agent: str) -> None:
        self._gone.add(agent)
        if self._is_stopping:
            self._stopping_agents.discard(agent)
            self._close_if_all_stopped()

    def _close_if_all_stopped(self) -> None:
        if not self._stopping_agents and not self._all_agt_stopped.is_set():
            self.books.close()
            self.release()

    def release(self) -> None:
        """Wake whoever waits on the orchestrator, and let its thread end."""
        orchestrator = self._orchestrator
        if orchestrator._timeout_timer is not None:
            orchestrator._timeout_timer.cancel()
        if self._is_stopping and not self._stopping_agents:
            orchestrator._stopping.set()
            orchestrator.stop()
            for event in (self._all_agt_stopped, self.all_registered, self.ready_to_run):
                event.set()

    def _tell_all(self, message: Any) -> None:
        for agent in self._addresses.keys() - self._gone:
            self._send_mgt_msg(agent, message)

    # pyDCOP's own way to read a run

    def _price(self, assignment: Mapping[str, Any]) -> tuple[float | None, int | None]:
        if len(assignment) < len(self._dcop.variables):
            return None, None
        externals = {name: variable.value for name, variable in self._dcop.external_variables.items()}
        violation, cost = self._dcop.solution_cost({**assignment, **externals}, self.infinity)
        return cost, violation

    def _collect(self, sampler: Sampler) -> None:
        def collect(point: Progress) -> None:
            if sampler.wants(point):
                self._collector.put((perf_counter(), self._as_metrics("RUNNING", point)))

        self.books.on_progress = collect

    def _as_metrics(self, status: str, point: Progress) -> dict[str, Any]:
        agents = dict(self.books.agent_metrics)
        ratios = [metrics["activity_ratio"] for metrics in agents.values()]
        return {
            **point._asdict(),
            "status": status,
            "assignment": dict(self.books.assignment),
            "agt_metrics": agents,
            "active_ratio": sum(ratios) / len(ratios) if ratios else None,
            "params": self._algo.params,
        }

    def global_metrics(self, current_status: str, t: float | None) -> dict[str, Any]:
        metrics = self._as_metrics(self.status or current_status, self.books.summary())
        return metrics | {"error": self.failure} if self.failure else metrics

    def current_solution(self) -> tuple[dict[str, Any], bool]:
        values = dict(self.books.assignment)
        solution = {name: (values[name], None) if name in values else None for name in self._dcop.variables}
        return solution, len(values) == len(solution)

    def current_global_cost(self) -> tuple[float | None, bool]:
        cost = self.books.summary().cost
        return cost, cost is not None
