"""The backup that follows each evening's seal, and the removal of old ones."""

import logging
import os
import shutil
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import Max

from foundation.alerts import clear_alert, raise_alert
from foundation.audit import TIMETABLE
from foundation.locks import Lock, holding
from foundation.market import the_market
from foundation.messages import Message, Refusal, printable
from foundation.models import Market
from taswiya.backups.models import Backup
from taswiya.backups.taking import DRAFT, record_backup, unwritable, write_backup
from taswiya.home import current_home
from taswiya.models import StepRun
from taswiya.seals.checks import STEP

FOLDER, ALERT = "TASWIYA_BACKUPS", "backup/daily"
TRY_AGAIN_AFTER = timedelta(hours=1)

log = logging.getLogger(__name__)


def backups_folder() -> Path | None:
    """An outside database has backups of its own, unless a folder is named."""
    if named := os.environ.get(FOLDER):
        return None if named == "off" else Path(named).expanduser().absolute()
    return None if os.environ.get("DATABASE_URL") else current_home().path / "backups"


def day_to_back_up(now: datetime) -> date | None:
    """After days of downtime there is one backup, and not one for each. A trial can be built again from its files."""
    if backups_folder() is None or the_market().purpose == Market.Purpose.TRIAL:
        return None
    day: date | None = StepRun.objects.filter(step=STEP).aggregate(last=Max("business_date"))["last"]
    latest = Backup.objects.filter(for_day=day).last() if day else None
    if latest and (latest.status != Backup.Status.FAILED or abs(now - latest.began_at) < TRY_AGAIN_AFTER):
        return None
    return day


def back_up_if_due(now: datetime) -> None:
    with holding(Lock.BACKUP, wait=False) as is_ours:
        if not (is_ours and (day := day_to_back_up(now)) and (folder := backups_folder())):
            return
        path = folder / f"daily-{day}-{now.astimezone(UTC):%Y%m%dT%H%M%SZ}.zip"
        try:
            _make_room(folder)
            write_backup(path, now=now)
        except Refusal as refusal:
            _note_failure(path, day, now, refusal.message)
            return
        except Exception as error:
            log.exception("The daily backup failed")
            kind = type(error).__name__
            cause = Message("step_failed", "A fault in the system stopped it ({kind}). See the log.", kind=kind)
            _note_failure(path, day, now, cause)
            return
        backup = record_backup(path, now=now, by=TIMETABLE, for_day=day)
        clear_alert(ALERT)
        log.info("Backed up", extra={"facts": {"path": backup.path, "bytes": backup.size}})
        _remove_old(path)


def _dailies(folder: Path) -> list[Path]:
    return sorted(folder.glob("daily-????-??-??-????????T??????Z.zip"))


def _make_room(folder: Path) -> None:
    """The folder may be on the database's disk, which a backup must never fill."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for abandoned in folder.glob(f"{DRAFT}daily-*"):
            abandoned.unlink()
        needed = 2 * sum(file.stat().st_size for file in _dailies(folder)[-1:])
        if shutil.disk_usage(folder).free < needed:
            raise Refusal("no_room", "{path} has less free space than twice the last backup.", path=folder)
    except OSError as error:
        raise unwritable(folder, error) from None


@transaction.atomic
def _note_failure(path: Path, day: date, now: datetime, cause: Message) -> None:
    Backup.objects.create(
        began_at=now,
        business_date=day,
        for_day=day,
        actor=TIMETABLE.signature,
        path=printable(str(path)),
        status=Backup.Status.FAILED,
        cause=cause.to_json(),
    )
    failed = Message("backup_failed", "The daily backup failed, and will be tried again hourly. {cause}", cause=cause)
    raise_alert(ALERT, failed)


def _remove_old(newest: Path) -> None:
    """By count and not by age, so that failures never leave the folder empty."""
    earlier = [file for file in _dailies(newest.parent) if file != newest]
    for file in earlier[: max(0, len(earlier) + 1 - settings.BACKUPS_KEPT)]:
        file.unlink()
        Backup.objects.filter(path=printable(str(file))).update(status=Backup.Status.REMOVED)
