"""Contracts that this system is to settle. They are taken until their day's nets are final, and refused after."""

from collections.abc import Iterable
from datetime import date

from django.db.models import F, Q

from brokers.members import note_first_contracts
from brokers.models import Member
from depository.models import Security
from depository.securities import note_traded
from foundation.bulk import refresh_statistics
from foundation.loads import Job, Loader, Tally
from foundation.messages import Message, translatable
from settlement.cycle.closing import work_out
from settlement.cycle.eligibility import barred, suspended_traders
from settlement.cycle.schedule import Clock, open_day
from settlement.models import TradeDay
from trading.capture import MATCHED_PREFIX, capture
from trading.copies import check_for_copies
from trading.models import Contract
from trading.trade_file import LAYOUT

_PLANNED_BY = (
    "trade_date, security_id, is_cancelled, is_direct, reverses, from_account_id, to_account_id, "
    "buyer_id, buyer_custodian_id, buyer_decision, seller_id, seller_custodian_id, seller_decision"
)


def store_trades(job: Job) -> Tally:
    captured, clock = capture(job, to_settle=True), Clock()
    refresh_statistics("trading_contract", _PLANNED_BY, captured.added)
    known = {day.date: day for day in TradeDay.objects.all()}
    for on, name in captured.days.items():
        if cause := why_closed(on, known.get(on), clock):
            job.findings.error(name, captured.lines[on], cause)
        for line, cause in barred(on, Q(load=job.load)):
            job.findings.error(name, line, cause)
        for line in _numbered_like_the_engines(on, job) if clock.rules.value("market.live", on) else ():
            job.findings.error(name, line, Message("engines_number", "Numbers such as M1 are the market's own."))
        for cause in suspended_traders(on, Q(load=job.load)):
            job.findings.warn(name, cause)
    check_for_copies(job, captured.days, sorted(known.keys() | captured.days.keys()))
    for on, name in () if job.findings.error_count else captured.days.items():
        day = open_day(on, clock)
        if day.status == TradeDay.Status.OPEN and len(captured.days) == 1:
            TradeDay.objects.filter(pk=on).update(contracts=F("contracts") + captured.added)
        else:
            work_out(day, None, clock)
        if warning := _lateness(day, clock):
            job.findings.warn(name, warning)
    return Tally(added=captured.added, unchanged=captured.unchanged)


def _numbered_like_the_engines(on: date, job: Job) -> list[int | None]:
    alike = Contract.objects.filter(trade_date=on, load=job.load, number__regex=f"^{MATCHED_PREFIX}[0-9]+$")
    return list(alike.values_list("line", flat=True)[:20])


def admit_matched(on: date, members: Iterable[Member], securities: Iterable[Security]) -> None:
    """For the engine's first contracts of a day, a member or a security. It stores them in the same transaction."""
    open_day(on, Clock())
    note_first_contracts(dict.fromkeys(members, on))
    note_traded(securities)


def why_closed(on: date, day: TradeDay | None, clock: Clock) -> Message | None:
    """Why a day takes no contracts, from a file, the API or the engine."""
    if on < clock.market.start:
        return Message(
            "before_start",
            "{date} is before the market's start on {start}. Load it as history.",
            date=on,
            start=clock.market.start,
        )
    if day is None and not clock.rules.calendar.is_business_day(on):
        return Message("closed_day", "{date} is a weekend day or a holiday in the calendar.", date=on)
    if day and day.status == TradeDay.Status.HISTORY:
        return Message("day_is_history", "{date} was loaded as history.", date=on)
    if day and day.status not in TradeDay.CHANGEABLE:
        return Message(
            "nets_are_final", "The nets of {date} are final, so its contracts can no longer change.", date=on
        )
    return None


def _lateness(day: TradeDay, clock: Clock) -> Message | None:
    if day.status == TradeDay.Status.CLOSED:
        return Message("netted_again", "{date} had closed, so it was checked and netted again.", date=day.date)
    if day.final_on != clock.rules.calendar.add_business_days(day.date, 1):
        return Message(
            "day_slides",
            "The contracts of {date} came after the custodians' deadline, so they settle on {settles}.",
            date=day.date,
            settles=day.settlement_date,
        )
    return None


LOADER = Loader(
    layout=lambda market: LAYOUT,
    store=store_trades,
    noun=translatable("contracts"),
    adds_only=True,
    needs_approval=True,
)
