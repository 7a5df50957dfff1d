"""The listings of bank lines, payouts, bank accounts and invoices."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.notices import notice_numbers
from brokers.records import AMOUNT, BOOK, CURRENCY, MEMBER, NUMBER
from foundation.messages import Message, joined
from foundation.models import Book
from foundation.money import Money
from foundation.reports import Selection
from settlement.bank.models import BankAccount, BankLine, Payout, Transfer
from settlement.bank.queue import is_movable
from settlement.bank.references import FEES, TRANSFER, Reference
from settlement.billing.invoices import Bill, bills
from settlement.records import SETTLEMENT_DATE


def _lines(selection: Selection) -> QuerySet[BankLine]:
    """A line is a member's only once it is matched. Until then, the member that it names is a guess."""
    lines = BankLine.objects.filter(value_date__range=selection.up_to, **selection.own())
    lines = lines if selection.member_id is None else lines.exclude(outcome=BankLine.Outcome.UNMATCHED)
    return lines.select_related("member", "settlement")


def _line(line: BankLine) -> Row:
    shown = (
        "id",
        "value_date",
        "book",
        "currency",
        "reference",
        "text",
        "counterparty_iban",
        "outcome",
        "purpose",
        "explanation",
    )
    return {name: getattr(line, name) for name in shown} | {
        "text": line.text or line.reference,
        "amount": line.money.amount,
        "member": line.member and line.member.code,
        "used_on": line.settlement and line.settlement.settled_on,
    }


def _place(line: BankLine) -> Iterator[Link]:
    if is_movable(line):
        label = _("Match") if line.outcome == BankLine.Outcome.UNMATCHED else _("Correct")
        yield action_link(label, "assign_line", line=line.pk, member=line.member.code if line.member else "")
    if line.book == Book.FUND and line.outcome == BankLine.Outcome.UNMATCHED:
        yield action_link(_("Revenue or expense"), "record_fund_item", line=line.pk)


BANK_LINES = Listing(
    "bank_lines",
    _("Bank lines"),
    _("Each credit and debit that the bank has reported, once, with its outcome."),
    (
        NUMBER,
        Field("value_date", _("Value date"), "date"),
        replace(BOOK, on_page=False),
        CURRENCY,
        AMOUNT,
        Field("reference", _("Reference"), on_page=False),
        Field("text", _("Text")),
        Field("counterparty_iban", _("IBAN"), on_page=False),
        Field("outcome", _("Outcome"), choices=dict(BankLine.Outcome.choices)),
        MEMBER,
        Field("purpose", _("Purpose"), choices=dict(BankLine.Purpose.choices)),
        Field("explanation", _("Why"), "message"),
        Field("used_on", _("Settled on"), "date"),
    ),
    _lines,
    _line,
    _place,
    status=("outcome", "outcome"),
    related=("bank_accounts",),
    when_empty=_("Lines appear when the Center uploads a bank statement or a file of payments."),
    orders={name: name for name in ("id", "value_date", "currency", "amount", "outcome")} | {"member": "member__key"},
)

PAYOUT_STATUS = Field("status", _("Status"), choices=dict(Payout.Status.choices))


def _payout(payout: Payout) -> Row:
    shown = {name: getattr(payout, name) for name in ("id", "currency", "status", "reason")}
    return shown | {"settlement_date": payout.date, "member": payout.member.code, "amount": payout.money.amount}


def payout_remedies(payout: Payout) -> Iterator[Link]:
    if payout.status in (Payout.Status.REJECTED, Payout.Status.WAITING):
        yield action_link(_("Change the IBAN"), "change_iban", member=payout.member.code)
    if payout.status == Payout.Status.REJECTED:
        yield action_link(_("Send again"), "send_payout_again", payout=payout.pk)


