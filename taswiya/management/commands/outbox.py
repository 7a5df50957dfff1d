from typing import Any

from django.core.management import CommandParser

from foundation.alerts import open_alerts
from foundation.language import say
from taswiya.courier import keep_delivering
from taswiya.management.base import MarketCommand
from taswiya.outbox import CHANNELS, outbox_folder, watch_outbox


class Command(MarketCommand):
    help = "Deliver what waits in the outbox to this host's folder, and send the mail."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--watch", action="store_true", help="go on doing so until Ctrl-C")

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        folder = outbox_folder()
        if options["watch"]:
            self.tell(f"Delivering to {folder} until Ctrl-C.")
            keep_delivering(folder)
            return
        self.stdout.write(f"Files delivered to {folder}: {sum(deliver(folder) for deliver in CHANNELS):,}")
        watch_outbox()
        if failures := list(open_alerts().filter(key__startswith="outbox/")):
            self.tell("\n".join(say(alert.message) for alert in failures))
            raise SystemExit(1)
