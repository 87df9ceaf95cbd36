"""Repairs to pyDCOP's orchestrator, agents and message delivery.

The replacements subclass pyDCOP's own classes, so each is imported only once the repairs before it are in place.
"""

import functools
import logging
import threading
from typing import Any

from dcop_formats import Domain, FormatError
from dcop_formats.errors import warn
from dcop_formats.model.variables import labelled
from dgls_pydcop.host.names import LOOPBACK, is_technical
from dgls_pydcop.host.stand_ins import stand_in
from dgls_pydcop.host.version import is_master
from dgls_pydcop.run.result import ONLY_THE_START, RunError


def deploy_any_name(discovery: Any) -> bool:
    """A variable whose name starts with `B` or `_` is taken for an internal one, and deployment waits for ever."""

    def computations(self: Any, include_technical: bool = False) -> list[str]:
        return [name for name in list(self._computations_data) if include_technical or not is_technical(name)]

    discovery.Discovery.computations = computations
    return True


def quiet_lookups(discovery: Any) -> bool:
    """Every look-up of a computation that is not deployed yet is logged as a warning: thousands in a normal start."""
    for name in ("pydcop.discovery", "infrastructure.communication"):
        if logging.getLogger(name).level == logging.NOTSET:
            logging.getLogger(name).setLevel(logging.ERROR)
    return True


def list_any_name(agents: Any) -> bool:
    """An agent neither stops nor reports a variable whose name starts with `_`."""

    def computations(self: Any, include_technical: bool = False) -> list[Any]:
        return [c for c in self._computations.values() if include_technical or not is_technical(c.name)]

    agents.Agent.computations = computations
    return True


def start_in_order(agents: Any) -> bool:
    """In 0.1.1, `start` walks an agent's computations while the agent's new thread is adding to them."""
    if is_master():
        return False
    start, run = agents.Agent.start, agents.Agent._run

    def start_alone(self: Any) -> None:
        self._started = threading.Event()
        try:
            start(self)
        finally:
            self._started.set()

    def run_once_started(self: Any) -> None:
        self._started.wait()
        run(self)

    agents.Agent.start, agents.Agent._run = start_alone, run_once_started
    return True


def survive_finishing(agents: Any) -> bool:
    """In 0.1.1, `finished()` kills an agent that has no replication."""
    if is_master():
        return False
    agents.ResilientAgent._repair_computations = ()
    return True


def deliver_leanly(agents: Any) -> bool:
    """Delivering a message in-process costs more than an algorithm does, and 0.1.1 counts its own traffic too."""
    from dgls_pydcop.host.agents.mailbox import Mailbox

    on_stop = agents.Agent._on_stop

    def _on_stop(self: Any) -> None:
        self._messaging.close()
        on_stop(self)
        self._messaging.flush()

    agents.Messaging, agents.Agent._on_stop = Mailbox, _on_stop
    return True


def keep_ui_on_loopback(ui: Any) -> bool:
    """The UI server listens on every interface, and passes its port where websocket-server now takes the host."""
    server = ui.WebsocketServer
    stand_in(ui, "WebsocketServer", lambda port, host: server(host=LOOPBACK, port=port))
    return True


def stop_probing(communication: Any) -> bool:
    """Master finds its own address by connecting to an outside one."""
    if not hasattr(communication, "find_local_ip"):
        return False
    communication.find_local_ip = lambda: LOOPBACK
    return True


def deliver_over_http_once(communication: Any) -> bool:
    """HTTP delivery drops slow messages, cannot carry infinity, builds any class, and on master binds everywhere."""
    from dgls_pydcop.host.network import layer

    for name, method in layer.METHODS.items():
        setattr(communication.HttpCommunicationLayer, name, method)
    return True


def end_runs(orchestrator: Any) -> bool:
    """A run does not end when its computations finish (0.1.1) or crash, and its metrics lose cycles."""
    from dgls_pydcop.host.orchestrator.management import Management

    orchestrator.AgentsMgt = Management
    return True


