from typing import Any

from taswiya.management.base import MarketCommand
from taswiya.verification import verify


class Command(MarketCommand):
    help = "Check every invariant of the books."

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        results = verify(by=self.operator)
        for check, findings in results.items():
            self.stdout.write(f"{'FAILED' if findings else 'ok':<8}{check.label}")
            for finding in findings:
                self.stdout.write(f"{'':<10}{finding}")
        if any(results.values()):
            raise SystemExit(1)