PAYOUTS = Listing(
    "payouts",
    _("Payouts"),
    _("What each settlement pays to members, overpayments included, and the bank's answer."),
    (SETTLEMENT_DATE, MEMBER, CURRENCY, AMOUNT, PAYOUT_STATUS, Field("reason", _("Reason")), NUMBER),
    lambda chosen: (
        Payout.objects.filter(book=Book.SETTLEMENT, date__range=chosen.up_to, **chosen.own())
        .select_related("member")
        .order_by("date", "member__key", "currency", "id")
    ),
    _payout,
    payout_remedies,
    status=("status", "status"),
    related=("settlements", "fund_payouts", "transfers"),
    when_empty=_("Payouts are made at each settlement. See Funding for those to come."),
    orders={name: name for name in ("id", "currency", "amount", "status")}
    | {"settlement_date": "date", "member": "member__key"},
)
TRANSFERS = Listing(
    "transfers",
    _("Transfers"),
    _("Money between the Fund's account and the Settlement Account (By-Law 14(A)), and the bank's answer."),
    (
        NUMBER,
        Field("date", _("Date"), "date"),
        Field("to_book", _("To"), choices=dict(Book.choices)),
        CURRENCY,
        AMOUNT,
        Field("reference", _("Payment reference")),
        PAYOUT_STATUS,
        Field("reason", _("Reason")),
    ),
    lambda chosen: Transfer.objects.filter(date__range=chosen.up_to),
    lambda each: vars(each) | {"amount": each.money.amount, "reference": str(Reference(TRANSFER, each.pk))},
    for_members=False,
    status=("status", "status"),
    when_empty=_("Money moves here only when the Fund pays for a member. Nothing needs doing."),
    by_member=False,
)
BANK_ACCOUNTS = Listing(
    "bank_accounts",
    _("Bank accounts"),
    _("Where to pay. Where a book has several accounts in a currency, use the last."),
    (BOOK, CURRENCY, Field("iban", _("IBAN")), Field("bic", _("BIC"))),
    lambda chosen: BankAccount.objects.order_by("-book", "currency", "id"),
    vars,
    dates="",
    newest_first=False,
    when_empty=_("The Center must add its bank accounts before members can be told where to pay."),
    by_member=False,
)


def _invoice(bill: Bill) -> Row:
    invoice: Any = bill.invoice
    return {
        **{name: getattr(invoice, name) for name in ("id", "issued_on", "title", "currency")},
        "member": invoice.member.code,
        "working": joined(map(Message.from_json, invoice.lines)),
        "amount": Money(invoice.amount, invoice.currency).amount,
        "due_on": bill.due_on,
        "outstanding": bill.outstanding.amount,
        "reference": str(Reference(FEES, invoice.member_id)),
    }


def _invoices(selection: Selection) -> list[Row]:
    first, last = selection.up_to
    rows = [_invoice(b) for b in bills(selection.member_id, selection.on) if first <= b.invoice.issued_on <= last]
    letters = notice_numbers(f"invoice/{row['id']}" for row in rows)
    return [row | {"letter": letters[f"invoice/{row['id']}"]} for row in rows]


INVOICES = Listing(
    "invoices",
    _("Invoices"),
    _("Fees are billed apart from settlement. A payment goes to the oldest invoice."),
    (
        NUMBER,
        Field("issued_on", _("Issued on"), "date"),
        MEMBER,
        Field("title", _("Subject"), "message"),
        Field("working", _("Working"), "message", on_page=False),
        CURRENCY,
        AMOUNT,
        Field("due_on", _("Due on"), "date"),
        Field("outstanding", _("Outstanding"), "amount"),
        Field("reference", _("Payment reference")),
    ),
    _invoices,
    dict,
    lambda row: [Link(_("Working"), "admin:notice", (row["letter"],))],
    when_empty=_("Invoices appear when fees fall due. Nothing needs paying yet."),
)
LISTINGS = (TRANSFERS, BANK_LINES, PAYOUTS, BANK_ACCOUNTS, INVOICES)
