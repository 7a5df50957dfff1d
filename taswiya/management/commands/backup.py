from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils import timezone

from foundation.messages import Refusal
from taswiya.backups.taking import record_backup, write_backup
from taswiya.management.base import MarketCommand
from taswiya.seals.chain import check_key
from taswiya.servers.schema import is_behind


class Command(MarketCommand):
    help = "Back the whole market up into one file, while it runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a zip; an earlier backup of that name is replaced")

    def handle(self, *args: str, **options: Any) -> None:
        """It migrates nothing, so a backup taken just after installing a release still suits the one before."""
        self.find_market()
        path, now = options["file"], timezone.now()
        write_backup(path, now=now)
        if not is_behind():
            record_backup(path, now=now, by=self.operator)
            try:
                check_key()
            except Refusal as refusal:
                self.warn(refusal)
        self.stdout.write(f"Backed up to {path} ({path.stat().st_size:,} bytes).")
        self.tell("It holds every record and the secret key, unencrypted. Guard it as you guard the market.")
