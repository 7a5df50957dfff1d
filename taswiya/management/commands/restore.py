from pathlib import Path
from typing import Any

from django.core.management import CommandParser, call_command

from foundation.market import present, the_market
from taswiya.backups.restoring import restore
from taswiya.home import current_home
from taswiya.management.base import MarketCommand


class Command(MarketCommand):
    help = "Restore a backup into an empty home, and verify it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: str, **options: Any) -> None:
        manifest = restore(options["file"], by=self.operator)
        market = the_market()
        self.stdout.write(
            f"Restored {market.name} into {current_home().path}, as it was at {manifest.taken_at}. "
            f"The market's present is {present(market):%Y-%m-%d %H:%M}."
        )
        self.warn("“up” runs every step since then at once. First load the trades and payments that came after.")
        call_command("verify", stdout=self.stdout, stderr=self.stderr)
