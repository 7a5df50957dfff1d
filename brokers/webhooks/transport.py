"""One POST, to an address that has just been checked. No proxy, no redirect, and only the answer's status is read."""

import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from ipaddress import ip_address

from brokers.webhooks.addresses import Networks, Target, may_reach, target_of
from brokers.webhooks.models import Attempt
from foundation.messages import Refusal

Outcome = Attempt.Outcome

CONNECT_SECONDS, ANSWER_SECONDS = 3.0, 10.0
MOST_ADDRESSES = 3


def resolve(host: str, port: int) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def post(url: str, body: bytes, headers: dict[str, str], allowed: Networks) -> tuple[str, int | None]:
    """The attempt's outcome, and the HTTP status if there was one."""
    try:
        target = target_of(url, allowed)
        addresses = resolve(target.host, target.port)
        if not all(may_reach(ip_address(each), allowed, is_secure=target.is_secure) for each in addresses):
            return Outcome.FORBIDDEN, None
        with _connect(addresses, target.port) as line, _cut_off(line):
            status = _exchange(line, target, body, headers)
    except Refusal:
        return Outcome.FORBIDDEN, None
    except TimeoutError:
        return Outcome.TIMED_OUT, None
    except ssl.SSLError:
        return Outcome.BAD_TLS, None
    except (OSError, HTTPException):
        return Outcome.UNREACHABLE, None
    return {2: Outcome.DELIVERED, 3: Outcome.REDIRECTED}.get(status // 100, Outcome.REJECTED), status


def _connect(addresses: list[str], port: int) -> socket.socket:
    """By number, since a second look-up of the name might give an address that was not checked."""
    *first, last = addresses[:MOST_ADDRESSES]
    for address in first:
        with suppress(OSError):
            return socket.create_connection((address, port), CONNECT_SECONDS)
    return socket.create_connection((last, port), CONNECT_SECONDS)


@contextmanager
def _cut_off(line: socket.socket) -> Iterator[None]:
    """A socket's timeout is for each read, so a server that drips its answer would never meet it."""
    is_late = threading.Event()

    def hang_up() -> None:
        is_late.set()
        with suppress(OSError):
            twin.shutdown(socket.SHUT_RDWR)

    line.settimeout(ANSWER_SECONDS)
    with line.dup() as twin:  # TLS takes the original over.
        timer = threading.Timer(ANSWER_SECONDS, hang_up)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            if is_late.is_set():
                raise TimeoutError


def _exchange(line: socket.socket, target: Target, body: bytes, headers: dict[str, str]) -> int:
    with ExitStack() as stack:
        connection = HTTPConnection(target.host, target.port)
        if target.is_secure:
            context = ssl.create_default_context()
            connection = HTTPSConnection(target.host, target.port, context=context)
            line = context.wrap_socket(line, server_hostname=target.host.rstrip("."))
        stack.enter_context(closing(connection)).sock = line
        connection.request("POST", target.path, body, {"Content-Type": "application/json", **headers})
        return stack.enter_context(connection.getresponse()).status
