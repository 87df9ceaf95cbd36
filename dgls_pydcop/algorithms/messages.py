"""The one message that the search's computations exchange."""

from pydcop.infrastructure.computations import Message

from dgls_pydcop.search.protocol.rounds import Packet


class SearchMessage(Message):
    # Class attributes, as thousands are built each round. Like pyDCOP's value and gain messages, each has size 1.
    _msg_type = type = "dgls"
    _content = None
    size = 1

    def __init__(self, packet: Packet) -> None:
        self.packet = packet

    @property
    def _packet(self) -> Packet:
        """Where pyDCOP's `simple_repr` looks for it."""
        return self.packet

    @property
    def payload(self) -> object:
        """Without the step and the anytime protocol's notes: other algorithms are given their best round for free."""
        return self.packet[1:3]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SearchMessage) and self.packet == other.packet

    def __repr__(self) -> str:
        return f"SearchMessage{self.packet}"
