"""What the cycle does after any change of the records."""

from foundation import audit
from foundation.audit import TIMETABLE
from settlement.bank.lines import alert_of_lines
from settlement.bank.payouts import instruct_payouts
from settlement.corporate_actions.review import review_actions
from settlement.cycle.funding import pending_adjustments
from settlement.cycle.holdings_check import check_sales, check_what_moved
from settlement.cycle.notices import publish_notices
from settlement.cycle.schedule import Clock, moved
from settlement.models import TradeDay


def keep_up() -> None:
    clock = Clock()
    # The order in which sales are checked follows the settlement dates.
    if _reschedule(clock):
        check_sales(None, clock)
    _move_adjustments(clock)
    review_actions(clock, TIMETABLE)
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
            audit.record(moved(day.date, before, day.settlement_date), by=TIMETABLE)
    return any_moved


def _move_adjustments(clock: Clock) -> None:
    for due_on in pending_adjustments().order_by().values_list("due_on", flat=True).distinct():
        if not clock.rules.calendar.is_business_day(due_on):
            pending_adjustments().filter(due_on=due_on).update(due_on=clock.rules.calendar.add_business_days(due_on, 1))
