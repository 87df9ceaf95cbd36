"""One neighbour: whether it is alive, and a stream of frames that loses, repeats and reorders nothing."""

import math
from collections import deque

from dgls_pydcop.peers import messages
from dgls_pydcop.peers.messages import CHUNK_BYTES, Done, Envelope, Frame

# As shares of the time-out. With 30% of messages lost, twelve in a row are lost once in two million times.
HEARTBEAT, _SHORTEST_WAIT = 1 / 12, 1 / 500
_BACKOFF, _SMOOTHING = 1.5, 0.125
_MOST_FRAMES = 10_000  # that wait to be read


class Stream:
    """Both directions, for one generation. A message carries the oldest bytes that are not yet acknowledged."""

    def __init__(self) -> None:
        self.frames: deque[Frame] = deque()
        self.boot = self.received = self.acknowledged = self._sent = 0
        self.has_ended = False  # the neighbour has said `Done`
        self.unacknowledged, self._arrived = bytearray(), bytearray()

    def write(self, frame: Frame) -> None:
        self.unacknowledged += messages.framed(frame)

    @property
    def has_news(self) -> bool:
        return self.acknowledged + min(len(self.unacknowledged), CHUNK_BYTES) > self._sent

    def chunk(self) -> bytes:
        chunk = bytes(self.unacknowledged[:CHUNK_BYTES])
        self._sent = self.acknowledged + len(chunk)
        return chunk

    def take(self, envelope: Envelope) -> bool:
        """Returns whether the neighbour waits for an acknowledgement. Otherwise one rides on the next packet."""
        if envelope.received > self._sent or envelope.offset > self.received or len(self.frames) > _MOST_FRAMES:
            raise ValueError("it does not fit the messages before it")
        if envelope.received > self.acknowledged:
            del self.unacknowledged[: envelope.received - self.acknowledged]
            self.acknowledged = envelope.received
        self._arrived += (news := envelope.chunk[self.received - envelope.offset :])
        self.received += len(news)
        frames = messages.take_frames(self._arrived)
        self.frames += frames
        self.has_ended |= any(isinstance(frame, Done) for frame in frames)
        return bool(envelope.chunk) and (not news or self.has_ended or len(envelope.chunk) == CHUNK_BYTES)


class Link:
    """A neighbour is alive while messages pass both ways, so that both ends come to the same view."""

    def __init__(self, boot: int, timeout: float) -> None:
        self._boot, self._timeout = boot, timeout
        self.stream: Stream | None = None  # if it takes part in this generation
        self.generation = -1  # the highest that it has been heard in
        self.is_live = self.needs_me = True
        self.is_broken = False  # this generation cannot go on with it
        self.left_boot = 0  # the life in which it left for good, unless it has come back since
        self._own_generation = -1
        self._early: Envelope | None = None  # of a generation that this peer has yet to join
        self._unseen: Envelope | None = None  # by the clock
        self._heard_at = self._sent_at = -math.inf
        self._confirmed_at: float | None = None
        self._clock_shift = self._round_trip = 0.0
        self._wait, self._owes_answer = _SHORTEST_WAIT * timeout, False

    def begin(self, generation: int) -> None:
        self.stream = Stream() if self.is_live else None
        self._own_generation, self.is_broken = generation, False

    def announce(self) -> None:
        """That this peer leaves: at once, and again until the neighbour knows."""
        self.stream, self._owes_answer, self._wait = None, True, _SHORTEST_WAIT * self._timeout

    def catch_up(self) -> None:
        early, self._early = self._early, None
        if early:
            self._read(early)

    def hear(self, envelope: Envelope) -> None:
        if envelope.has_left:
            self.is_broken |= not self.left_boot
            self.left_boot, self._owes_answer = envelope.boot, True
        elif envelope.boot != self.left_boot:
            self.left_boot, self.needs_me, self._unseen = 0, envelope.is_needed, envelope
            self.generation = max(self.generation, envelope.generation)
            self._owes_answer |= envelope.echo is None
            self._read(envelope)

    def _read(self, envelope: Envelope) -> None:
        if envelope.generation > self._own_generation:
            self._early = envelope
        elif envelope.generation == self._own_generation and (stream := self.stream) and not self.is_broken:
            self._owes_answer |= not stream.boot
            stream.boot = stream.boot or envelope.boot
            # Stays so if either end has restarted, or if the stream raises.
            self.is_broken = True
            if stream.boot == envelope.boot and envelope.addressee_boot in (0, self._boot):
                self._owes_answer |= stream.take(envelope)
                self.is_broken = False

    def tick(self, now: float) -> None:
        envelope, self._unseen = self._unseen, None
        if self._confirmed_at is None or (envelope and (envelope.echo is not None or self._heard_at == -math.inf)):
            self._confirmed_at = now
        if envelope:
            self._heard_at, self._clock_shift = now, envelope.sent_at - now
            if envelope.echo is not None and 0 <= (trip := now - envelope.echo) < self._timeout:
                self._round_trip += (trip - self._round_trip) * (_SMOOTHING if self._round_trip else 1)
        self.is_live = not self.left_boot and now - self._confirmed_at < self._timeout

    @property
    def is_flushed(self) -> bool:
        """One that has gone on to a later generation wants nothing more of this."""
        return not (self.stream and self.stream.unacknowledged) or self.generation > self._own_generation

    def is_due(self, now: float, is_urgent: bool) -> bool:
        if self.left_boot or self._owes_answer or (self.stream and self.stream.has_news and not self.is_flushed):
            return self._owes_answer or not self.left_boot
        is_waiting = is_urgent or not self.is_flushed
        return now - self._sent_at >= min(self._wait if is_waiting else self._timeout, HEARTBEAT * self._timeout)

    def send(self, now: float) -> tuple[int, float | None, int, int, bytes]:
        """The envelope's `addressee_boot`, and its fields from `echo` on."""
        stream = self.stream or Stream()
        shortest = max(2 * self._round_trip, _SHORTEST_WAIT * self._timeout)
        self._wait = shortest if stream.has_news else min(self._wait * _BACKOFF, self._timeout)
        self._sent_at, self._owes_answer = now, False
        echo = now + self._clock_shift if now - self._heard_at < self._timeout else None
        return stream.boot, echo, stream.received, stream.acknowledged, b"" if self.is_flushed else stream.chunk()
