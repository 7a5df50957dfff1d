"""Each member's dues and collateral, read from the books as they stand or as they stood."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from brokers.models import Member
from foundation.bulk import run_sql
from foundation.calendar import LATEST
from foundation.cash import Head, entries_in, total_of
from foundation.models import Book
from foundation.money import SCALES, Money
from guarantee_fund.collateral.cover import Cover, contributions_on, fund_cash, unused_guarantees
from guarantee_fund.defaults.calls import demands_among
from guarantee_fund.defaults.opening import waiting_defaults
from guarantee_fund.models import Guarantee
from guarantee_fund.rates import at_home, rate_of
from guarantee_fund.risk import purchases
from guarantee_fund.risk.layers import ZERO, DefaultTerms, Due, Party, Shock, Surety
from guarantee_fund.risk.scenarios import Picture
from settlement.cycle.funding import Funding, fundings, unspent_lines
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment, Net, TradeDay

# What the close would make of these days' contracts. A side is its broker's until a custodian has accepted it.
_RUNNING_NETS = """
    SELECT trade_date, coalesce(buyer, seller), currency,
           sum(CASE WHEN buyer IS NULL THEN 0 ELSE value END), sum(CASE WHEN buyer IS NULL THEN value ELSE 0 END)
    FROM (
        SELECT trade_date, currency, buyer, seller, sum(value) AS value FROM (
            SELECT trade_date, currency, value,
                   CASE WHEN buyer_decision = 'accepted' THEN buyer_custodian_id ELSE buyer_id END AS buyer,
                   CASE WHEN seller_decision = 'accepted' THEN seller_custodian_id ELSE seller_id END AS seller
            FROM trading_contract JOIN depository_security security ON security.id = security_id
            WHERE trade_date = ANY(%s::date[]) AND NOT is_cancelled AND NOT is_direct
        ) contracts GROUP BY trade_date, currency, GROUPING SETS (buyer, seller)
    ) sides GROUP BY 1, 2, 3
"""

# The day on which the two largest payers were furthest above today's collateral. A day that lacks a rate comes
# first, so that reading it refuses.
_WORST_DAY = """
    WITH paid AS (
        SELECT trade_date, sum((bought - sold) * rate) AS amount, collateral, bool_or(rate IS NULL) AS lacks_rate
        FROM settlement_net
        JOIN unnest(%(ids)s::int[], %(collateral)s::numeric[]) member (member_id, collateral) USING (member_id)
        LEFT JOIN unnest(%(currencies)s::text[], %(rates)s::numeric[]) rates (currency, rate) USING (currency)
        WHERE trade_date <= %(last)s AND bought > sold
        GROUP BY trade_date, member_id, collateral
    ), ranked AS (
        SELECT *, greatest(amount - collateral, 0) AS beyond, row_number() OVER (
            PARTITION BY trade_date ORDER BY lacks_rate DESC, greatest(amount - collateral, 0) DESC, amount DESC
        ) AS place FROM paid
    )
    SELECT trade_date FROM ranked WHERE place <= 2 GROUP BY trade_date
    ORDER BY bool_or(lacks_rate) DESC, sum(beyond) DESC, sum(amount) DESC, trade_date DESC LIMIT 1
"""


class Flow(NamedTuple):
    """What a member bought and sold on a trade day, in one currency."""

    day: date
    member_id: int
    currency: str
    bought: Decimal
    sold: Decimal


Owed = dict[tuple[int, date, str], Decimal]
"""By member, cut-off and currency. Negative means that it receives."""
AtHome = dict[int, dict[date, Decimal]]
"""By member and cut-off, in the market's currency."""


def running_nets(days: Collection[date]) -> list[Flow]:
    return list(map(Flow._make, run_sql(_RUNNING_NETS, [list(days)]))) if days else []


def _stored_nets(days: Collection[date]) -> list[Flow]:
    nets = Net.objects.filter(day__in=days).values_list("day", "member", "currency", "bought", "sold")
    return list(map(Flow._make, nets))


