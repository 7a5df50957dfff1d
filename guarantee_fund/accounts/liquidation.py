"""Liquidating the Fund (By-Law 27): what is left after its obligations goes back, in proportion to contributions."""

import hashlib
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db import transaction

from brokers.models import Member
from brokers.notices import send_letter
from foundation import audit
from foundation.audit import Actor
from foundation.calendar import LATEST
from foundation.cash import Head, Posting, post_cash
from foundation.locks import Lock, lock
from foundation.market import the_market
from foundation.messages import Message, Refusal
from foundation.models import Book, CashEntry
from foundation.money import Money
from guarantee_fund.accounts.sharing import shares_of
from guarantee_fund.accounts.year_end import INCOME, balances_on
from guarantee_fund.collateral.claims import withdraw_claims
from guarantee_fund.collateral.cover import check_fund_is_open, contributions_on
from guarantee_fund.collateral.refunds import pay_from_contribution
from guarantee_fund.defaults.models import Resale
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.membership.leaving import give_back
from guarantee_fund.models import Claim, Guarantee, Liquidation, Refund
from settlement.bank.models import BankLine
from settlement.cycle.funding import pending_adjustments
from settlement.cycle.holdings_check import undelivered
from settlement.models import TradeDay

# What belongs to the members together. Delay charges are shared only here.
_RESERVES = (*INCOME, Head.RETAINED, Head.DELAY_CHARGES)


class Share(NamedTuple):
    member: Member
    contribution: Money
    share: Money


def liquidation_shares() -> list[Share]:
    """Those that were paid, or else those that a liquidation would pay as things stand."""
    currency, members = the_market().currency, Member.objects.in_bulk()
    if done := Liquidation.objects.first():
        return [
            Share(members[pk], *(Money(Decimal(amount), currency) for amount in amounts))
            for pk, *amounts in done.shares
        ]
    balances, held = balances_on(LATEST, currency), contributions_on(LATEST)
    weights = {
        member: Fraction(held[pk])
        for pk, member in sorted(members.items(), key=lambda pair: pair[1].key)
        if held[pk] > 0
    }
    total = Money(
        max(Decimal(), -sum((balances[head] for head in (*_RESERVES, Head.CONTRIBUTION)), Decimal())), currency
    )
    shares = shares_of(total, weights) if weights else {}
    return [Share(member, Money(held[member.pk], currency), share) for member, share in shares.items()]


def _check_nothing_is_open(on: date) -> None:
    check_fund_is_open()
    if (
        TradeDay.objects.filter(status__in=TradeDay.UNSETTLED).exists()
        or undelivered().exists()
        or pending_adjustments().exists()
    ):
        raise Refusal("still_settling", "The Fund cannot be liquidated while any contract has not settled.")
    if (
        open_defaults().exists()
        or Resale.objects.filter(is_finished=False).exists()
        or balances_on(LATEST, the_market().currency)[Head.RECOVERIES]
    ):
        raise Refusal("open_defaults", "The Fund cannot be liquidated while a default is open.")
    if (
        BankLine.objects.filter(book=Book.FUND, outcome=BankLine.Outcome.UNMATCHED).exists()
        or Refund.objects.filter(status=Refund.Status.REQUESTED).exists()
        or CashEntry.objects.filter(book=Book.FUND, journal__business_date__gt=on).exists()
        or any(amount < 0 for amount in contributions_on(on).values())
    ):
        raise Refusal(
            "fund_has_business",
            "The Fund still has an unmatched bank line, a refund to pay, an overdrawn contribution or an entry "
            "dated later.",
        )


@transaction.atomic
def liquidate(*, reference: str, on: date, by: Actor) -> Message:
    """Its sentence has a fingerprint of the shares, so a proposal cannot be approved once they have changed."""
    lock(Lock.RECORDS)
    _check_nothing_is_open(on)
    if not (shares := liquidation_shares()):
        raise Refusal("no_contributions", "No member has a cash contribution.")
    total = sum((each.share for each in shares[1:]), shares[0].share)
    stored = [[each.member.pk, str(each.contribution.amount), str(each.share.amount)] for each in shares]
    done = Message(
        "fund.liquidated",
        "Liquidation of the Fund ({reference}): {total} is shared among {count} members, as listed under "
        "Liquidation ({mark})",
        reference=reference,
        total=total,
        count=len(shares),
        mark=hashlib.sha256(str(stored).encode()).hexdigest()[:8],
    )
    balances = balances_on(on, total.currency)
    cleared = [Posting(Book.FUND, head, Money(-balances[head], total.currency)) for head in _RESERVES]
    shared = [Posting(Book.FUND, Head.CONTRIBUTION, each.contribution - each.share, each.member.pk) for each in shares]
    post_cash(Message("fund.shared", "Share of the Fund's reserves on liquidation"), [*cleared, *shared], on=on, by=by)
    paid = Message("fund.returned", "Payment on the Fund's liquidation")
    for member, contribution, share in shares:
        if share.amount:
            pay_from_contribution(member, share, paid, "Liquidation of the Fund", on=on, by=by)
        working = Message(
            "liquidation_share",
            "The Fund's net assets are {total}. Your contribution of {own} gives you {share}, and your "
            "guarantees are given back (By-Law 27).",
            total=total,
            own=contribution,
            share=share,
        )
        send_letter(member.pk, paid, working)
    give_back(Guarantee.objects.all(), on)
    withdraw_claims(Claim.objects.all(), on)
    Liquidation.objects.create(date=on, reference=reference, shares=stored)
    audit.record(done, by=by)
    return done
