"""The sending side: one connection to one peer, on which numbered batches are repeated until they are acknowledged."""

import http.client
import json
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import closing
from http import HTTPStatus

from dgls_pydcop.host.network import protocol

_BATCH_BYTES = 4 * 2**20
_CHUNK_BYTES = 2**16
_RETRY_SECONDS = 0.1
# A peer is given up after this share of the agent time-out. The rest is left for ending the run within that time.
_PATIENCE = 0.75
_HEARTBEAT = 0.05


class _LostError(Exception):
    pass


def post_once(address: protocol.Address, authorization: str, item: str, timeout: float) -> int | None:
    with closing(http.client.HTTPConnection(*address, timeout=timeout)) as connection:
        try:
            connection.request("POST", protocol.PATH, _body(uuid.uuid4().hex, 1, [item]), _headers(authorization))
            return connection.getresponse().status
        except (OSError, http.client.HTTPException):
            return None


def _headers(authorization: str) -> dict[str, str]:
    return {"Content-Type": protocol.CONTENT_TYPE} | ({"Authorization": authorization} if authorization else {})


def _body(link: str, batch: int, items: list[str]) -> bytes:
    return f'{{"link":{json.dumps(link)},"batch":{batch},"messages":[{",".join(items)}]}}'.encode()


class Link:
    def __init__(
        self,
        address: protocol.Address,
        authorization: str,
        agent_timeout: Callable[[], float],
        on_lost: Callable[[protocol.Address, str], None],
        waits_for_peer: bool,
    ) -> None:
        """With `waits_for_peer`, the time-out starts only once the peer has answered for the first time."""
        self.has_heartbeat = False
        self._address, self._agent_timeout, self._on_lost = address, agent_timeout, on_lost
        self._headers = _headers(authorization)
        self._waits_for_peer = waits_for_peer
        self._id, self._batches = uuid.uuid4().hex, 0
        self._peer_session: str | None = None
        self._queue: deque[str] = deque()
        self._changed = threading.Condition()
        self._unacknowledged = 0
        self._is_closed = self._is_dead = self._is_failing = False
        self._connection = http.client.HTTPConnection(*address)
        self._thread: threading.Thread | None = None

    def send(self, item: str) -> None:
        with self._changed:
            if self._is_dead:
                return
            self._queue.append(item)
            self._unacknowledged += 1
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="http_link", daemon=True)
                self._thread.start()
            self._changed.notify_all()

    def flush(self, deadline: float) -> None:
        with self._changed:
            done = lambda: not self._unacknowledged or self._is_dead or self._is_failing  # noqa: E731
            self._changed.wait_for(done, deadline - time.monotonic())

    def close(self) -> None:
        """From now on, send what is queued if the peer takes it at once, and then let the thread end."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _run(self) -> None:
        try:
            while (items := self._next_batch()) is not None:
                self._deliver(items)
                with self._changed:
                    self._unacknowledged -= len(items)
                    self._changed.notify_all()
        except _LostError as error:
            self._connection.close()
            with self._changed:
                self._is_dead = True
                self._queue.clear()
                self._changed.notify_all()
            if not self._is_closed:
                self._on_lost(self._address, str(error))

    def _next_batch(self) -> list[str] | None:
        """Everything that has gathered while the last batch was under way. An empty batch is a heartbeat."""
        with self._changed:
            pause = _HEARTBEAT * self._agent_timeout() if self.has_heartbeat else None
            self._changed.wait_for(lambda: self._queue or self._is_closed, pause)
            if self._is_closed and not self._queue:
                self._connection.close()
                self._thread = None
                return None
            items: list[str] = []
            size = 0
            while self._queue and (not items or size + len(self._queue[0]) <= _BATCH_BYTES):
                items.append(self._queue.popleft())
                size += len(items[-1])
            return items

    def _deliver(self, items: list[str]) -> None:
        self._batches += 1
        body = _body(self._id, self._batches, items)
        began = time.monotonic()
        while True:
            patience = _PATIENCE * self._agent_timeout()
            if self._waits_for_peer and self._peer_session is None:
                began = time.monotonic()
            remaining = began + patience - time.monotonic()
            if remaining <= 0 or (self._is_closed and self._is_failing):
                raise _LostError(f"has not answered for {patience:g} seconds")
            try:
                # Short attempts, since TCP backs off so far that it would miss a link that comes back in time.
                if self._post(body, min(remaining, patience / 3)):
                    self._is_failing = False
                    return
            except (OSError, http.client.HTTPException):
                self._connection.close()
            with self._changed:
                self._is_failing = True
                self._changed.notify_all()
            time.sleep(_RETRY_SECONDS)

    def _post(self, body: bytes, timeout: float) -> bool:
        connection = self._connection
        connection.timeout = timeout
        if connection.sock:
            connection.sock.settimeout(timeout)
        # In chunks, the time-out bounds each stall and not the whole of a large transfer.
        chunks = [body[start : start + _CHUNK_BYTES] for start in range(0, len(body), _CHUNK_BYTES)]
        connection.request("POST", protocol.PATH, chunks, self._headers | {"Content-Length": str(len(body))})
        response = connection.getresponse()
        text = response.read(1000).decode(errors="replace")
        session = response.getheader(protocol.SESSION_HEADER)
        if session is None:
            raise _LostError("is not a dgls-pydcop agent or orchestrator")
        if self._peer_session not in (None, session):
            raise _LostError("was restarted")
        if response.status not in (HTTPStatus.OK, HTTPStatus.SERVICE_UNAVAILABLE):
            raise _LostError(f"refused a message: {text}")
        self._peer_session = session
        return response.status == HTTPStatus.OK