def picture_now(clock: Clock, *, with_purchases: bool = True) -> Picture:
    """What is still to pay at each coming cut-off, with the contracts of days that are still open."""
    today, days = clock.today, list(TradeDay.objects.filter(status__in=TradeDay.UNSETTLED))
    has_reversal = unspent_lines().filter(amount__lt=0).exists()
    coming = fundings(today, extra=clock.next("cut_off") if has_reversal else None)
    owed: Owed = defaultdict(Decimal)
    for funding in coming:
        for (member_id, currency), standing in funding.standings.items():
            owed[member_id, funding.due_on, currency] = standing.owed - standing.paid + standing.kept
    settles = {day.date: day.settlement_date for day in days}
    if still_open := [day.date for day in days if day.status == TradeDay.Status.OPEN]:
        _add_open_days(owed, running_nets(still_open), settles, coming)
    cover, in_the_end = Cover(clock, today), contributions_on(LATEST)
    members = list(Member.objects.all())
    cash = {member.pk: cover.cash_held(member, in_the_end) for member in members}
    unpaid, called = _to_pay(owed, clock, lambda due_on: max(due_on, today)), _already_called()
    sureties = _sureties({today, *(max(today, due_on) for dues in unpaid.values() for due_on in dues)})

    def guarantees(member_id: int, day: date) -> tuple[Surety, ...]:
        return (*called.get(member_id, ()), *sureties[member_id, max(today, day)])

    parties = _parties(today, members, cash, unpaid, _nothing(), guarantees)
    costs = (each for f in coming for each in f.adjustments if each.kind != Adjustment.Kind.RESALE)
    promised = sum((at_home(Money(each.from_fund, each.currency), clock).amount for each in costs), ZERO)
    at_hand = fund_cash(today, clock.market.currency) - max(ZERO, promised)
    picture = Picture(today, at_hand, _terms(today, clock), parties)
    return purchases.with_purchases(picture, settles, clock) if with_purchases else picture


def _add_open_days(owed: Owed, flows: list[Flow], settles: dict[date, date], coming: list[Funding]) -> None:
    """A payment that no netted day needs or is named for counts for the first open day that needs it."""
    taken = [pk for funding in coming for each in funding.standings.values() if each.owed > 0 for pk in each.line_ids]
    netted = [day.date for funding in coming for day in funding.days]
    spare: dict[tuple[int | None, str], list[tuple[date, Decimal]]] = defaultdict(list)
    for line in unspent_lines().filter(amount__gt=0).exclude(pk__in=taken).exclude(for_day__in=netted):
        spare[line.member_id, line.currency].append((line.value_date, line.amount - line.recovered))
    used: dict[tuple[int, str], Decimal] = defaultdict(Decimal)
    for flow in sorted(flows):
        key, due_on = (flow.member_id, flow.currency), settles[flow.day]
        left = sum((amount for on, amount in spare[key] if on <= due_on), -used[key])
        used[key] += (paid := max(ZERO, min(left, flow.bought - flow.sold)))
        owed[flow.member_id, due_on, flow.currency] += flow.bought - flow.sold - paid


def _already_called() -> dict[int, list[Surety]]:
    """A case that waits for the Fund's cash has called guarantees, which still stand behind it."""
    found: dict[int, list[Surety]] = defaultdict(list)
    for demand in demands_among(waiting_defaults().values()):
        found[demand.case.member_id].append(Surety(-demand.guarantee.pk, demand.guarantee.bank, demand.called))
    return found


def picture_on(on: date, clock: Clock) -> Picture:
    """From the nets that were unsettled at the end of a past day, as if none had been paid early.

    No later rate, guarantee, call or payout counts.
    """
    settles = dict(TradeDay.objects.filter(date__lte=on, settlement_date__gt=on).values_list("date", "settlement_date"))
    unpaid, bought = (_to_pay(sums, clock, lambda due_on: on) for sums in _sums(_stored_nets(settles), settles))
    cash = {pk: max(ZERO, amount) for pk, amount in contributions_on(on).items()}
    lodged: dict[int, list[tuple[date, Surety]]] = defaultdict(list)
    for each, unused in unused_guarantees(on):
        lodged[each.member_id].append((each.expires_on or LATEST, Surety(each.pk, each.bank, unused)))

    def guarantees(member_id: int, day: date) -> tuple[Surety, ...]:
        return tuple(surety for expires_on, surety in lodged[member_id] if day <= expires_on)

    heads = (entries_in(Book.FUND, head, until=on) for head in (Head.BANK, Head.UNMATCHED, Head.PAYOUTS))
    at_hand = sum((total_of(each.filter(currency=clock.market.currency)) for each in heads), ZERO)
    return Picture(on, at_hand, _terms(on, clock), _parties(on, Member.objects.all(), cash, unpaid, bought, guarantees))


