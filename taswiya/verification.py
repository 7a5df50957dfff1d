"""Checking the books. A finding raises an alert, which only a clean check of all days clears."""

from collections.abc import Callable
from datetime import date

from django.db import transaction

from depository.register import checks as register
from exchange import checks as market
from foundation import audit, cash
from foundation.alerts import clear_alert, raise_alert
from foundation.audit import Actor
from foundation.calendar import DAY, EARLIEST, LATEST
from foundation.checks import Check, Inspection
from foundation.messages import Message
from guarantee_fund import checks as fund
from settlement import checks as nets
from settlement.corporate_actions import checks as corporate_actions
from taswiya.seals import checks as seals

CHECKS: tuple[Check | Inspection, ...] = (
    *register.CHECKS,
    *cash.CHECKS,
    *nets.CHECKS,
    *market.CHECKS,
    *corporate_actions.CHECKS,
    *fund.CHECKS,
    *seals.CHECKS,
)


def verify(
    *, by: Actor, day: date | None = None, progress: Callable[[float], object] = float
) -> dict[Check | Inspection, list[Message]]:
    """Check everything, or only what one day touched, which takes no longer as the years pile up.

    A day's check takes in the day before, for what was done after that evening's.
    """
    span = (day - DAY, day) if day else (EARLIEST, LATEST)
    results: dict[Check | Inspection, list[Message]] = {}
    for check in CHECKS:
        progress(len(results) / len(CHECKS))
        results[check] = list(check.findings(*span))
    with transaction.atomic():
        for check, findings in results.items():
            if findings:
                message = Message("books_wrong", "A check of the books failed. {finding}", finding=findings[0])
                raise_alert(f"verify/{check.name}", message)
            elif day is None:
                clear_alert(f"verify/{check.name}")
        if day is None:
            failed = sum(map(bool, results.values()))
            audit.record(
                Message(
                    "books.verified",
                    "Checked the books. Checks: {checks}. Failed: {failed}.",
                    checks=len(CHECKS),
                    failed=failed,
                ),
                by=by,
            )
    return results
