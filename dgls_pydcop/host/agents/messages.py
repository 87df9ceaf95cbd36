"""What the orchestrator and the agents tell each other, beyond pyDCOP's own management messages."""

import math
import re
from dataclasses import dataclass
from typing import Any

from pydcop.algorithms import AlgorithmDef
from pydcop.dcop.objects import AgentDef
from pydcop.infrastructure.computations import Message
from pydcop.utils.simple_repr import simple_repr

from dgls_pydcop.search.protocol.anytime import Improvement
from dgls_pydcop.search.subproblem import Subproblem

# pyDCOP's figures for one agent.
Metrics = dict[str, Any]
# How a position in a domain travels.
POSITION = "<i4"
# What a block that needs no rounds has judged.
ALL_ROUNDS = 2**62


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
    infinity: float = math.inf  # a cost that marks a hard constraint, unless the problem has its true infinities
    first_cycle: int = 0  # the round that the computations resume from, after a restart


@dataclass
class Slice(Notice):
    """Of a part that is too large for one message. The last comes with `DeployBlock`."""

    part: Subproblem


@dataclass
class DeployBlock(Notice):
    part: Subproblem
    algo: AlgorithmDef
    neighbours: list[tuple[str, object]]  # the agent of each of the part's neighbours, and its address


class Prepare(Notice):
    """Meet the neighbours, build the search and load its code. Then answer with `Done`."""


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
class Remark(Notice):
    text: str


@dataclass
class Abort(Notice):
    cause: str


# To the orchestrator


@dataclass
class Done(Notice):
    agent: str
    metrics: Metrics
    stage: int


@dataclass
class Opening(Notice):
    """A block before its first round."""

    block: str
    values: bytes
    # What it adds to every round's violations and cost, which is negated when maximising.
    violations: int
    cost: float
    links: int  # from its variables to those of other agents


@dataclass
class Judged(Notice):
    """The fields of an `anytime.Report`, with the values of all the block's variables."""

    block: str
    first: int
    judged: int
    improvements: list[Improvement]
    values: bytes | None
    is_last: bool


@dataclass
class Traffic(Notice):
    agent: str
    sent: int
    handled: int
    queued: int
    addressees: list[str]  # the computations for which it holds messages, since it does not know their hosts
    has_timers: bool  # or paused computations, which may wake too
    metrics: Metrics


class Spent(Notice):
    """A computation has used up its rounds."""


@dataclass
class Failure(Notice):
    cause: str


@dataclass
class Interrupted(Notice):
    """By its own user."""

    agent: str


class ReplicationFailure(Failure):
    """The run can go on without replicas."""


@dataclass
class PeerLost(Notice):
    address: tuple[str, int]
    cause: str
    witness: str