def _sums(flows: Iterable[Flow], settles: dict[date, date]) -> tuple[Owed, Owed]:
    owed: Owed = defaultdict(Decimal)
    bought: Owed = defaultdict(Decimal)
    for flow in flows:
        owed[key := (flow.member_id, settles[flow.day], flow.currency)] += flow.bought - flow.sold
        bought[key] += flow.bought
    return owed, bought


def _nothing() -> AtHome:
    return defaultdict(lambda: defaultdict(Decimal))


def _to_pay(amounts: Owed, clock: Clock, rate_day: Callable[[date], date]) -> AtHome:
    """As at a real cut-off, each currency is converted alone, and one that receives is left out."""
    found = _nothing()
    for (member_id, due_on, currency), amount in sorted(amounts.items()):
        if amount > 0:
            found[member_id][due_on] += at_home(Money(amount, currency), clock, rate_day(due_on)).amount
    return found


def _sureties(days: Collection[date]) -> dict[tuple[int, date], list[Surety]]:
    first_of: dict[int | None, int | None] = {}
    renewals = Guarantee.objects.filter(follows__isnull=False).exclude(follows__ending=Guarantee.Ending.REPLACED)
    for pk, earlier in renewals.values_list("id", "follows"):
        first_of[pk] = first_of.get(earlier, earlier)
    found: dict[tuple[int, date], list[Surety]] = defaultdict(list)
    # Guarantees seldom start or end within one cycle, and until one does, the day before's serve.
    terms = list(Guarantee.objects.values_list("starts_on", "expires_on", "ended_on").order_by().distinct())
    before, in_force = None, []
    for day in sorted(days):
        state = [(starts <= day, (expires or day) < day, (ended or LATEST) <= day) for starts, expires, ended in terms]
        in_force, before = in_force if state == before else unused_guarantees(day), state
        for each, unused in in_force:
            found[each.member_id, day].append(Surety(first_of.get(each.pk) or each.pk, each.bank, unused))
    return found


def _terms(on: date, clock: Clock) -> DefaultTerms:
    rules = (clock.rules.value(f"default.{name}", on) for name in ("possession", "calls_whole"))
    return DefaultTerms(clock.market.currency, *rules)


def _parties(
    on: date,
    members: Iterable[Member],
    cash: dict[int, Decimal],
    unpaid: AtHome,
    bought: AtHome,
    guarantees: Callable[[int, date], tuple[Surety, ...]],
) -> list[Party]:
    def party(pk: int, code: str) -> Party:
        dues = (Due(day, amount, bought[pk][day], guarantees(pk, day)) for day, amount in unpaid[pk].items())
        return Party(pk, code, cash.get(pk, ZERO), guarantees(pk, on), tuple(dues))

    return [party(member.pk, member.code) for member in members if member.is_member_on(on) or unpaid[member.pk]]


def replayed(day: date, picture: Picture, clock: Clock) -> Picture:
    """The same collateral and cash, with that day's nets as the only dues. Its purchases are valued at cost."""
    flows = _sums(_stored_nets([day]), {day: picture.on})
    unpaid, bought = (_to_pay(sums, clock, lambda due_on: due_on) for sums in flows)

    def party(now: Party) -> Party:
        dues = (Due(on, amount, bought[now.id][on], now.guarantees) for on, amount in unpaid[now.id].items())
        return replace(now, dues=tuple(dues))

    return replace(picture, parties=list(map(party, picture.parties)))


def worst_day(picture: Picture, clock: Clock) -> date | None:
    known = [code for code in SCALES if code == picture.currency or clock.rules.find(f"rate.{code}", picture.on)]
    found = run_sql(
        _WORST_DAY,
        {
            "ids": [party.id for party in picture.parties],
            "collateral": [picture.absorb(replace(party, dues=()), Shock()).collateral for party in picture.parties],
            "currencies": known,
            "rates": [rate_of(code, clock, picture.on) for code in known],
            "last": picture.on,
        },
    )
    return found[0][0] if found else None
