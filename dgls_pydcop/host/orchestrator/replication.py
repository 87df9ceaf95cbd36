"""Has the agents run pyDCOP's replication, and keeps who stands by for which computation."""

from collections.abc import Callable, Mapping

from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.computations import Message
from pydcop.infrastructure.orchestrator import ReplicateComputationsMessage

from dcop_formats import Agent
from dgls_pydcop.host.agents import messages
from dgls_pydcop.host.model.methods import with_capacity
from dgls_pydcop.host.model.to_pydcop import agent_definition
from dgls_pydcop.host.names import REPLICATION_METHOD
from dgls_pydcop.host.orchestrator.roster import Roster
from dgls_pydcop.host.version import NEEDS_MASTER, is_master
from dgls_pydcop.run.result import RunError


class Replication:
    def __init__(self, roster: Roster, agents: Mapping[str, AgentDef]) -> None:
        self._roster, self._agents = roster, agents
        self.hosts: dict[str, list[str]] = {}
        self.metrics: dict[str, dict[str, int]] = {}
        self.failure: str | None = None
        self._awaited: set[str] = set()
        self._then: Callable[[], None] | None = None

    def start(self, replicas: int, then: Callable[[], None]) -> None:
        """`then` is called when it has ended, with or without a `failure`."""
        if not is_master():
            raise RunError(f"replication {NEEDS_MASTER}")
        self._then, self._awaited = then, set(self._roster.present)
        addresses = dict(self._roster.present)
        for agent in self._awaited:
            definition = with_capacity(self._agents.get(agent) or agent_definition(Agent(agent)))
            self._roster.tell(agent, messages.PrepareReplication(REPLICATION_METHOD, definition, addresses))
        self._roster.await_answers(self._awaited, lambda: self._roster.tell_all(ReplicateComputationsMessage(replicas)))

    def on_replicated(self, message: Message) -> None:
        self.hosts.update({name: sorted(agents) for name, agents in message.replica_hosts.items()})
        self.metrics[message.agent] = message.metrics
        self._awaited.discard(message.agent)
        if not self._awaited:
            self.end(None)

    def end(self, failure: str | None) -> None:
        if then := self._then:
            self._then, self.failure = None, failure
            then()
