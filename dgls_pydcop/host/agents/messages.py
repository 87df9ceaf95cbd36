"""What the orchestrator and the agents tell each other, beyond pyDCOP's own management messages."""

import re
from dataclasses import dataclass
from typing import Any

from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.computations import Message
from pydcop.utils.simple_repr import simple_repr

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.search.protocol.anytime import Improvement

# pyDCOP's figures for one agent.
Metrics = dict[str, Any]


class Notice(Message):
    """Its `type`, by which pyDCOP finds the handler, is the name of its class: `peer_lost` for `PeerLost`."""

    _content = None

    def __init_subclass__(cls) -> None:
        cls._msg_type = re.sub(r"\B([A-Z])", r"_\1", cls.__name__).lower()

    def __init__(self) -> None:
        pass

    def _simple_repr(self) -> dict[str, object]:
        return {"__module__": __name__, "__qualname__": type(self).__name__, **simple_repr(vars(self))}


# To an agent


@dataclass
class Settings(Notice):
    collect_on: str | None = None
    period: float | None = None
    stop_cycle: int = 0
    seed: int | None = None
    delay: float | None = None
    agent_timeout: float | None = None
    infinity: float | None = None  # None where the problem has its true infinities already
    first_cycle: int = 0  # the round that the computations resume from, after agents have left


class Halt(Notice):
    """Play no more rounds, and agree on the best."""


class Probe(Notice):
    """Answer with `Traffic`."""


class Confirm(Notice):
    """Answer with `Done`, as `Reset` and `PrepareReplication` are answered too."""


@dataclass
class Reset(Notice):
    stage: int


@dataclass
class PrepareReplication(Notice):
    method: str
    definition: AgentDef
    addresses: dict[str, object]


@dataclass
class Abort(Notice):
    cause: str


# To the orchestrator


@dataclass
class Done(Notice):
    agent: str
    metrics: Metrics


@dataclass
class Best(Notice):
    computation: str
    cycle: int
    value: Value


@dataclass
class Judged(Notice):
    computation: str
    cycle: float
    improvements: list[Improvement]


@dataclass
class Traffic(Notice):
    agent: str
    sent: int
    handled: int
    queued: int
    addressees: list[str]  # the computations for which it holds messages, since it does not know their hosts
    has_timers: bool
    metrics: Metrics


class Spent(Notice):
    """A computation has used up its rounds."""


@dataclass
class Failure(Notice):
    cause: str


class ReplicationFailure(Failure):
    """The run can go on without replicas."""


@dataclass
class PeerLost(Notice):
    address: tuple[str, int]
    cause: str
    witness: str
