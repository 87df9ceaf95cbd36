"""The one message that blocks exchange."""

from typing import Any

from pydcop.infrastructure.computations import Message

from dgls_pydcop.search.protocol import packets
from dgls_pydcop.search.protocol.packets import Packet


class SearchMessage(Message):
    # Class attributes, as thousands are built each round. Like pyDCOP's value and gain messages, each has size 1.
    _msg_type = type = "dgls"
    _content = None
    size = 1

    def __init__(self, packet: Packet) -> None:
        self.packet = packet

    def _simple_repr(self) -> dict[str, object]:
        return {"__module__": __name__, "__qualname__": "SearchMessage", "packet": packets.to_text(self.packet)}

    @classmethod
    def _from_repr(cls, listed: dict[str, Any]) -> "SearchMessage":
        return cls(packets.from_text(listed["packet"]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SearchMessage) and packets.to_text(self.packet) == packets.to_text(other.packet)

    def __repr__(self) -> str:
        return f"SearchMessage({self.packet})"
