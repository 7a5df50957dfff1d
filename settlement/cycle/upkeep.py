"""What the cycle does after any change of the records."""

from foundation import audit
from foundation.audit import TIMETABLE
from foundation.messages import Message
from settlement.bank.lines import alert_of_lines
from settlement.bank.payouts import instruct_payouts
from settlement.cycle.holdings_check import check_sales, check_what_moved
from settlement.cycle.notices import publish_notices
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay


def keep_up() -> None:
    clock = Clock()
    # The order in which sales are checked follows the settlement dates.
    if _reschedule(clock):
        check_sales(None, clock)
    check_what_moved(clock)
    publish_notices(clock)
    instruct_payouts(clock)
    alert_of_lines()


def _reschedule(clock: Clock) -> bool:
    """A holiday declared late moves what is not yet settled."""
    any_moved = False
    for day in TradeDay.objects.filter(status__in=TradeDay.UNSETTLED):
        before = day.settlement_date
        if clock.schedule(day):
            day.save(update_fields=["final_on", "settlement_date"])
        if day.settlement_date != before:
            any_moved = True
            moved = Message(
                "day.moved",
                "The trades of {date} now settle on {new}, not {old}",
                date=day.date,
                new=day.settlement_date,
                old=before,
            )
            audit.record(moved, by=TIMETABLE)
    return any_moved
