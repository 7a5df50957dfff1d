"""What members and staff do in the rest of a week, so that each measured day starts as the first did."""

from datetime import date, datetime, time, timedelta

from django.db import transaction

from depository.models import Holding
from depository.register.ledger import Event, Line, post
from foundation.audit import TIMETABLE
from foundation.upkeep import keep_up
from guarantee_fund.buy_ins.models import BuyIn
from settlement.cycle.closing import declare_empty
from settlement.cycle.holdings_check import undelivered
from settlement.cycle.schedule import Clock
from taswiya.timetable import run_until


def see_the_week_out(sunday: str, thin_accounts: range, units: int) -> None:
    """Short sellers deposit what they lack, which ends their buy-ins. They then withdraw down to `units` again."""
    thin = Holding.objects.filter(account__number__in=map(str, thin_accounts))
    _bring_to(10**7, list(thin), Event.DEPOSIT)
    for days in range(1, 5):
        day = date.fromisoformat(sunday) + timedelta(days)
        run_until(max(Clock().now, datetime.combine(day, time(12), Clock().market.zone)))
        declare_empty(day, by=TIMETABLE)
    if undelivered().exists() or BuyIn.objects.filter(closed_on=None).exists():
        raise SystemExit("Some of the day's sales are still open.")
    _bring_to(units, list(thin.all()), Event.WITHDRAWAL)


@transaction.atomic
def _bring_to(units: int, holdings: list[Holding], event: Event) -> None:
    lines = [
        Line(account_id, each.security_id, sign * (units - each.free))
        for each in holdings
        for account_id, sign in ((each.account_id, 1), (None, -1))
    ]
    post(event, lines, on=Clock().today, reference="Benchmark", by=TIMETABLE)
    keep_up()
