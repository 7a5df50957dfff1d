"""What each member must pay and has paid for each settlement to come."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import F, QuerySet, Sum

from brokers.models import Member
from foundation.money import Money
from settlement.bank.models import BankLine
from settlement.bank.references import settlement_reference
from settlement.cycle.allocation import Payment, payments_that_count, payments_to_borrow
from settlement.cycle.holdings_check import undelivered
from settlement.models import Adjustment, HeldSale, Net, Position, Settlement, TradeDay

Key = tuple[int, str]
"""A member's id and a currency."""

ZERO = Decimal()


@dataclass
class Standing:
    """One member's cash in one currency for one settlement date."""

    member: Member
    currency: str
    net: Decimal = ZERO
    withheld: Decimal = ZERO
    released: Decimal = ZERO
    paid: Decimal = ZERO
    kept: Decimal = ZERO
    adjusted: Decimal = ZERO
    covered: Decimal = ZERO
    set_off: Decimal = ZERO
    taken_back: Decimal = ZERO
    has_net: bool = False
    line_ids: list[int] = field(default_factory=list)

    def money(self, amount: Decimal) -> Money:
        return Money(amount, self.currency)

    @property
    def owed(self) -> Decimal:
        """Negative means that it receives."""
        return self.withheld - self.released - self.net - self.adjusted

    @property
    def short(self) -> Decimal:
        return max(ZERO, self.owed - self.paid - self.covered)

    @property
    def payout(self) -> Decimal:
        return max(ZERO, self.paid - self.kept - self.owed - self.set_off)


@dataclass
class Funding:
    """Trade days that share a settlement date are funded as one sum."""

    due_on: date
    days: list[TradeDay]
    standings: dict[Key, Standing] = field(default_factory=dict)
    adjustments: list[Adjustment] = field(default_factory=list)

    @property
    def is_final(self) -> bool:
        return all(day.status == TradeDay.Status.FINAL for day in self.days)

    @property
    def trade_dates(self) -> str:
        return ", ".join(str(day.date) for day in self.days)

    def in_order(self) -> list[Standing]:
        return sorted(self.standings.values(), key=lambda standing: (standing.member.key, standing.currency))

    def reference(self, member_id: int) -> str:
        return settlement_reference(self.days[0].date, member_id) if self.days else ""


def unspent_lines() -> QuerySet[BankLine]:
    return BankLine.objects.filter(
        outcome=BankLine.Outcome.MATCHED, purpose=BankLine.Purpose.SETTLEMENT, settlement=None
    ).exclude(recovered=F("amount"))


def pending_adjustments() -> QuerySet[Adjustment]:
    return Adjustment.objects.filter(settlement=None)


def left_over_sales() -> QuerySet[HeldSale]:
    """Those that a cut-off could not deliver, and that now can be."""
    return undelivered().filter(state=HeldSale.State.COVERED, day__status=TradeDay.Status.SETTLED, taken_over_on=None)


def fundings(today: date, *, extra: date | None = None) -> list[Funding]:
    """The settlements to come, in order. `extra` is a cut-off to include even though no trade day settles at it."""
    days: dict[date, list[TradeDay]] = defaultdict(list, {extra: []} if extra else {})
    for day in TradeDay.objects.filter(status__in=TradeDay.NETTED):
        days[day.settlement_date].append(day)
    adjustments: dict[date, list[Adjustment]] = defaultdict(list)
    for adjustment in pending_adjustments():
        adjustments[adjustment.due_on].append(adjustment)
    found = [Funding(on, days[on], adjustments=adjustments[on]) for on in sorted({*days, *adjustments})]
    if found:
        members = Member.objects.in_bulk()
        _add_obligations(found, members)
        _add_payments(found, members, today)
    return found


def _standing(funding: Funding, key: Key, members: dict[int, Member]) -> Standing:
    return funding.standings.setdefault(key, Standing(members[key[0]], key[1]))


def _proceeds(sales: QuerySet[HeldSale]) -> dict[Key, Decimal]:
    sums = sales.values_list("payee", "security__currency").annotate(total=Sum("value"))
    return {(member_id, currency): total for member_id, currency, total in sums}


def _add_obligations(found: list[Funding], members: dict[int, Member]) -> None:
    for funding in found:
        for net in Net.objects.filter(day__in=funding.days, sides__gt=0):
            standing = _standing(funding, (net.member_id, net.currency), members)
            standing.net, standing.has_net = standing.net + net.net, True
        deficits = HeldSale.objects.filter(day__in=funding.days, state=HeldSale.State.SUSPENDED, is_direct=False)
        for key, total in _proceeds(deficits).items():
            _standing(funding, key, members).withheld = total
        for each in funding.adjustments:
            _standing(funding, (each.member_id, each.currency), members).adjusted += each.amount
    for key, total in _proceeds(left_over_sales().exclude(withheld_on=None)).items():
        _standing(found[0], key, members).released = total


def _add_payments(found: list[Funding], members: dict[int, Member], today: date) -> None:
    unsettled = set(TradeDay.objects.filter(status__in=TradeDay.UNSETTLED).values_list("date", flat=True))
    payments: dict[Key, list[Payment]] = defaultdict(list)
    for pk, member_id, currency, amount, value_date, for_day in unspent_lines().values_list(
        "id", "member", "currency", F("amount") - F("recovered"), "value_date", "for_day"
    ):
        payments[member_id, currency].append(Payment(pk, amount, value_date, for_day if for_day in unsettled else None))
    last = Position.objects.filter(settlement=Settlement.objects.last(), kept__gt=0)
    kept = {(position.member_id, position.currency): position.kept for position in last}

    for index, funding in enumerate(found):
        for key in {*payments, *kept}:
            later = [(each.due_on, each.standings[key].owed) for each in found[index + 1 :] if key in each.standings]
            standing = funding.standings.get(key) or Standing(members[key[0]], key[1])
            payments[key] = _fund(standing, funding, payments[key], kept.pop(key, ZERO), later, today)
            if standing.line_ids or standing.paid:
                funding.standings[key], kept[key] = standing, standing.kept


def _fund(
    standing: Standing,
    funding: Funding,
    payments: list[Payment],
    carried: Decimal,
    later: list[tuple[date, Decimal]],
    today: date,
) -> list[Payment]:
    """Give a standing its payments, and return those that are left for later days."""
    until, owed = max(funding.due_on, today), standing.owed - carried
    owed_later = [amount for _, amount in later if amount > 0]
    counted = payments_that_count(
        payments, days=[day.date for day in funding.days], until=until, owed=owed, owed_later=owed_later
    )
    if not funding.days and all(payment.amount > 0 for payment in counted):
        counted = []  # A cut-off that only delivers late cures sends no prepayment back.
    rest = [payment for payment in payments if payment not in counted]
    borrowed = payments_to_borrow(rest, until=until, lacking=owed - _total(counted))
    standing.line_ids = [payment.number for payment in (*counted, *borrowed)]
    standing.paid = carried + _total(counted) + _total(borrowed)
    standing.taken_back = -_total([payment for payment in counted if payment.amount < 0])
    # After a hold, several days are due at once, and one payment may be for all of them.
    wanted = sum((amount for due_on, amount in later if due_on <= today and amount > 0), _total(borrowed))
    wanted += ZERO if funding.days else carried
    standing.kept = max(ZERO, min(standing.paid - max(ZERO, standing.owed), wanted))
    return [payment for payment in rest if payment not in borrowed]


def _total(payments: list[Payment]) -> Decimal:
    return sum((payment.amount for payment in payments), ZERO)
