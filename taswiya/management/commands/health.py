import os
from typing import Any

from django.utils import timezone

from taswiya.management.base import MarketCommand
from taswiya.monitoring.health import troubles


class Command(MarketCommand):
    help = "Say whether the scheduler, the timetable, the engine, the outbox and the backups are doing their work."

    def handle(self, *args: str, **options: Any) -> None:
        found = {"database": "", **troubles(self.open_market(), timezone.now())}
        if not os.environ.get("REDIS_URL"):
            del found["redis"]  # The embedded one is known only to the children of “up”. A tick has been through it.
        for part, trouble in found.items():
            self.stdout.write(f"{'FAILED' if trouble else 'ok':<8}{part:<12}{trouble}".rstrip())
        if any(found.values()):
            raise SystemExit(1)
