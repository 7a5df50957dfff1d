"""Taking a defaulter's securities, placing liens on its own, and giving both back (By-Law 14(D), 14(E), 15, 17(B))."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction

from brokers.notices import send_letter
from depository.models import Account, Holding, Security
from depository.register.fund_units import funds_account, hold, let_go, move, new_hold
from depository.register.ledger import Event
from depository.register.movements import check_free, free_units
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.money import Money
from guarantee_fund.defaults.models import Default, Lien, Seizure
from guarantee_fund.defaults.statement import rule_of
from guarantee_fund.defaults.waterfall import units_to_take, value_to_take
from guarantee_fund.rates import rate_of
from guarantee_fund.timeline import note, note_all
from settlement.corporate_actions.terms import Scales
from settlement.cycle.holdings_check import check_sales
from settlement.cycle.schedule import Clock
from settlement.models import Position, TradeDay

# The member's own account first, then the latest contract first. Only what was delivered and is still there.
_UNPAID_PURCHASES = """
    SELECT account.id, security.id, coalesce(close, price), currency, contract.quantity, free, trade_date
    FROM trading_contract contract
    LEFT JOIN settlement_heldsale held USING (trade_date, security_id, number)
    JOIN depository_account account ON account.id = contract.to_account_id
    JOIN depository_security security ON security.id = contract.security_id
    JOIN depository_holding holding ON (holding.account_id, holding.security_id) = (account.id, security.id)
    WHERE trade_date = ANY(%(days)s::date[]) AND NOT is_cancelled AND NOT contract.is_direct
        AND account.member_id = %(member)s AND free > 0
        AND (held.id IS NULL OR held.settlement_id IS NOT NULL AND held.cancelled = 0)
    ORDER BY account.kind <> 'own', trade_date DESC, time DESC NULLS LAST,
             length(contract.number) DESC, contract.number DESC, security.key
"""

Lot = tuple[int, int, Decimal]
"""An account's id, a security's id, and its price in its own currency."""


def unpaid_days(case: Default) -> list[date]:
    """The trade dates for which the Fund paid on that case's day."""
    covered = Position.objects.filter(member=case.member_id, covered__gt=0, settlement__settled_on__in=[case.paid_on])
    return list(TradeDay.objects.filter(settlement__in=covered.values("settlement")).values_list("date", flat=True))


def _unpaid_purchases(case: Default, days: Sequence[date], clock: Clock) -> Iterator[tuple[Lot, int, Fraction]]:
    offered: Counter[tuple[int, int]] = Counter()
    scales, taken = Scales(), Counter[tuple[int, int]]()
    for each in case.seizures.all():
        units = scales.today(each.security_id, each.taken_on, each.quantity)
        taken[each.account_id, each.security_id] += max(0, units - each.returned)
    for account, security, price, currency, quantity, free, day in run_sql(
        _UNPAID_PURCHASES, {"days": list(days), "member": case.member_id}
    ):
        bought = scales.today(security, day, quantity)
        taken[account, security] -= (gone := min(bought, taken[account, security]))
        offered[account, security] += (units := min(bought - gone, free - offered[account, security]))
        yield (account, security, price), units, Fraction(price) * Fraction(rate_of(currency, clock))


def _own_free_units(case: Default, clock: Clock) -> Iterator[tuple[Holding, int, Fraction]]:
    own = Holding.objects.filter(account__member=case.member_id, account__kind=Account.Kind.OWN, free__gt=0)
    for holding in own.select_related("account", "security").order_by("account__key", "security__key"):
        security = holding.security
        if security.close and (
            security.currency == case.currency or clock.rules.find(f"rate.{security.currency}", clock.today)
        ):
            yield (
                holding,
                free_units(holding.account, security),
                Fraction(security.close) * Fraction(rate_of(security.currency, clock)),
            )


def _worth_held(case: Default, clock: Clock) -> Fraction:
    """Of what the Fund has taken, is selling or has a lien on."""
    units = units_held(case)
    for resale in case.resales.filter(is_finished=False):
        units[resale.security_id] += resale.quantity - resale.recalled
    for lien in case.liens.select_related("restriction"):
        units[lien.restriction.security_id] += lien.restriction.remaining
    taken_at = dict(case.seizures.values_list("security", "price"))
    worth = Fraction()
    for security in Security.objects.filter(pk__in=+units):
        if price := security.close or taken_at.get(security.pk):
            worth += units[security.pk] * Fraction(price) * Fraction(rate_of(security.currency, clock))
    return worth


def take_possession(case: Default, excess: Decimal, days: Sequence[date], clock: Clock, by: Actor) -> None:
    """Of those days' purchases, beyond what the case holds. A later sale that rested on them becomes a deficit."""
    held = _worth_held(case, clock)
    wanted = value_to_take(excess, rule_of(case, "default.possession")) - held
    if held and wanted <= 0:
        return
    taken: Counter[Lot] = Counter()
    worth, told = Fraction(), []
    for lot, units, price in units_to_take(wanted, _unpaid_purchases(case, days, clock)):
        taken[lot] += units
        worth += units * price
    for (account_id, security_id, close), units in taken.items():
        account, security = Account.objects.get(pk=account_id), Security.objects.get(pk=security_id)
        told.append(_seize(case, account, security, units, close, clock, by))
    check_sales({security_id for _, security_id, _ in taken}, clock)
    summary = Message(
        "default.possessed",
        "Securities worth {wanted} were to be taken for the excess, and the unpaid purchases gave {worth}",
        wanted=Money.half_up(wanted, case.currency),
        worth=Money.half_up(worth, case.currency),
    )
    note(case, summary, clock, by)
    if rule_of(case, "default.lien_when_short"):
        for holding, units, _ in list(units_to_take(wanted - worth, _own_free_units(case, clock))):
            told.append(_place_lien(case, holding.account, holding.security, units, clock, by))
    send_letter(case.member_id, summary, *told)


