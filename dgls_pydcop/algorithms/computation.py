"""A variable of `dgls` or `gdba_anytime` as a pyDCOP computation. Its agent's block does the work."""

import logging
import math
from functools import cached_property

from pydcop.algorithms import AlgorithmDef, ComputationDef
from pydcop.computations_graph.objects import ComputationNode
from pydcop.dcop.objects import Variable
from pydcop.infrastructure.computations import VariableComputation

from dcop_formats.limits import fits_a_table
from dgls_pydcop.algorithms.block_host import BlockHost
from dgls_pydcop.algorithms.messages import SearchMessage
from dgls_pydcop.host.agents.management import EVENTS, AgentManagement
from dgls_pydcop.host.model.nodes import part_of_node
from dgls_pydcop.search.subproblem import Subproblem

# pyDCOP's own algorithms charge these for a message's header and for one number in it.
_HEADER_SIZE, _UNIT_SIZE = 100, 5


def computation_memory(node: ComputationNode) -> float:
    """The numbers that an agent keeps: a table's cells or a wide constraint's terms, and two for each neighbour."""
    shapes = [constraint.shape for constraint in node.constraints]
    return sum(math.prod(shape) if fits_a_table(shape) else sum(shape) for shape in shapes) + 2 * len(node.neighbors)


def communication_load(node: ComputationNode, target: str) -> float:
    """One round's traffic to a neighbour: a value, a gain, and at most one SYNC flag for each shared constraint."""
    shared = sum(target in link.nodes for link in node.links)
    return 2 * _HEADER_SIZE + (2 + shared) * _UNIT_SIZE


class SearchComputation(VariableComputation):
    """Its `current_value` is its value in the best round that its component has agreed on.

    An agent may have a million, so what pyDCOP's constructors give each stands here once, or is made when asked for.
    """

    logger = logging.getLogger("pydcop.algo.dgls")
    _msg_sender = _periodic_action_handler = _previous_val = _footprint_method = __cost__ = None
    __value__: object = None
    _running = _is_paused = False
    _paused_messages_post = _paused_messages_recv = ()

    def __init__(self, host: BlockHost, number: int) -> None:
        self._name, self.host, self._number = host.part.variables[number], host, number

    @cached_property
    def computation_def(self) -> ComputationDef:
        return ComputationDef(self.host.nodes[self._number], self.host.algo)

    @property
    def variable(self) -> Variable:
        return self.computation_def.node.variable

    @property
    def algo_name(self) -> str:
        return self.host.algo.algo

    @property
    def cycle_count(self) -> int:
        return self.host.cycle

    def footprint(self) -> float:
        return computation_memory(self.computation_def.node)

    def start(self) -> None:
        self._running = True
        self.host.on_member_started()

    def stop(self) -> None:
        self._running = False

    def pause(self, is_paused: bool = True) -> None:
        change, self._is_paused = is_paused - self._is_paused, is_paused
        self.host.on_member_paused(change)

    def post_msg(self, target: str, msg: SearchMessage, prio: int | None = None, on_error: object = None) -> None:
        self._msg_sender(self._name, target, msg, prio)  # type: ignore[misc]
        EVENTS.send(f"computations.message_snd.{self._name}", (self._name, msg.size))

    def on_message(self, sender: str, msg: SearchMessage, t: float) -> None:
        host = self.host
        if host.rounds and not host.paused and not EVENTS.enabled:
            host.rounds.receive(sender, msg.packet)
        else:
            host.receive(sender, msg)

    def take(self, position: int) -> None:
        self.__value__ = value = self.host.part.domains[self._number][position]
        self._on_value_selection(value, None, self.cycle_count)
        if EVENTS.enabled:
            EVENTS.send(f"computations.value.{self._name}", (self._name, value))


def build_block(part: Subproblem, algo: AlgorithmDef, management: AgentManagement | None) -> BlockHost:
    host = BlockHost(part, algo, management)
    host.members += [SearchComputation(host, number) for number in part.own.tolist()]
    return host


def build_computation(comp_def: ComputationDef) -> SearchComputation:
    """For a program that places computations itself: each is a block of its own."""
    (computation,) = build_block(part_of_node(comp_def), comp_def.algo, None).members
    assert isinstance(computation, SearchComputation)
    computation.computation_def = comp_def
    return computation
