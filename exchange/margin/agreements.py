"""Beginning and ending a margin agreement, and the client's cash under it (Qatar 4.10.4, 4.10.5)."""

from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from depository.models import Account
from exchange.margin.balances import (
    agreement_of,
    carry_forward,
    has_unsettled_trades,
    in_force,
    least_margins,
    standing_of,
)
from exchange.margin.calls import review_calls
from exchange.margin.equity import percent
from exchange.margin.models import MarginAgreement, MarginPayment
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.money import Money
from settlement.cycle.schedule import Clock


class Terms(NamedTuple):
    """A margin that is not given is the Authority's. `opening` is the cash after the trades that have settled."""

    initial: Decimal | None
    maintenance: Decimal | None
    days: int
    opening: Decimal = Decimal()


def _margins(terms: Terms, clock: Clock) -> tuple[Decimal, Decimal]:
    least_initial, least_maintenance = least_margins(clock)
    initial, maintenance = terms.initial or least_initial, terms.maintenance or least_maintenance
    if initial < least_initial or maintenance < least_maintenance:
        raise Refusal(
            "margin_too_low",
            "The initial margin must be at least {initial}%, and the maintenance margin at least {maintenance}% "
            "(Qatar 4.10.5, 4.10.6).",
            initial=percent(least_initial),
            maintenance=percent(least_maintenance),
        )
    if not 0 < maintenance <= initial <= 100:
        raise Refusal(
            "margins_out_of_order",
            "The maintenance margin must be above zero and at most the initial margin, which is at most 100%.",
        )
    return initial, maintenance


@transaction.atomic
def record_agreement(account: Account, terms: Terms, *, reference: str, by: Actor) -> Message:
    lock(Lock.RECORDS)
    clock = Clock()
    if account.kind != Account.Kind.MARGIN:
        raise Refusal("not_margin_account", "{account} is not a margin account (Qatar 4.10.1).", account=account)
    if in_force().filter(account=account).exists():
        raise Refusal("has_margin_agreement", "{account} already has a margin agreement in force.", account=account)
    (initial, maintenance), opening = _margins(terms, clock), Money(terms.opening, clock.market.currency)
    # The trades that have settled are in the opening cash, so the mark must pass them first.
    carry_forward(clock)
    MarginAgreement.objects.create(
        account=account,
        initial=initial,
        maintenance=maintenance,
        days=terms.days,
        reference=reference,
        since=clock.today,
        opening=opening.amount,
        carried=opening.amount,
    )
    done = Message(
        "margin.agreed",
        "Margin agreement for {account} ({reference}). Initial margin: {initial}%. Maintenance margin: {maintenance}%. "
        "Business days to meet a call: {days}. Opening cash: {opening}.",
        account=account,
        reference=reference,
        initial=percent(initial),
        maintenance=percent(maintenance),
        days=terms.days,
        opening=opening,
    )
    audit.record(done, by=by)
    return done


@transaction.atomic
def end_agreement(account: Account, *, reference: str, by: Actor) -> Message:
    lock(Lock.RECORDS)
    clock, agreement = Clock(), agreement_of(account)
    standing = standing_of(agreement, clock)
    if standing.cash.amount < 0:
        raise Refusal("margin_debt", "{account} still owes {amount}.", account=account, amount=-standing.cash)
    if has_unsettled_trades(account):
        raise Refusal("margin_unsettled", "{account} has trades that have not settled.", account=account)
    review_calls({agreement: standing}, clock, by)
    agreement.ended_on = clock.today
    agreement.save(update_fields=["ended_on"])
    done = Message(
        "margin.ended",
        "End of the margin agreement for {account}, with {amount} due to the client ({reference})",
        account=account,
        amount=standing.cash,
        reference=reference,
    )
    audit.record(done, by=by)
    return done


@transaction.atomic
def record_payment(account: Account, amount: Decimal, *, reference: str, by: Actor) -> Message:
    """Cash that the client paid in, or if negative, took out."""
    lock(Lock.RECORDS)
    clock, agreement = Clock(), agreement_of(account)
    paid = Money(amount, clock.market.currency)
    if agreement.payments.filter(reference=reference).exists():
        raise Refusal(
            "margin_payment_exists",
            "{account} already has a payment with the reference {reference}.",
            account=account,
            reference=reference,
        )
    after = standing_of(agreement, clock).after_paying(paid)
    if amount < 0 and after.short_of(after.initial).amount:
        raise Refusal(
            "initial_margin",
            "That would leave {account} with equity of {equity}, and the initial margin of {margin}% needs {required} "
            "(Qatar 4.10.5).",
            account=account,
            equity=after.equity,
            margin=percent(after.initial),
            required=after.required(after.initial),
        )
    MarginPayment.objects.create(agreement=agreement, date=clock.today, amount=paid.amount, reference=reference)
    agreement.carried += paid.amount
    agreement.save(update_fields=["carried"])
    facts = {"account": account, "amount": max(paid, -paid), "reference": reference}
    if amount < 0:
        done = Message("margin.taken_out", "The client takes {amount} out of {account} ({reference})", **facts)
    else:
        done = Message("margin.paid_in", "The client pays {amount} into {account} ({reference})", **facts)
    audit.record(done, by=by)
    review_calls({agreement: after}, clock, by)
    return done
