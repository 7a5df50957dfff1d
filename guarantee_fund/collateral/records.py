"""The listings of guarantees, contributions, claims and refunds."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row
from brokers.models import Member
from brokers.notices import notice_numbers
from brokers.records import AMOUNT, CURRENCY, MEMBER, NUMBER
from foundation.cash import Head, entries_in
from foundation.models import Book
from foundation.money import Money
from foundation.reports import Selection
from guarantee_fund.collateral.claims import outstanding
from guarantee_fund.collateral.cover import Cover
from guarantee_fund.defaults.records import charge_claims
from guarantee_fund.models import Claim, Guarantee, Refund, Requirement
from settlement.bank.models import Payout
from settlement.bank.records import PAYOUT_STATUS, payout_remedies
from settlement.billing.invoices import bills
from settlement.cycle.schedule import Clock


def cover_for(selection: Selection) -> Cover:
    clock = Clock()
    return Cover(clock, selection.on or selection.last or clock.today)


def _state(guarantee: Guarantee, on: date, warning_days: int) -> str:
    if guarantee.ended_on and guarantee.ended_on <= on:
        return guarantee.ending
    if guarantee.expires_on and guarantee.expires_on < on:
        return "expired"
    if guarantee.expires_on and not guarantee.ended_on and (guarantee.expires_on - on).days <= warning_days:
        return "expiring"
    return "future" if guarantee.starts_on > on else "active"


def _guarantees(selection: Selection) -> list[Row]:
    cover = cover_for(selection)
    on, days = cover.on, max(cover.clock.rules.value("collateral.warning_days", cover.on))
    found = Guarantee.objects.filter(starts_on__lte=selection.span[1], **selection.own()).select_related("member")
    shown = ("id", "bank", "reference", "currency", "starts_on", "expires_on", "ended_on", "substitute", "decision")
    return [
        {name: getattr(each, name) for name in shown}
        | {"member": each.member.code, "amount": each.money.amount, "status": _state(each, on, days)}
        for each in found
    ]


GUARANTEES = Listing(
    "guarantees",
    _("Guarantees"),
    _("Bank guarantees and their substitutes (By-Law 8). A renewal, replacement or reduction is a new row."),
    (
        NUMBER,
        MEMBER,
        Field("bank", _("Bank")),
        Field("reference", _("Reference")),
        CURRENCY,
        AMOUNT,
        Field("starts_on", _("Starts on"), "date"),
        Field("expires_on", _("Expires on"), "date"),
        Field(
            "status",
            _("Status"),
            choices={
                "active": _("In force"),
                "expiring": _("About to expire"),
                "future": _("Not yet in force"),
                "expired": _("Expired"),
                **dict(Guarantee.Ending.choices),
            },
        ),
        Field("ended_on", _("Ended on"), "date", on_page=False),
        Field("substitute", _("Substitute"), on_page=False),
        Field("decision", _("The Board's approval of the substitute"), on_page=False),
    ),
    _guarantees,
    dict,
    lambda row: [Link(_("Details"), "admin:guarantee", (row["id"],))],
    dates="date",
    status=("status", ""),
    when_empty=_("A member brings its bank's letter to the Center, which records it here."),
)


def _contributions(selection: Selection) -> Iterator[Row]:
    (first, last), codes = selection.up_to, dict(Member.objects.values_list("id", "code"))
    balances: dict[int | None, Decimal] = {}
    entries = entries_in(Book.FUND, Head.CONTRIBUTION, until=last).filter(**selection.own("member_id"))
    for entry in entries.select_related("journal").order_by("journal__business_date", "id"):
        balances[entry.member_id] = balance = balances.get(entry.member_id, Decimal()) - entry.amount
        if entry.journal.business_date >= first:
            yield {
                "date": entry.journal.business_date,
                "member": codes[entry.member_id or 0],
                "description": entry.journal.description,
                "currency": entry.currency,
                "amount": Money(-entry.amount, entry.currency).amount,
                "balance": Money(balance, entry.currency).amount,
            }


CONTRIBUTIONS = Listing(
    "contributions",
    _("Contribution account"),
    _("Each movement of a member's cash contribution, and the balance after it (By-Law 9(E))."),
    (
        Field("date", _("Date"), "date"),
        MEMBER,
        Field("description", _("What happened"), "message"),
        CURRENCY,
        AMOUNT,
        Field("balance", _("Balance"), "amount"),
    ),
    lambda chosen: list(_contributions(chosen)),
    dict,
    related=("refunds", "fund_payouts"),
    when_empty=_("Cash appears here when a member's payment to the Fund is matched."),
)


def _claim(claim: Claim, cover: Cover) -> Row:
    is_open = claim.closed_on is None or claim.closed_on > cover.on
    is_overdue = claim.missed_on is not None and claim.missed_on <= cover.on
    return {
        **{name: getattr(claim, name) for name in ("id", "kind", "issued_on", "due_on", "currency")},
        "member": claim.member.code,
        "amount": cover.money(claim.amount).amount,
        "outstanding": cover.money(outstanding(claim, cover) if is_open else Decimal()).amount,
        "status": ("overdue" if is_overdue else "open") if is_open else claim.status,
        "topic": f"claim/{claim.pk}",
    }


def _claims(selection: Selection) -> list[Row]:
    cover, (first, last) = cover_for(selection), selection.up_to
    claims = Claim.objects.filter(issued_on__range=(first, last), **selection.own()).select_related("member")
    fees = [
        {
            **{name: getattr(bill.invoice, name) for name in ("id", "issued_on", "currency")},
            "member": bill.invoice.member.code,
            "kind": "fees",
            "amount": Money(bill.invoice.amount, bill.invoice.currency).amount,
            "due_on": bill.due_on,
            "outstanding": bill.outstanding.amount,
            "status": ("overdue" if bill.due_on < cover.on else "open") if bill.outstanding.amount else "met",
            "topic": f"invoice/{bill.invoice.pk}",
        }
        for bill in bills(selection.member_id, cover.on)
        if bill.invoice.issued_on >= first
    ]
    rows = [*(_claim(claim, cover) for claim in claims), *charge_claims(selection), *fees]
    letters = notice_numbers(row["topic"] for row in rows)
    return sorted((row | {"letter": letters.get(row["topic"])} for row in rows), key=lambda row: row["issued_on"])


CLAIMS = Listing(
    "claims",
    _("Claims"),
    _(
        "What members have been asked to lodge or pay. A claim for cash or a guarantee that is missed suspends "
        "its member."
    ),
    (
        MEMBER,
        Field(
            "kind",
            _("Kind"),
            choices={**dict(Requirement.Kind.choices), "delay_charge": _("Delay charge"), "fees": _("Fees")},
        ),
        AMOUNT,
        Field("issued_on", _("Issued on"), "date"),
        Field("due_on", _("Due on"), "date"),
        Field("outstanding", _("Outstanding"), "amount"),
        CURRENCY,
        Field("status", _("Status"), choices={**dict(Claim.Status.choices), "overdue": _("Overdue")}),
        NUMBER,
    ),
    _claims,
    dict,
    lambda row: [Link(_("Letter"), "admin:notice", (row["letter"],))] if row["letter"] else [],
    status=("status", ""),
    when_empty=_("A claim is issued when collateral falls short of its requirement. Nothing needs doing."),
)


def _refunds(selection: Selection) -> list[Row]:
    calendar = Clock().rules.calendar
    found = Refund.objects.filter(requested_on__range=selection.up_to, **selection.own()).select_related(
        "member", "payout"
    )
    return [
        {name: getattr(each, name) for name in ("id", "requested_on", "currency", "cause")}
        | {
            "member": each.member.code,
            "amount": each.money.amount,
            "due_on": calendar.add_business_days(each.requested_on, each.days),
            "status": each.payout.status if each.payout else each.status,
            "paid_on": each.payout and each.payout.date,
        }
        for each in found
    ]


REFUNDS = Listing(
    "refunds",
    _("Refunds"),
    _("Cash above the requirement comes back on request, unless the member owes anything (By-Law 10(C))."),
    (
        NUMBER,
        MEMBER,
        Field("requested_on", _("Date"), "date"),
        CURRENCY,
        AMOUNT,
        Field("due_on", _("Due on"), "date"),
        Field(
            "status",
            _("Status"),
            choices={"requested": _("Requested"), "refused": _("Refused"), **dict(Payout.Status.choices)},
        ),
        Field("paid_on", _("Sent to the bank"), "date"),
        Field("cause", _("Why"), "message"),
    ),
    _refunds,
    dict,
    related=("contributions", "fund_payouts"),
    when_empty=_("A member with cash above its requirement can ask for a refund on its first page."),
)


def _payout(payout: Any) -> Row:
    shown = {name: getattr(payout, name) for name in ("id", "date", "currency", "remittance", "status", "reason")}
    return shown | {"member": payout.member.code, "amount": payout.money.amount}


FUND_PAYOUTS = Listing(
    "fund_payouts",
    _("The Fund's payouts"),
    _("Refunds, compensation and money given back, and the bank's answer."),
    (
        NUMBER,
        Field("date", _("Date"), "date"),
        MEMBER,
        CURRENCY,
        AMOUNT,
        Field("remittance", _("Text")),
        PAYOUT_STATUS,
        Field("reason", _("Reason")),
    ),
    lambda chosen: (
        Payout.objects.filter(book=Book.FUND, date__range=chosen.up_to, **chosen.own())
        .select_related("member")
        .order_by("id")
    ),
    _payout,
    payout_remedies,
    status=("status", "status"),
)
LISTINGS = (GUARANTEES, CONTRIBUTIONS, CLAIMS, REFUNDS, FUND_PAYOUTS)
