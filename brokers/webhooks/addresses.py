"""Where a webhook may go. `allowed` is always the private networks that the operator has opened."""

import re
from collections.abc import Sequence
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from foundation.messages import Refusal

Address = IPv4Address | IPv6Address
Networks = Sequence[IPv4Network | IPv6Network]

LOOPBACK = (ip_network("127.0.0.0/8"), ip_network("::1"))
# Its last label starts with a letter, so no resolver can read it as a number in some other notation.
_NAME = re.compile(r"([a-z0-9_-]{1,63}\.)*[a-z][a-z0-9-]{0,62}\.?")
# Python has called parts of this block public, and it holds no hosts.
_PROTOCOL_ASSIGNMENTS = ip_network("192.0.0.0/24")


class Target(NamedTuple):
    is_secure: bool
    host: str
    port: int
    path: str


def _is_public(address: Address) -> bool:
    if isinstance(address, IPv6Address) and (address.is_site_local or address.sixtofour or address.teredo):
        return False
    return address.is_global and not address.is_reserved and address not in _PROTOCOL_ASSIGNMENTS


def may_reach(address: Address, allowed: Networks, *, is_secure: bool) -> bool:
    """No setting opens link-local addresses, where clouds keep their credentials. Only loopback goes without TLS."""
    address = (isinstance(address, IPv6Address) and address.ipv4_mapped) or address
    if address.is_link_local or address.is_multicast or address.is_unspecified:
        return False
    return (is_secure or address.is_loopback) and (_is_public(address) or any(address in each for each in allowed))


def _literal(host: str) -> Address | None:
    if host.rstrip(".").rpartition(".")[2] == "localhost":
        return IPv4Address("127.0.0.1")
    with suppress(ValueError):
        return ip_address(host)
    return None


def _read(url: str) -> Target | None:
    with suppress(ValueError):
        parts = urlsplit(url)
        host, is_secure = parts.hostname or "", parts.scheme == "https"
        is_plain = re.fullmatch(r"[!-~]+", url) and not set(url) & set("#\\") and not set(parts.netloc) & set("@%")
        if (
            is_plain
            and parts.scheme in ("http", "https")
            and parts.port != 0
            and (_literal(host) or _NAME.fullmatch(host))
        ):
            path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
            return Target(is_secure, host, parts.port or (443 if is_secure else 80), path)
    return None


def target_of(url: str, allowed: Networks) -> Target:
    """What can be known without asking DNS. What a name resolves to is checked at each sending."""
    if not (target := _read(url)):
        raise Refusal(
            "bad_webhook_address",
            "An address looks like https://HOST/PATH, in ASCII, with no password, space or fragment.",
        )
    literal = _literal(target.host)
    if not target.is_secure and not (literal and may_reach(literal, allowed, is_secure=False)):
        raise Refusal("https_only", "A webhook's address must start with https://.")
    if literal and not may_reach(literal, allowed, is_secure=True):
        raise Refusal("private_address", "{host} is not a public address.", host=target.host)
    return target
