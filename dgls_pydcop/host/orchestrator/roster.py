"""Which agents are there, and waiting until each of them has answered."""

import threading
from collections.abc import Callable, Iterable

from pydcop.infrastructure.computations import Message

from dgls_pydcop.run.result import RunError


class Roster:
    def __init__(self, expected: Iterable[str], send: Callable[[str, Message], None]) -> None:
        self.absent, self.tell, self.stage = set(expected), send, 0
        self.is_complete = threading.Event()  # none is absent
        self.present: dict[str, object] = {}  # with their addresses
        self._awaited: set[str] = set()
        self._then: Callable[[], None] | None = None

    @property
    def expected(self) -> set[str]:
        return self.absent | self.present.keys()

    def join(self, agent: str, address: object) -> None:
        if self.present.setdefault(agent, address) != address:
            raise RunError(f"two agents are named {agent!r}")
        self._note_presence(agent)

    def leave(self, agent: str) -> None:
        self.present.pop(agent, None)
        if agent in self.absent:
            self._note_presence(agent)

    def _note_presence(self, agent: str) -> None:
        self.absent.discard(agent)
        if not self.absent:
            self.is_complete.set()

    def tell_all(self, message: Message) -> None:
        for agent in self.present:
            self.tell(agent, message)

    def ask_all(self, message: Message, then: Callable[[], None], also_awaited: Iterable[str] = ()) -> None:
        """An agent answers in order, so by `then` all that it sent before has been handled."""
        self.tell_all(message)
        self.await_answers([*self.present, *also_awaited], then)

    def await_answers(self, agents: Iterable[str], then: Callable[[], None]) -> None:
        self._awaited, self._then = set(agents), then
        self.on_answer(None)

    def on_answer(self, agent: str | None, stage: int | None = None) -> None:
        if agent and stage in (None, self.stage):
            self._awaited.discard(agent)
        if not self._awaited and (then := self._then):
            self._then = None
            then()


def listed(agents: list[str]) -> str:
    names = ", ".join(map(repr, agents[:10])) + (f" and {len(agents) - 10} more" if len(agents) > 10 else "")
    return f"agent{'s' * (len(agents) > 1)} {names}"
