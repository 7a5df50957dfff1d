"""Days that were settled before this system. They are netted, and move no cash or securities."""

from itertools import pairwise

from foundation.loads import Job, Loader, Tally
from foundation.market import present
from foundation.messages import Message, listing, translatable
from foundation.rules import Rules
from settlement.models import TradeDay
from settlement.netting import net_day
from trading.capture import capture
from trading.copies import check_for_copies
from trading.trade_file import LAYOUT

LONGEST_USUAL_GAP = 10


def store_history(job: Job) -> Tally:
    captured = capture(job)
    known = set(TradeDay.objects.values_list("date", flat=True))
    for own in TradeDay.objects.filter(date__in=captured.days).exclude(status=TradeDay.Status.HISTORY):
        cause = Message("not_history", "{date} is a trade day of this system's own, not history.", date=own.date)
        job.findings.error(captured.days[own.date], captured.lines[own.date], cause)
    check_for_copies(job, captured.days, sorted(known | captured.days.keys()))
    if captured.days and not job.findings.error_count:
        rules = Rules()
        TradeDay.objects.bulk_create(
            TradeDay(
                date=day,
                status=TradeDay.Status.HISTORY,
                is_rehearsed=day > present(job.market).date(),
                settlement_date=rules.calendar.add_business_days(day, rules.value("settlement.period", day)),
            )
            for day in captured.days.keys() - known
        )
        for day in captured.days:
            net_day(day)
    return Tally(added=captured.added, unchanged=captured.unchanged)


def gaps_in_history() -> list[Message]:
    days = TradeDay.objects.filter(status=TradeDay.Status.HISTORY).values_list("date", flat=True)
    gaps = [f"{before} – {after}" for before, after in pairwise(days) if (after - before).days > LONGEST_USUAL_GAP]
    if not gaps:
        return []
    return [
        Message(
            "gap_in_history",
            "The history has a gap of over {days} days between: {gaps}. "
            "Days with no file do not count as trading days, so check that none is missing.",
            days=LONGEST_USUAL_GAP,
            gaps=listing(gaps, most=30),
        )
    ]


LOADER = Loader(
    layout=lambda market: LAYOUT,
    store=store_history,
    noun=translatable("contracts"),
    review=gaps_in_history,
    adds_only=True,
)
