"""What master's computations have: registered handlers, rounds in step, timers and a few conveniences."""

import functools
import random
import sys
from collections import defaultdict
from collections.abc import Callable
from time import perf_counter
from typing import Any

from pydcop.computations_graph.objects import ComputationNode
from pydcop.infrastructure.computations import Message, MessagePassingComputation

from dgls_pydcop.host.agents import seeding

_NOTHING_TO_SAY = "cycle_sync"


class ComputationException(Exception):
    pass


def register(msg_type: str) -> Callable[[Any], Any]:
    """Marks a method as the handler of this type of message."""

    def mark(handler: Any) -> Any:
        handler.msg_type = msg_type
        return handler

    return mark


def registered_handlers(computation: MessagePassingComputation) -> dict[str, Any]:
    return {kind: getattr(computation, name) for kind, name in _marked(computation.__class__).items()}


@functools.cache
def _marked(kind: type) -> dict[str, str]:
    members = (item for base in reversed(kind.__mro__) for item in vars(base).items())
    return {member.msg_type: name for name, member in members if callable(member) and hasattr(member, "msg_type")}


def post_to_all_neighbors(
    self: MessagePassingComputation, msg: Message, prio: int | None = None, on_error: object = None
) -> None:
    for neighbour in self.neighbors:
        self.post_msg(neighbour, msg, prio)


def random_value_selection(self: Any) -> None:
    draws: Any = seeding.current.generators.python if seeding.current.generators else random
    self.value_selection(draws.choice(self.variable.domain))


def footprint(self: MessagePassingComputation) -> float:
    measure = getattr(sys.modules[type(self).__module__], "computation_memory", None)
    return measure(self.computation_def.node) if measure else 1


def get_dfs_relations(tree_node: ComputationNode) -> tuple[str | None, list[str], list[str], list[str]]:
    """A node's parent, pseudo-parents, children and pseudo-children."""
    targets = defaultdict(list)
    for link in tree_node.links:
        if link.source == tree_node.name:
            targets[link.type].append(link.target)
    return (
        next(iter(targets["parent"]), None),
        targets["pseudo_parent"],
        targets["children"],
        targets["pseudo_children"],
    )


class SynchronousComputationMixin:
    """Calls `on_new_cycle` once every neighbour has been heard. One that has nothing to say sends an empty message."""

    neighbors: list[str]
    is_paused: bool
    name: str

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.current_cycle = 0
        self._heard: dict[int, dict[str, tuple[Message, float]]] = defaultdict(dict)
        self._told: set[str] = set()

    @property
    def cycle_count(self) -> int:
        return self.current_cycle

    def on_new_cycle(self, messages: dict[str, tuple[Message, float]], cycle_id: int) -> Any:
        """Gets the last round's messages by sender. It posts its own, or returns them, each after its target."""

    def start(self) -> None:
        super().start()  # type: ignore[misc]
        self._close_cycle()

    def post_msg(self, target: str, msg: Message, prio: int | None = None, on_error: object = None) -> None:
        msg.cycle_id = self.current_cycle
        self._told.add(target)
        super().post_msg(target, msg, prio)  # type: ignore[misc]

    def on_message(self, sender: str, msg: Message, t: float) -> None:
        if self.is_paused:
            return super().on_message(sender, msg, t)  # type: ignore[misc]
        if sender not in self.neighbors or sender in self._heard[msg.cycle_id]:
            raise ComputationException(
                f"{self.name} takes one message in a cycle from each neighbour, unlike {sender}'s"
            )
        self._heard[msg.cycle_id][sender] = msg, t
        while len(self._heard[self.current_cycle]) == len(self.neighbors):
            self._switch_cycle()

    def _switch_cycle(self) -> None:
        heard, self._told = self._heard.pop(self.current_cycle), set()
        self.current_cycle += 1
        said = {sender: arrival for sender, arrival in heard.items() if arrival[0].type != _NOTHING_TO_SAY}
        for target, message in self.on_new_cycle(said, self.current_cycle - 1) or ():
            self.post_msg(target, message)
        self._close_cycle()

    def _close_cycle(self) -> None:
        for neighbour in self.neighbors:
            if neighbour not in self._told:
                self.post_msg(neighbour, Message(_NOTHING_TO_SAY))


class _Timers(dict[Callable[[], object], tuple[float, float]]):
    """Takes the place of an agent's one periodic action. It has each action's period, and when it is next due."""

    def __call__(self) -> None:
        for action, (period, due) in list(self.items()):
            if (now := perf_counter()) >= due and action in self:
                self[action] = period, now + period
                action()


def add_periodic_action(self: Any, period: float, cb: Callable[[], object]) -> Callable[[], object]:
    """Returns a handle for `remove_periodic_action`."""
    agent = self.periodic_action_handler
    if not isinstance(agent._periodic_cb, _Timers):
        agent.set_periodic_action(0, _Timers({agent._periodic_cb: (agent._period, 0.0)} if agent._periodic_cb else {}))

    def action() -> object:
        return self.is_paused or cb()

    agent._periodic_cb[action] = period, perf_counter() + period
    return action


def remove_periodic_action(self: Any, handle: Callable[[], object]) -> None:
    self.periodic_action_handler._periodic_cb.pop(handle, None)
