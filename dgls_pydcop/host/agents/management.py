"""The management computation on each agent: it deploys, reports to the orchestrator, and tells it of failures."""

import importlib
import logging
from functools import partial
from time import perf_counter
from types import SimpleNamespace
from typing import Any

from pydcop.algorithms import ComputationDef
from pydcop.infrastructure import computations
from pydcop.infrastructure.agents import Agent
from pydcop.infrastructure.computations import Message, build_computation
from pydcop.infrastructure.orchestratedagents import OrchestrationComputation

from dcop_formats.errors import excerpt, warn
from dcop_formats.expressions.syntax import Value
from dcop_formats.model import collector_paused
from dgls_pydcop.host.agents import clocks, messages, seeding
from dgls_pydcop.host.agents.isolated import IsolatedComputation
from dgls_pydcop.host.agents.mailbox import Mailbox
from dgls_pydcop.host.agents.replicas import start_replication
from dgls_pydcop.host.agents.round_budget import RoundBudget
from dgls_pydcop.host.model import own_algorithms
from dgls_pydcop.host.names import ORCHESTRATOR
from dgls_pydcop.host.version import is_master
from dgls_pydcop.search.subproblem import Subproblem

_logger = logging.getLogger("dgls_pydcop")
# Git master's event bus, which is enabled while a web UI is served.
EVENTS: Any = getattr(computations, "event_bus", SimpleNamespace(enabled=False, send=lambda topic, event: None))


def handle_message(agent: Agent, sender: str, dest: str, message: Message, time: float) -> None:
    computation = agent._computations.get(dest)
    if computation is None:
        _logger.warning("agent %s does not host %s; dropped %s", agent.name, dest, message)
        return
    try:
        computation.on_message(sender, message, time)
    except BaseException as error:  # a computation's sys.exit() is a crash too
        agent._mgt_computation.report_crash(dest, error)


def on_fatal_error(agent: Agent, error: Exception) -> None:
    agent._mgt_computation.report_crash(agent.name, error)


def stop_quietly(agent: Agent) -> None:
    """Without signing off from the directory, which takes time quadratic in the agents, and on master half a second."""
    if isinstance(agent._messaging, Mailbox):
        agent._messaging.close()
    for computation in agent.computations():
        computation.stop()
    if agent._ui_server:
        agent._ui_server.stop()


