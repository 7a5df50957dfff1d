"""Closing the Fund's year, sharing its result (By-Law 22(B)), and what then becomes of its report (By-Law 23)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.db.models import Sum

from brokers.models import Member
from brokers.notices import send_letter
from foundation import audit
from foundation.alerts import clear_alert, raise_alert
from foundation.audit import Actor
from foundation.calendar import month_end, months_before
from foundation.cash import Head, Posting, entries_in, post_cash
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.models import Book, CashEntry, Closure
from foundation.money import Money
from guarantee_fund.accounts.sharing import shares_of
from guarantee_fund.collateral.cover import contributions_on
from guarantee_fund.models import FiscalYear
from settlement.cycle.schedule import Clock

INCOME = (Head.REVENUE, Head.EXPENSES, Head.INSURANCE, Head.SUNDRY)


def balances_on(on: date, currency: str) -> dict[str, Decimal]:
    """Each of the Fund's accounts. Positive is a debit."""
    entries = CashEntry.objects.filter(book=Book.FUND, currency=currency, journal__business_date__lte=on)
    return defaultdict(Decimal, entries.values_list("account").annotate(Sum("amount")))


def _weights(year: int, clock: Clock) -> dict[Member, Fraction]:
    """In order of code. A former member whose collateral has gone back has no share."""
    first, last = date(year, 1, 1), date(year, 12, 31)
    held = {pk: Fraction(amount) for pk, amount in contributions_on(last).items()}
    if clock.rules.value("fund.shared_by", last) == "daily_average":
        held, days = defaultdict(Fraction), (last - first).days + 1
        entries = entries_in(Book.FUND, Head.CONTRIBUTION, until=last)
        for pk, day, amount in entries.values_list("member_id", "journal__business_date", "amount"):
            held[pk or 0] -= Fraction(amount) * ((last - max(day, first)).days + 1) / days
    members = Member.objects.exclude(exit__returned_on__lte=last)
    return {member: held[member.pk] for member in members if held.get(member.pk, 0) > 0}


@transaction.atomic
def close_year(year: int, *, by: Actor) -> list[Message]:
    """A loss is carried forward, and comes off the next result. Delay charges are never shared (By-Law 18(C))."""
    lock(Lock.RECORDS)
    if FiscalYear.objects.filter(year__gte=year).exists():
        return []
    clock, last = Clock(), date(year, 12, 31)
    currency = clock.market.currency
    balances = balances_on(last, currency)
    result = Money(-sum((balances[head] for head in INCOME), Decimal()), currency)
    brought_forward = Money(-balances[Head.RETAINED], currency)
    closing = [Posting(Book.FUND, head, Money(-balances[head], currency)) for head in INCOME]
    post_cash(
        Message("year.closed", "Close of {year}", year=year),
        [*closing, Posting(Book.FUND, Head.RETAINED, -result)],
        on=last,
        by=by,
    )
    distributed = _distribute(year, result, brought_forward, clock, by)
    Closure.objects.create(book=Book.FUND, until=last)
    FiscalYear.objects.create(
        year=year,
        closed_on=clock.today,
        result=result.amount,
        distributed=distributed.amount,
        balances={head: str(amount) for head, amount in balances_on(last, currency).items()},
        report_due_on=month_end(months_before(last, -clock.rules.value("fund.report_months", last))),
    )
    closed = Message(
        "year.closed",
        "The Fund's year {year} is closed. Result: {result}. Distributed: {distributed}.",
        year=year,
        result=result,
        distributed=distributed,
    )
    audit.record(closed, by=by)
    return [closed]


def _distribute(year: int, result: Money, brought_forward: Money, clock: Clock, by: Actor) -> Money:
    total, weights = result + brought_forward, _weights(year, clock)
    if total.amount <= 0 or not weights:
        return Money(Decimal(), total.currency)
    shares = shares_of(total, weights)
    credits = [Posting(Book.FUND, Head.CONTRIBUTION, -share, member.pk) for member, share in shares.items()]
    event = Message("year.distributed", "Share of the Fund's result for {year}", year=year)
    post_cash(event, [Posting(Book.FUND, Head.RETAINED, total), *credits], on=date(year, 12, 31), by=by)
    for member, share in shares.items():
        working = Message(
            "share",
            "Revenue less expenses was {result}, and {brought} was brought forward. Your contribution counts as {own} "
            "out of {whole}, so {share} is added to it (By-Law 22(B)).",
            result=result,
            brought=brought_forward,
            own=Money.half_up(weights[member], total.currency),
            whole=Money.half_up(sum(weights.values(), Fraction()), total.currency),
            share=share,
        )
        send_letter(member.pk, event, working)
    return total


def _closed_year(year: int, on: date | None, today: date) -> FiscalYear:
    lock(Lock.RECORDS)
    if not (found := FiscalYear.objects.filter(year=year).first()):
        raise Refusal("year_not_closed", "The Fund's year {year} is not closed.", year=year)
    if found.endorsed_on:
        raise Refusal("already_endorsed", "The report for {year} has already been endorsed.", year=year)
    if on and not found.closed_on <= on <= today:
        raise Refusal(
            "date_out_of_range", "The date must be from {first} to {last}.", first=found.closed_on, last=today
        )
    return found


@transaction.atomic
def record_audit(year: int, *, auditor: str, reference: str, on: date, by: Actor) -> Message:
    found = _closed_year(year, on, Clock().today)
    found.auditor, found.audit_reference, found.audited_on = auditor, reference, on
    found.save()
    done = Message(
        "year.audited",
        "{auditor} audited the Fund's report for {year} on {date} ({reference})",
        auditor=auditor,
        year=year,
        date=on,
        reference=reference,
    )
    audit.record(done, by=by)
    return done


@transaction.atomic
def record_endorsement(year: int, *, reference: str, on: date, by: Actor) -> Message:
    found = _closed_year(year, on, Clock().today)
    if not found.audited_on or on < found.audited_on:
        raise Refusal("not_audited", "The Board endorses a report only after its audit (By-Law 23(B)).")
    found.endorsement, found.endorsed_on = reference, on
    found.save()
    clear_alert(f"annual_report/{year}")
    done = Message(
        "year.endorsed",
        "The Board endorsed the Fund's report for {year} on {date} ({reference})",
        year=year,
        date=on,
        reference=reference,
    )
    audit.record(done, by=by)
    return done


def watch_reports(today: date) -> None:
    """From a month before its deadline."""
    for found in FiscalYear.objects.filter(endorsed_on=None, report_due_on__lte=months_before(today, -1)):
        raise_alert(
            f"annual_report/{found.year}",
            Message(
                "report_due",
                "The Fund's audited report for {year} is due before the Board by {date} (By-Law 23(B)).",
                year=found.year,
                date=found.report_due_on,
            ),
        )
