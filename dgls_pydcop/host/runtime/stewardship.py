"""An agent's side of a run: deployment, reports to the orchestrator, and failures."""

import importlib
import logging
from time import perf_counter
from typing import Any

from pydcop.infrastructure.computations import build_computation
from pydcop.infrastructure.orchestratedagents import OrchestrationComputation

from dgls_pydcop.host.runtime import dice, messages, pacing
from dgls_pydcop.host.runtime.computations import AnytimeComputation, Loner
from dgls_pydcop.host.runtime.messaging import LeanMessaging
from dgls_pydcop.search.parameters import SPECS

_logger = logging.getLogger("dgls_pydcop")


def handle_message(agent: Any, sender: str, dest: str, message: Any, time: float) -> None:
    computation = agent._computations.get(dest)
    if computation is None:
        _logger.warning("agent %s does not host %s; dropped %s", agent.name, dest, message)
        return
    try:
        computation.on_message(sender, message, time)
    except BaseException as error:  # a computation's sys.exit() is a crash too
        agent._mgt_computation.report_crash(dest, error)


def on_fatal_error(agent: Any, error: Exception) -> None:
    agent._mgt_computation.report_crash(agent.name, error)


class Steward(OrchestrationComputation):
    """The management computation on each agent."""

    def __init__(self, agent: Any) -> None:
        super().__init__(agent)
        self._handlers.update(
            settings=self._on_settings,
            halt=self._on_halt,
            probe=self._on_probe,
            abort=self._on_abort,
            peer_lost=self._on_peer_lost,
        )
        self.failure: str | None = None
        self._stop_cycle, self._seed = 0, None
        self._pacers: dict[str, pacing.Pacer] = {}
        self._own_metrics, agent.metrics = agent.metrics, self._metrics
        self._started_at = perf_counter()
        if isinstance(agent._messaging, LeanMessaging):
            agent._messaging.lend(agent)

    def report_crash(self, computation: str, error: BaseException) -> None:
        _logger.warning("computation %s crashed", computation, exc_info=error)
        cause = f"computation {computation!r} on agent {self.agent.name!r} crashed: {type(error).__name__}: {error}"
        self.send_to_orchestrator(messages.Failure(cause))

    def _metrics(self) -> dict[str, Any]:
        metrics = self._own_metrics()
        # 0.1.1 takes the active time from a timestamp and calls the result idle.
        elapsed = perf_counter() - self._started_at
        metrics["activity_ratio"] = min(self.agent.t_active / elapsed, 1.0)
        if "idle" in metrics:
            metrics["idle"] = max(elapsed - self.agent.t_active, 0.0)
        if self._stop_cycle:
            metrics["cycles"] = {name: min(cycle, self._stop_cycle) for name, cycle in metrics["cycles"].items()}
        return metrics

    def _on_settings(self, sender: str, settings: Any, time: float) -> None:
        self._stop_cycle, self._seed = settings.stop_cycle, settings.seed
        self.agent.metrics_on = settings.collect_on
        if settings.collect_on == "period" and settings.period:
            self.agent.set_periodic_action(settings.period, self.send_metrics)
        if settings.delay:
            self.agent._messaging.delay = settings.delay
        if endpoint := getattr(self.agent.communication, "endpoint", None):
            endpoint.agent_timeout = settings.agent_timeout

    def _on_deploy_computations(self, sender: str, message: Any, time: float) -> None:
        definition = message.comp_def
        try:
            self._deploy(definition, definition.algo.algo)
        except Exception as error:
            self.report_crash(definition.name, error)

    def _deploy(self, definition: Any, algo: str) -> None:
        if algo in SPECS:
            computation = build_computation(definition)
            computation.report = self.send_to_orchestrator
            self.agent.add_computation(computation)
        elif not definition.node.neighbors and hasattr(definition.node, "variable"):
            self.agent.add_computation(Loner(definition))
        else:
            importlib.import_module(f"pydcop.algorithms.{algo}")
            dice.turn.dice = own_dice = dice.dice_for(algo, definition.name, self._seed)
            computation = build_computation(definition)
            self.agent.add_computation(computation)
            self._pacers[definition.name] = pacing.Pacer(computation, self._stop_cycle, own_dice)

    def _on_run_computations(self, sender: str, message: Any, time: float) -> None:
        self._started_at = perf_counter()
        for name in message.computations:
            try:
                self.agent.run(name)
            except Exception as error:
                self.report_crash(name, error)

    def _on_halt(self, sender: str, message: Any, time: float) -> None:
        for computation in self.agent.computations():
            if isinstance(computation, AnytimeComputation) and computation.is_running:
                computation.halt()

    def _on_probe(self, sender: str, message: Any, time: float) -> None:
        mailbox = self.agent._messaging
        # pyDCOP's own mailbox, which the benchmarks put back, cannot tell when it is done.
        sent, handled, held = mailbox.traffic() if isinstance(mailbox, LeanMessaging) else (0, 0, 1)
        has_timers = bool(self.agent._periodic_cb)
        self.send_to_orchestrator(messages.Traffic(self.agent.name, sent, handled, held or has_timers, self._metrics()))

    def _on_abort(self, sender: str, message: Any, time: float) -> None:
        self.failure = f"the run failed: {message.cause}"

    def _on_peer_lost(self, sender: str, message: Any, time: float) -> None:
        if message.address == self.discovery.agent_address(messages.ORCHESTRATOR):
            self.failure = "lost the orchestrator at {}:{}: {}".format(*message.address, message.cause)
            self.agent.stop()
        else:
            self.send_to_orchestrator(message)

    def on_computation_value_changed(self, computation: str, value: Any, cost: Any, cycle: int) -> None:
        pacer = self._pacers.get(computation)
        reports_itself = isinstance(self.agent._computations.get(computation), AnytimeComputation)
        if not reports_itself and not (pacer and pacer.is_past_budget()):
            super().on_computation_value_changed(computation, value, cost, cycle)