class AgentManagement(OrchestrationComputation):
    def __init__(self, agent: Agent) -> None:
        super().__init__(agent)
        self._block: Any = None  # the `BlockHost` of `dgls` or `gdba_anytime`, which is of a higher layer
        self._slices: list[Subproblem] = []
        self._handlers["agent_removed"] = self._on_agent_removed
        self.failure: str | None = None
        self._settings = messages.Settings()
        self._budgets: dict[str, RoundBudget] = {}
        self._replication: Any = None
        self.stage = 0
        self._cycles_at_reset: dict[str, int] = {}  # a run may end before the computations are deployed again
        self._own_metrics, agent.metrics = agent.metrics, self._metrics
        self._started_at = perf_counter()

    def on_message(self, sender: str, message: Message, time: float) -> None:
        handler = getattr(self, f"_on_{message.type}") if isinstance(message, messages.Notice) else None
        (handler or self._handlers[message.type])(sender, message, time)

    def report_crash(self, computation: str, error: BaseException) -> None:
        _logger.warning("computation %s crashed", computation, exc_info=error)
        what = f"{own_algorithms.place_of(error)}: {type(error).__name__}: {error}".removesuffix(": ")
        cause = f"computation {computation!r} on agent {self.agent.name!r} crashed{what}"
        kind = messages.ReplicationFailure if computation.startswith("_replication_") else messages.Failure
        self.send_to_orchestrator(kind(cause))

    def _metrics(self) -> messages.Metrics:
        if self._block:
            self._block.count_messages(self.agent._messaging.count_ext_msg, self.agent._messaging.size_ext_msg)
        metrics, budget = self._own_metrics(), self._settings.stop_cycle or float("inf")
        # 0.1.1 takes the active time from a timestamp and calls the result idle.
        elapsed = perf_counter() - self._started_at
        metrics["activity_ratio"] = min(self.agent.t_active / elapsed, 1.0)
        if "idle" in metrics:
            metrics["idle"] = max(elapsed - self.agent.t_active, 0.0)
        cycles = {name: self._settings.first_cycle + min(count, budget) for name, count in metrics["cycles"].items()}
        metrics["cycles"] = self._cycles_at_reset | cycles
        return metrics

    def _on_settings(self, sender: str, settings: messages.Settings, time: float) -> None:
        self._settings, self.agent.metrics_on = settings, settings.collect_on
        if settings.collect_on == "period" and settings.period:
            self.agent.set_periodic_action(settings.period, self.send_metrics)
        if settings.delay:
            self.agent._messaging.delay = settings.delay
        if endpoint := getattr(self.agent.communication, "endpoint", None):
            endpoint.agent_timeout = settings.agent_timeout

    def _on_deploy_computations(self, sender: str, message: Message, time: float) -> None:
        definition = message.comp_def
        try:
            self._deploy(definition, definition.algo.algo)
        except Exception as error:
            self.report_crash(definition.name, error)

    def _deploy(self, definition: ComputationDef, algo: str) -> None:
        if not definition.node.neighbors and hasattr(definition.node, "variable"):
            self.agent.add_computation(IsolatedComputation(definition))
        else:
            module = importlib.import_module(f"pydcop.algorithms.{algo}")
            seeding.current.generators = own = seeding.generators_for(algo, definition.name, self._settings.seed)
            build = module.build_computation if algo in own_algorithms.LOADED else build_computation
            computation = build(own_algorithms.under_own_name(definition))
            self.agent.add_computation(computation)
            if not is_master():
                computation.periodic_action_handler = self.agent
            clocks.attach(computation)
            on_spent = partial(self.send_to_orchestrator, messages.Spent())
            self._budgets[definition.name] = RoundBudget(computation, self._settings.stop_cycle, own, on_spent)

    def _on_slice(self, sender: str, message: messages.Slice, time: float) -> None:
        self._slices.append(message.part)

    def _on_deploy_block(self, sender: str, message: messages.DeployBlock, time: float) -> None:
        """Without `add_computation`, which sends the directory a message for each computation and each neighbour."""
        agent, part, self._slices = self.agent, Subproblem.joined([*self._slices, message.part]), []
        part.check()
        build = importlib.import_module(f"pydcop.algorithms.{message.algo.algo}").build_block
        try:
            with collector_paused():
                self._block = build(part, message.algo, self)
        except Exception as error:
            self.report_crash(part.variables[part.own[0]], error)
            return
        for name, (host, address) in zip(part.neighbours, message.neighbours, strict=True):
            self.discovery.register_computation(name, host, address, publish=False)
        post = agent._messaging.post_msg
        for computation in self._block.members:
            computation.message_sender, agent._computations[computation.name] = post, computation
            self.discovery.register_computation(computation.name, agent.name, publish=False)
            if EVENTS.enabled:
                EVENTS.send(f"agents.add_computation.{agent.name}", (agent.name, computation))
            if agent.replication_comp:
                agent.replication_comp.add_computation(computation.computation_def, computation.footprint())

    def _on_prepare(self, sender: str, message: messages.Prepare, time: float) -> None:
        (self._block.prepare if self._block else self.confirm)()

    def _on_confirm(self, sender: str, message: messages.Notice, time: float) -> None:
        self.confirm()

    def confirm(self) -> None:
        self.send_to_orchestrator(messages.Done(self.agent.name, {}, self.stage))

    def _on_run_computations(self, sender: str, message: Message, time: float) -> None:
        if self.agent._run_t is None or not self._settings.first_cycle:
            self._started_at = self.agent._run_t = perf_counter()
        computation = self
        try:
            for computation in (
                self._block.members if self._block else map(self.agent.computation, message.computations or ())
            ):
                if not computation.is_running:
                    computation.start()
        except Exception as error:
            self.report_crash(computation.name, error)

    def _on_reset(self, sender: str, message: messages.Reset, time: float) -> None:
        metrics = self._metrics()
        self._cycles_at_reset = metrics["cycles"]
        for computation in self.agent.computations():
            computation.stop()
            del self.agent._computations[computation.name]
            if replication := self.agent.replication_comp:
                replication.remove_computation(computation.name)
        self._budgets.clear()
        self._block, self._slices, self.stage = None, [], message.stage
        if isinstance(self.agent._periodic_cb, dict):
            self.agent._periodic_cb.clear()
        self.agent._messaging.begin_stage(message.stage)
        self.send_to_orchestrator(messages.Done(self.agent.name, metrics, self.stage))

    def _on_agent_removed(self, sender: str, message: Message, time: float) -> None:
        # Signing off could undo the registration of a computation on its next host.
        self.agent._on_stop = partial(stop_quietly, self.agent)
        self._on_stop_request(sender, message, time)

    def _on_prepare_replication(self, sender: str, message: messages.PrepareReplication, time: float) -> None:
        if self.agent.replication_comp is None:
            self._replication = start_replication(
                self.agent, message.method, message.definition, message.addresses, self.on_replication_done
            )
        self.confirm()

    def _on_replication(self, sender: str, message: Message, time: float) -> None:
        try:
            (self._replication or self.agent).replicate(message.k)
        except Exception as error:
            self.report_crash(f"_replication_{self.agent.name}", error)

    def _on_halt(self, sender: str, message: messages.Halt, time: float) -> None:
        if self._block:
            self._block.halt()

    def _on_probe(self, sender: str, message: messages.Probe, time: float) -> None:
        mailbox = self.agent._messaging
        # pyDCOP's own mailbox, which the benchmarks put back, cannot tell when it is done.
        mail = (*mailbox.traffic(), mailbox.addressees()) if isinstance(mailbox, Mailbox) else (0, 0, 1, [])
        has_timers = bool(self.agent._periodic_cb) or any(each.is_paused for each in self.agent.computations())
        self.send_to_orchestrator(messages.Traffic(self.agent.name, *mail, has_timers, self._metrics()))

    def _on_remark(self, sender: str, message: messages.Remark, time: float) -> None:
        if hasattr(self.agent.communication, "endpoint"):  # or else its user has the orchestrator's warning already
            warn("", message.text)

    def _on_abort(self, sender: str, message: messages.Abort, time: float) -> None:
        self.failure = f"the run failed: {message.cause}"

    def _on_peer_lost(self, sender: str, message: messages.PeerLost, time: float) -> None:
        if message.address == self.discovery.agent_address(ORCHESTRATOR):
            self.failure = "lost the orchestrator at {}:{}: {}".format(*message.address, message.cause)
            self.agent.stop()
        else:
            self.send_to_orchestrator(message)

    def on_computation_value_changed(self, computation: str, value: Value, cost: float | None, cycle: int) -> None:
        budget, variable = (
            self._budgets.get(computation),
            getattr(self.agent._computations.get(computation), "variable", None),
        )
        if variable and value not in variable.domain:
            raise ValueError(f"it selected {excerpt(value)}, which is not in the domain of {variable.name!r}")
        if not (budget and budget.is_exceeded()):
            super().on_computation_value_changed(computation, value, cost, cycle)