def disarm_timer(orchestrator: Any) -> bool:
    """The time-out fires after a run has ended, one that fails or falls silent never ends, and 0.1.1 does not wait."""
    cls = orchestrator.Orchestrator
    run, on_timeout = cls.run, cls._on_timeout

    @functools.wraps(run)
    def run_unless_failed(
        self: Any, scenario: Any = None, timeout: float | None = None, *args: Any, **more: Any
    ) -> None:
        self.mgt.ready_to_run.wait()
        if timeout is None and not self.mgt.is_anytime:
            threading.Thread(target=self.mgt.probe_until_stopped, name="probe", daemon=True).start()
        if not self.mgt.lifecycle.failure:
            if scenario is not None:  # first, or a short run could end before an event that has no delay
                self._events_iterator = iter(scenario)
                self._process_event()
            run(self, None, timeout, *args, **more)
        # On 0.1.1, a program may start an endless run and go on to stop it itself.
        if timeout is not None or self.mgt.ends_by_itself:
            self.mgt.wait_until_stopped()
        if self.mgt.lifecycle.reached.is_set():
            self.mgt.release()

    def _on_timeout(self: Any) -> None:
        if self.mgt.lifecycle.status is None:
            self.mgt.lifecycle.status = self.status = "TIMEOUT"
            self.mgt.halt_and_wait()
            if self.mgt.is_anytime and not self.mgt.tracker.cycle:
                warn("", ONLY_THE_START)
            on_timeout(self)

    cls.run, cls._on_timeout = run_unless_failed, _on_timeout
    return True


def play_scenarios(orchestrator: Any) -> bool:
    """A removal freezes every synchronous algorithm, and the repair can lose a computation or host it twice."""
    from dgls_pydcop.host.model.externals import externals_of
    from dgls_pydcop.host.model.from_pydcop import events_of
    from dgls_pydcop.run.scenario import check_agents, with_true_values

    def _process_event(self: Any) -> None:
        def play() -> None:
            events, externals = events_of(self._events_iterator), externals_of(self.mgt._dcop)
            try:
                check_agents(events, self.mgt.roster.present)
                domains = {name: Domain(name, labelled(each.domain)) for name, each in externals.items()}
                self.mgt.events.play(with_true_values(events, domains))
            except FormatError as error:
                raise RunError(str(error)) from None

        self.mgt.request(play)

    orchestrator.Orchestrator._process_event = _process_event
    return True


def report_crashes(module: Any) -> bool:
    """A computation that raises ends its own agent in silence, and the run goes on without it."""
    from dgls_pydcop.host.agents import management

    module.OrchestrationComputation = management.AgentManagement
    module.OrchestratedAgent._handle_message = management.handle_message
    module.OrchestratedAgent.on_fatal_error = management.on_fatal_error
    return True


def collect_by_period(module: Any) -> bool:
    """In 0.1.1, an agent that collects by period uses its management computation before creating it."""
    if is_master():
        return False
    create = module.OrchestratedAgent.__init__

    @functools.wraps(create)
    def __init__(self: Any, *args: Any, **kwargs: Any) -> None:
        self._mgt_computation = _LaterMetrics(self)
        create(self, *args, **kwargs)

    module.OrchestratedAgent.__init__ = __init__
    return True


class _LaterMetrics:
    def __init__(self, agent: Any) -> None:
        self._agent = agent

    def send_metrics(self) -> None:
        self._agent._mgt_computation.send_metrics()


def launch_truthfully(run: Any) -> bool:
    """`solve` hides crashes, and in 0.1.1 returns early and only minimises. Each agent takes a thread or a port."""
    from dgls_pydcop.host.orchestrator import python_api

    for name in ("solve", "run_local_thread_dcop", "run_local_process_dcop"):
        setattr(run, name, getattr(python_api, name))
    return True


def finish_dpop(dpop: Any) -> bool:
    """In 0.1.1, DPOP never says that it has finished."""
    if is_master():
        return False

    def then_finish(handler: Any) -> Any:
        def handle(self: Any, *args: Any) -> None:
            had_value = self.current_cost is not None
            handler(self, *args)
            if not had_value and self.current_cost is not None:
                self.finished()

        return handle

    for name in ("on_start", "_on_util_message", "_on_value_message"):
        setattr(dpop.DpopAlgo, name, then_finish(getattr(dpop.DpopAlgo, name)))
    return True


def bound_wide_relations(dsa: Any) -> bool:
    """Before its first round, DSA goes through every cell of every constraint, which a wide one has no end of."""
    find_optimum = dsa.find_optimum
    dsa.find_optimum = lambda rel, mode: rel.best_cost(mode) if hasattr(rel, "best_cost") else find_optimum(rel, mode)
    return True
