import ipaddress
import os
import ssl
from contextlib import suppress
from typing import Any

from django.core.management import CommandParser

from exchange.service.server import Listening, serve
from foundation.messages import Refusal
from foundation.models import Market
from taswiya.demo.brokers import SimulatedBrokers
from taswiya.management.base import MarketCommand, port_number, wrong_call
from taswiya.servers.processes import FIX_PORT, HOST


class Command(MarketCommand):
    help = "Run the matching engine and its FIX gateway. A second one waits, and takes over if the first stops."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--fix-port", type=port_number, default=FIX_PORT, help=f"{FIX_PORT} by default; 0 picks a free one")
        add("--fix-host", default=HOST, metavar="ADDRESS", help=f"{HOST} by default; any other needs TLS")
        for name, text in (("certificate", "the TLS certificate chain, in PEM"), ("key", "its key, if that is apart")):
            variable = f"TASWIYA_FIX_{name.upper()}"
            add(f"--fix-{name}", default=os.environ.get(variable), metavar="FILE", help=f"{text}; or set {variable}")
        add("--rehearse", action="store_true", help="follow the clock that run_until moves, and not the real one")

    def handle(self, *args: str, **options: Any) -> None:
        tls = _tls(options["fix_certificate"], options["fix_key"])
        if not (tls or _is_loopback(options["fix_host"])):
            raise wrong_call("Passwords and orders would cross the network in the clear. Give --fix-certificate.")
        is_demo = self.open_market().purpose == Market.Purpose.DEMO
        serve(
            Listening(options["fix_host"], options["fix_port"], tls),
            rehearses=options["rehearse"],
            tell=self.tell,
            visitor=SimulatedBrokers().visit if is_demo else None,
        )


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _tls(certificate: str | None, key: str | None) -> ssl.SSLContext | None:
    if not certificate:
        if key:
            raise wrong_call("--fix-key needs --fix-certificate.")
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key or None, password="")
    except OSError as error:
        raise Refusal(
            "bad_certificate",
            "{file} is not a PEM certificate with a matching key that needs no password: {cause}",
            file=certificate,
            cause=error.strerror or error,
        ) from None
    return context
