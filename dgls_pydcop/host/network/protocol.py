"""What both ends of a link agree on."""

import ipaddress
import os
import socket

Address = tuple[str, int]

PATH = "/pydcop"
CONTENT_TYPE = "application/json"
# Names one life of one endpoint. With a batch's number it identifies the batch, and a new one shows a restart.
SESSION_HEADER = "X-Dgls-Session"
BODY_BYTES = 64 * 2**20
TOKEN_VARIABLE = "DGLS_TOKEN"
DEFAULT_PORT = 9000


def authorization(token: str | None = None) -> str:
    """The header's value, or nothing if no token is set. Hex keeps any token within what a header can hold."""
    token = token or os.environ.get(TOKEN_VARIABLE, "")
    if not token:
        return ""
    is_plain = token.isascii() and token.isprintable() and " " not in token
    return f"Bearer {token if is_plain else os.fsencode(token).hex()}"


def is_loopback(bound_host: str) -> bool:
    return ipaddress.ip_address(bound_host.partition("%")[0]).is_loopback


def is_local(host: str) -> bool:
    """Whether an address or a name stands for loopback."""
    try:
        return all(is_loopback(str(found[4][0])) for found in socket.getaddrinfo(host, None))
    except (OSError, UnicodeError):
        return False


def family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET
