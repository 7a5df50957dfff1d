from typing import Any

from foundation.alerts import open_alerts
from foundation.language import say
from taswiya.management.base import MarketCommand
from taswiya.outbox import deliver_bulky, deliver_mail, deliver_urgent, outbox_folder


class Command(MarketCommand):
    help = "Deliver what waits in the outbox, as the worker does while “up” runs."

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        self.stdout.write(
            f"Files delivered to {outbox_folder()}: {deliver_urgent() + deliver_mail() + deliver_bulky():,}"
        )
        if failures := list(open_alerts().filter(key__startswith="outbox/")):
            self.tell("\n".join(say(alert.message) for alert in failures))
            raise SystemExit(1)
