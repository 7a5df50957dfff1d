"""Selling a defaulter's securities through a broker in the Market (By-Law 17)."""

import math
from collections.abc import Iterator
from fractions import Fraction

from django.db import transaction
from django.db.models import Exists, OuterRef, Sum

from brokers.models import Member
from brokers.notices import send_letter
from brokers.standing import suspensions_on
from depository.models import Account, Holding, Security
from depository.register.fund_units import funds_account, move, open_funds_account
from depository.register.ledger import Event
from depository.register.movements import free_units
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from guarantee_fund.defaults.models import Default, Resale
from guarantee_fund.defaults.possession import take_own_units, units_held
from guarantee_fund.defaults.repayment import ZERO
from guarantee_fund.defaults.statement import rule_of, statement_of
from guarantee_fund.defaults.waterfall import value_to_take
from guarantee_fund.rates import rate_of
from guarantee_fund.timeline import note
from settlement.cycle.funding import pending_adjustments
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment, HeldSale, TradeDay
from settlement.trade_days import closed_days
from trading.models import Contract


def check_may_trade(broker: Member) -> None:
    if broker.kind != Member.Kind.BROKER or broker.terminated_on or suspensions_on().filter(member=broker).exists():
        raise Refusal("not_in_good_standing", "{member} is not a broker in good standing.", member=broker.code)


def _check_needed(case: Default, security: Security, quantity: int, clock: Clock) -> None:
    """No order is for more than the debt, with the margin at which securities are taken."""
    if security.close:
        debt = statement_of(case.member_id, clock).owed or case.amount
        price = Fraction(security.close) * Fraction(rate_of(security.currency, clock))
        if quantity > (most := math.ceil(value_to_take(debt, rule_of(case, "default.possession")) / price)):
            raise Refusal(
                "more_than_needed",
                "At the latest close, {most} {symbol} are enough for what is owed.",
                most=f"{most:,}",
                symbol=security.symbol,
            )


@transaction.atomic
def order_resale(
    case: Default, security: Security, quantity: int, broker: Member, *, own_account: Account | None, by: Actor
) -> Message:
    """Of the units that the Fund holds for the case, or of the member's own in that account."""
    lock(Lock.RECORDS)
    clock = Clock()
    check_may_trade(broker)
    if broker == case.member:
        raise Refusal("defaulter_sells", "The Fund does not sell through the member in default.")
    _check_needed(case, security, quantity, clock)
    if own_account:
        take_own_units(case, own_account, security, quantity, clock, by)
    if quantity > (held := units_held(case)[security.pk]):
        raise Refusal(
            "not_held", "The Fund holds {held} {symbol} for this default.", held=f"{held:,}", symbol=security.symbol
        )
    account = open_funds_account(broker)
    move(Event.TRANSFER, security.pk, quantity, funds_account().pk, account.pk, account.number, on=clock.today, by=by)
    Resale.objects.create(default=case, account=account, security=security, quantity=quantity, ordered_on=clock.today)
    facts = {"quantity": f"{quantity:,}", "symbol": security.symbol}
    note(
        case,
        Message("resale.ordered", "A broker is told to sell {quantity} {symbol} in the Market", **facts),
        clock,
        by,
    )
    terms = Message(
        "resale_terms",
        "Give {account} as the seller's account. The proceeds go to the Fund when they settle, and not to your net. "
        "Bill your commission to the Fund.",
        account=account.number,
    )
    send_letter(broker.pk, Message("resale_order", "Sell {quantity} {symbol} for the Fund", **facts), terms)
    return Message(
        "resale",
        "{broker} is to sell {quantity} {symbol} for default {number}",
        broker=broker.code,
        number=case.pk,
        **facts,
    )


def end_resale(resale: Resale, clock: Clock, by: Actor) -> Message:
    resale.ended_on = clock.today
    resale.save(update_fields=["ended_on"])
    facts = {"symbol": resale.security.symbol, "number": resale.pk}
    stop = Message(
        "resale_stop",
        "Sell no more from {account}. What you have already sold settles as usual.",
        account=resale.account.number,
    )
    ended = Message("resale.ended", "Order {number} to sell {symbol} for the Fund is ended", **facts)
    send_letter(resale.account.member_id, note(resale.default, ended, clock, by), stop)
    return ended


def _proceeds(resale: Resale) -> Iterator[Adjustment]:
    """A sale of more than the account has is suspended, and is the broker's own deficit."""
    days = dict(TradeDay.objects.filter(status__in=TradeDay.NETTED).values_list("date", "settlement_date"))
    suspended = HeldSale.objects.filter(
        day=OuterRef("trade_date"),
        security=resale.security_id,
        number=OuterRef("number"),
        state=HeldSale.State.SUSPENDED,
    )
    sold = Contract.objects.filter(
        ~Exists(suspended),
        trade_date__in=days,
        security=resale.security_id,
        from_account=resale.account_id,
        is_cancelled=False,
    )
    for day, units, value in (
        sold.values_list("trade_date").annotate(Sum("quantity"), Sum("value")).order_by("trade_date")
    ):
        yield Adjustment(
            kind=Adjustment.Kind.RESALE,
            member_id=resale.account.member_id,
            account_id=resale.account_id,
            security_id=resale.security_id,
            quantity=units,
            currency=resale.security.currency,
            amount=-value,
            from_withheld=ZERO,
            due_on=days[day],
        )


def _unfinished() -> list[Resale]:
    return list(Resale.objects.filter(is_finished=False).select_related("account", "security", "default"))


def divert_proceeds() -> None:
    """Keep the adjustments that take the Fund's proceeds out of its brokers' nets equal to their contracts."""
    if not (resales := _unfinished()):
        return
    wanted, stored = (
        [each for resale in resales for each in _proceeds(resale)],
        pending_adjustments().filter(kind=Adjustment.Kind.RESALE),
    )
    if [(each.account_id, each.due_on, each.amount) for each in wanted] != list(
        stored.values_list("account", "due_on", "amount")
    ):
        stored.delete()
        Adjustment.objects.bulk_create(wanted)


def recall_unsold(clock: Clock, by: Actor) -> set[int]:
    """Only once the order's last day has closed, since until then the broker may have sold without our knowing.

    Returns the members in default whose units came back.
    """
    members = set()
    for resale in _unfinished():
        last_day = resale.ended_on
        is_over = last_day and (
            not clock.rules.calendar.is_business_day(last_day) or closed_days().filter(date__gte=last_day).exists()
        )
        if is_over and (units := free_units(resale.account, resale.security)):
            move(
                Event.TRANSFER,
                resale.security_id,
                units,
                resale.account_id,
                funds_account().pk,
                resale.account.number,
                on=clock.today,
                by=by,
            )
            resale.recalled += units
            resale.save(update_fields=["recalled"])
            unsold = Message(
                "resale.recalled",
                "{quantity} {symbol} were not sold, and are with the Fund again",
                quantity=f"{units:,}",
                symbol=resale.security.symbol,
            )
            note(resale.default, unsold, clock, by)
            members.add(resale.default.member_id)
        if not Holding.objects.filter(account=resale.account_id, free__gt=0).exists():
            Resale.objects.filter(pk=resale.pk).update(is_finished=True)
    return members
