"""Bringing up to date whatever follows from the records: settlement dates, cured sales, notices.

The apps above this one do that work, so the site lists them in `settings.UPKEEP`. Each is quick when nothing that it
depends on has changed.
"""

from django.conf import settings
from django.utils.module_loading import import_string

from foundation.locks import Lock, lock


def keep_up() -> None:
    """Call this last in any transaction that changes holdings, money, members, rules or the calendar."""
    lock(Lock.RECORDS)
    for path in settings.UPKEEP:
        import_string(path)()
