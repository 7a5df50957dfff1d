"""One default in full. Its page and its API route show this, the same to staff and to its member."""

from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from depository.models import Security
from foundation.calendar import DAY
from foundation.messages import Message
from guarantee_fund.defaults.calls import demands_of
from guarantee_fund.defaults.lapses import lapses_in_words
from guarantee_fund.defaults.models import Default, Happening
from guarantee_fund.defaults.opening import conversions, how_to_repay
from guarantee_fund.defaults.possession import units_held
from guarantee_fund.defaults.records import default_row, demand_row, resale_row, seizure_row
from guarantee_fund.defaults.repayment import Debt
from guarantee_fund.defaults.statement import charge_due_on, repayment_due_on, statement_of
from guarantee_fund.defaults.wording import charge_in_words
from settlement.cycle.schedule import Clock


class Deadline(NamedTuple):
    at: datetime
    what: Message
    is_past: bool


def next_deadline(deadlines: list[tuple[datetime, Message]], clock: Clock) -> Deadline | None:
    """The earliest that is still to be met, which may be overdue."""
    return next((Deadline(at, what, at <= clock.now) for at, what in sorted(deadlines, key=lambda each: each[0])), None)


def timeline_of(happenings: QuerySet[Happening]) -> list[dict[str, Any]]:
    return [{"at": each.at.replace(microsecond=0), "what": each.message} for each in happenings]


def _deadlines(case: Default, debt: Debt, clock: Clock) -> Iterator[tuple[date | None, Message]]:
    for demand in demands_of(case):
        if demand.outstanding:
            yield demand.due_on(clock), Message("bank_due", "The bank is to pay the call")
    if debt.unpaid:
        yield repayment_due_on(case, clock), Message("repayment_due", "Repay, or be suspended")
    if case.charge_claimed > debt.charge_paid:
        yield charge_due_on(case, clock), Message("charge_due", "Pay the delay charge")


def describe_default(case: Default) -> dict[str, Any]:
    clock = Clock()
    debt = statement_of(case.member_id, clock).debts[case]
    charge, held = debt.charge(clock.today), +units_held(case)
    deadlines = [(clock.at("end_of_day", day), what) for day, what in _deadlines(case, debt, clock) if day]
    if debt.unpaid and (more := debt.charge(clock.today + DAY).amount - charge.amount):
        midnight = datetime.combine(clock.today + DAY, time(), clock.market.zone)
        deadlines.append(
            (midnight, Message("charge_grows", "The delay charge grows by {amount}", amount=case.money(more)))
        )

    def line(part: str, amount: Decimal, paid: Decimal) -> dict[str, Any]:
        figures = {"amount": amount, "paid": paid, "outstanding": amount - paid}
        return {"part": part, **{name: case.money(figure).amount for name, figure in figures.items()}}

    return default_row(case, debt, clock.today) | {
        "as_of": clock.today,
        "owing": [
            line("paid_by_fund", debt.amount, debt.repaid),
            line("costs", debt.costs, debt.costs_paid),
            line("delay_charge", charge.amount, debt.charge_paid),
        ],
        "working": [
            message.to_json()
            for message in (*conversions(case), *lapses_in_words(case), *charge_in_words(case, charge))
        ],
        "how_to_pay": how_to_repay(case.member_id, case.currency).to_json() if debt.owed(clock.today) else None,
        "next_deadline": next_deadline(deadlines, clock),
        "calls": [demand_row(demand, clock) for demand in demands_of(case)],
        "taken": [seizure_row(each) for each in case.seizures.select_related("account__member", "security")],
        "held": [{"symbol": each.symbol, "quantity": held[each.pk]} for each in Security.objects.filter(pk__in=held)],
        "liens": [
            {"account": each.account.number, "symbol": each.security.symbol, "quantity": each.remaining}
            for each in (lien.restriction for lien in case.liens.filter(restriction__remaining__gt=0))
        ],
        "resales": [
            {name: row[name] for name in ("id", "date", "symbol", "quantity", "sold", "status")}
            for row in map(resale_row, case.resales.all())
        ],
        "timeline": timeline_of(case.timeline.all()),
    }
