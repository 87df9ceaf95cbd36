"""Carries a peer's messages over an MQTT broker. Each agent listens on `TOPIC/its name`."""

import os
import queue
import secrets
import socket
import ssl
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from dgls_pydcop.errors import UsageError
from dgls_pydcop.run.result import RunError

USER_VARIABLE, PASSWORD_VARIABLE = "DGLS_MQTT_USERNAME", "DGLS_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEPALIVE_SECONDS, _MOST_WAITING = 10, 10_000


class Broker:
    """A peer repeats what is lost, so nothing is retained, queued or sent twice here."""

    def __init__(self, url: str, name: str, ca_file: str | None, notify: Callable[[str], None]) -> None:
        self._host, self._port, self._topic, user, is_secure = _parsed(url)
        try:
            from paho.mqtt import client as mqtt
        except ImportError:
            raise UsageError("a peer on a broker needs paho-mqtt; install this package with its extra `mqtt`") from None
        self._name, self._notify = name, notify
        self._inbox: queue.Queue[bytes] = queue.Queue(_MOST_WAITING)
        self._has_answered, self._is_up = threading.Event(), False
        self._refusal: str | None = None
        self._failure = "it does not answer"
        self._client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, f"dgls{secrets.token_hex(8)}")
        user, password = user or os.environ.get(USER_VARIABLE, ""), os.environ.get(PASSWORD_VARIABLE)
        if user or password:
            client.username_pw_set(user or name, password)
        if is_secure:
            try:
                client.tls_set_context(ssl.create_default_context(cafile=ca_file))
            except OSError as error:
                raise UsageError(f"{ca_file}: cannot read certificates from it: {error.strerror}") from None
        elif ca_file:
            raise UsageError("--cafile needs a broker at mqtts://")
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_connect_fail, client.on_disconnect = self._on_connect_fail, self._on_disconnect
        client.on_message = self._on_message
        client.reconnect_delay_set(1, 1)

    def connect(self, seconds: float) -> None:
        """The broker may still be starting. Once this returns, a lost connection is opened again for ever."""
        self._client.connect_async(self._host, self._port, _KEEPALIVE_SECONDS)
        self._client.loop_start()
        if not self._has_answered.wait(seconds) or self._refusal:
            raise RunError(f"cannot use the broker at {self._host}:{self._port}: {self._refusal or self._failure}")

    def close(self) -> None:
        self._is_up = False
        self._client.disconnect()

    def send(self, agent: str, data: bytes) -> None:
        self._client.publish(self._topic_of(agent), data)

    def arrivals(self, seconds: float) -> Iterator[bytes]:
        """Waits this long for the first."""
        try:
            yield self._inbox.get(timeout=seconds)
        except queue.Empty:
            return
        for _ in range(self._inbox.qsize()):
            yield self._inbox.get()

    def _topic_of(self, agent: str) -> str:
        return f"{self._topic}/{quote(agent, safe='')}"

    # On paho's thread

    def _on_connect(self, client: Any, _: object, flags: object, reason: Any, properties: object) -> None:
        if reason.is_failure:
            self._refuse(f"{reason}; the password is read from {PASSWORD_VARIABLE}")
        else:
            client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.subscribe(self._topic_of(self._name))

    def _on_subscribe(self, client: Any, _: object, number: int, reasons: list[Any], properties: object) -> None:
        if reasons[0].is_failure:
            self._refuse(f"it refuses the topic {self._topic_of(self._name)!r}")
            return
        if self._has_answered.is_set():
            self._notify("the broker is back")
        self._is_up, self._refusal = True, None
        self._has_answered.set()

    def _on_connect_fail(self, *_: object) -> None:
        error = sys.exc_info()[1]  # paho calls this while it handles the error
        self._failure = getattr(error, "verify_message", None) or getattr(error, "strerror", None) or str(error)
        if isinstance(error, ssl.SSLCertVerificationError):
            self._refuse(f"its certificate is not trusted: {self._failure}")

    def _on_disconnect(self, *_: object) -> None:
        if self._is_up:
            self._is_up = False
            self._notify("lost the broker; trying again")

    def _refuse(self, cause: str) -> None:
        if self._has_answered.is_set() and self._refusal != cause:
            self._notify(f"the broker turns this peer away: {cause}")
        self._refusal = cause
        self._has_answered.set()

    def _on_message(self, client: Any, _: object, message: Any) -> None:
        if not self._inbox.full():
            self._inbox.put(message.payload)


def _parsed(url: str) -> tuple[str, int, str, str, bool]:
    """The host, the port, the topic, the user, and whether it is secure."""
    try:
        parts = urlsplit(url)
        port, topic = parts.port or _PORTS[parts.scheme], unquote(parts.path).strip("/")
        is_sound = parts.scheme in _PORTS and topic and not {*"+#\0"} & {*topic} and not parts.query + parts.fragment
        (parts.hostname or "").encode("idna")
    except (ValueError, KeyError):
        is_sound = False
    if not is_sound or not parts.hostname:
        raise UsageError("the broker is given as mqtt://HOST:PORT/TOPIC or mqtts://..., with no + or # in the topic")
    if parts.password is not None:
        raise UsageError(f"other users can read a command's arguments, so give the password in {PASSWORD_VARIABLE}")
    return parts.hostname, port, topic, unquote(parts.username or ""), parts.scheme == "mqtts"