def _facts(case: Default, account: Account, security: Security, units: int) -> dict[str, object]:
    return {"quantity": f"{units:,}", "symbol": security.symbol, "account": account, "number": case.pk}


def _seize(
    case: Default, account: Account, security: Security, units: int, price: Decimal | None, clock: Clock, by: Actor
) -> Message:
    move(
        Event.POSSESSION,
        security.pk,
        units,
        account.pk,
        funds_account().pk,
        f"Default {case.pk}",
        on=clock.today,
        by=by,
    )
    Seizure.objects.create(
        default=case, account=account, security=security, quantity=units, price=price, taken_on=clock.today
    )
    taken = Message(
        "units.taken",
        "The Fund takes {quantity} {symbol} from {account} for default {number}",
        **_facts(case, account, security, units),
    )
    return note(case, taken, clock, by)


def _place_lien(case: Default, account: Account, security: Security, units: int, clock: Clock, by: Actor) -> Message:
    restriction = new_hold(account.pk, security.pk, f"Default {case.pk}", on=clock.today, is_lien=True)
    hold([(restriction, units)], on=clock.today, by=by)
    Lien.objects.create(default=case, restriction=restriction)
    placed = Message(
        "units.liened",
        "A lien is placed on {quantity} {symbol} in {account} for default {number}",
        **_facts(case, account, security, units),
    )
    return note(case, placed, clock, by)


def _own_account(case: Default, account: Account) -> None:
    if (account.member_id, account.kind) != (case.member_id, Account.Kind.OWN):
        raise Refusal(
            "not_own_account",
            "{account} is not the member's own. Its clients' securities are not its.",
            account=account,
        )


@transaction.atomic
def place_lien(case: Default, account: Account, security: Security, units: int, *, by: Actor) -> Message:
    lock(Lock.RECORDS)
    _own_account(case, account)
    check_free(account, security, units)
    placed = _place_lien(case, account, security, units, Clock(), by)
    send_letter(case.member_id, placed)
    return placed


def take_own_units(case: Default, account: Account, security: Security, units: int, clock: Clock, by: Actor) -> None:
    """By-Law 17(B). Those under the Fund's lien go first, and then free ones."""
    _own_account(case, account)
    liens = Lien.objects.filter(
        default__member=case.member_id, restriction__account=account, restriction__security=security
    )
    lots = ((lien.restriction, lien.restriction.remaining, Fraction(1)) for lien in liens.select_related("restriction"))
    freed = [(restriction, count) for restriction, count, _ in units_to_take(Fraction(units), lots)]
    if more := units - sum(count for _, count in freed):
        check_free(account, security, more)
    let_go(freed, on=clock.today, by=by)
    send_letter(case.member_id, _seize(case, account, security, units, security.close, clock, by))


def units_held(case: Default) -> Counter[int]:
    """For each security, the case's units that are in the Fund's own account."""
    held: Counter[int] = Counter()
    for seizure in case.seizures.all():
        held[seizure.security_id] += seizure.quantity - seizure.returned
    for resale in case.resales.all():
        held[resale.security_id] -= resale.quantity - resale.recalled
    for rescaling in case.rescalings.all():
        held[rescaling.security_id] += rescaling.units
    return held


def shared_among_seizures(case: Default, units: Mapping[int, int]) -> list[tuple[Seizure, int]]:
    """Whose those units of each security are. If some were sold, clients get theirs before the member does."""
    found = case.seizures.select_related("account__member", "security").reverse()
    seizures = sorted(found, key=lambda each: each.account.kind == Account.Kind.OWN)
    left, last, shares = Counter(units), {each.security_id: each for each in seizures}, []
    scales = Scales() if left.total() else None
    for each in seizures:
        count = left[each.security_id]
        # The last one gets whatever the rounding of a corporate action has left over.
        if scales and each != last[each.security_id]:
            count = min(count, scales.today(each.security_id, each.taken_on, each.quantity) - each.returned)
        if count > 0:
            left[each.security_id] -= count
            shares.append((each, count))
    return shares


def give_back_securities(case: Default, clock: Clock, by: Actor) -> None:
    """To the accounts that they came from."""
    told = []
    for seizure, units in shared_among_seizures(case, units_held(case)):
        seizure.returned += units
        seizure.save(update_fields=["returned"])
        where = funds_account().pk, seizure.account_id
        move(Event.RETURN, seizure.security_id, units, *where, f"Default {case.pk}", on=clock.today, by=by)
        facts = _facts(case, seizure.account, seizure.security, units)
        told.append(Message("units.given_back", "{quantity} {symbol} go back to {account}", **facts))
    for lien in case.liens.filter(restriction__remaining__gt=0).select_related(
        "restriction__account__member", "restriction__security"
    ):
        restriction = lien.restriction
        facts = _facts(case, restriction.account, restriction.security, restriction.remaining)
        let_go([(restriction, restriction.remaining)], on=clock.today, by=by)
        told.append(Message("lien.lifted", "The lien on {quantity} {symbol} in {account} is lifted", **facts))
    if told:
        note_all([(case, message) for message in told], clock, by)
        send_letter(case.member_id, Message("securities_returned", "Securities that the Fund no longer needs"), *told)
