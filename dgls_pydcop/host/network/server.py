"""The receiving side: checks each request before anything in it is used."""

import hmac
import logging
import os
import socket
import socketserver
import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from pydcop.infrastructure.discovery import UnknownComputation

from dgls_pydcop.host.network import protocol

_logger = logging.getLogger("dgls_pydcop")
_DRAINED_BYTES = 2**20


class NotReadyError(Exception):
    """The addressee is not here yet, so the sender should try again."""


class Server(socketserver.ThreadingTCPServer):
    """`http.server.HTTPServer` would look its own name up in the DNS."""

    daemon_threads = True
    allow_reuse_address = os.name == "posix"  # elsewhere it lets two servers share a port
    request_queue_size = 256

    def __init__(self, address: protocol.Address, session: str, authorization: str, accept: Callable[[bytes], None]):
        self.address_family = protocol.family(address[0])
        self.session, self.authorization, self.accept = session, authorization, accept
        self.connections: set[socket.socket] = set()
        super().__init__(address, _Handler)
        threading.Thread(target=self.serve_forever, args=[0.05], name="http_server", daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()
        for connection in list(self.connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RD)  # an answer that is being written still gets out

    def handle_error(self, request: Any, client_address: Any) -> None:
        _logger.info("a connection from %s broke", client_address, exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def handle(self) -> None:
        self.server.connections.add(self.connection)
        try:
            super().handle()
        finally:
            self.server.connections.discard(self.connection)

    def do_POST(self) -> None:
        declared = self.headers.get("Content-Length", "")
        length = int(declared) if declared.isascii() and declared.isdigit() and len(declared) < 20 else None
        if refusal := self._refusal(length):
            self.close_connection = True
            self._answer(*refusal)
            # Closing on unread data resets the connection, and the client would never see the answer.
            self.connection.settimeout(1)
            with suppress(OSError):
                self.rfile.read(min(length or 0, _DRAINED_BYTES))
            return
        try:
            self.server.accept(self.rfile.read(length or 0))
        except NotReadyError as error:
            self._answer(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        except UnknownComputation as error:
            self._answer(HTTPStatus.GONE, f"unknown computation: {error}"[:300])
        except Exception as error:
            self._answer(HTTPStatus.BAD_REQUEST, f"malformed request: {type(error).__name__}: {error}"[:300])
        else:
            self._answer(HTTPStatus.OK, "")

    def _refusal(self, length: int | None) -> tuple[HTTPStatus, str] | None:
        expected, given = self.server.authorization, self.headers.get("Authorization", "")
        if not hmac.compare_digest(expected.encode(), given.encode()):
            return HTTPStatus.UNAUTHORIZED, f"{protocol.TOKEN_VARIABLE} is not the same on both sides"
        if self.path != protocol.PATH:
            return HTTPStatus.NOT_FOUND, f"messages go to {protocol.PATH}"
        if length is None:
            return HTTPStatus.LENGTH_REQUIRED, "Content-Length is missing or not a number"
        if length > protocol.BODY_BYTES:
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the body is larger than {protocol.BODY_BYTES} bytes"
        # A web page cannot send this type to another site unasked.
        if self.headers.get_content_type() != protocol.CONTENT_TYPE:
            return HTTPStatus.BAD_REQUEST, f"the content type must be {protocol.CONTENT_TYPE}"
        return None

    def _answer(self, status: HTTPStatus, text: str) -> None:
        body = text.encode(errors="replace")
        head = (
            f"HTTP/1.1 {status.value} {status.phrase}\r\nContent-Type: text/plain; charset=utf-8\r\n"
            f"Content-Length: {len(body)}\r\n{protocol.SESSION_HEADER}: {self.server.session}\r\n"
        )
        self.wfile.write((head + "Connection: close\r\n" * self.close_connection + "\r\n").encode() + body)

    def log_message(self, format: str, *args: Any) -> None:
        _logger.debug(format, *args)
