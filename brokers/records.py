"""The listings of notices, the outbox and the cash books."""

from collections.abc import Iterator
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row
from brokers.models import Member, Notice
from brokers.notices import notices_of
from brokers.receipts.models import Receipt
from brokers.receipts.record import STATUSES, facts_of, with_receipts
from foundation.cash import Head
from foundation.market import the_market
from foundation.messages import Message, joined
from foundation.models import Book, CashEntry, Outgoing
from foundation.money import Money
from foundation.outbox import outbox_of
from foundation.reports import Selection

NUMBER, MEMBER = Field("id", _("Number"), "count"), Field("member", _("Member"))
CURRENCY, AMOUNT = Field("currency", _("Currency")), Field("amount", _("Amount"), "amount")
BOOK = Field("book", _("Book"), choices=dict(Book.choices))
_ACCOUNT = Field("account", _("Account"), choices=dict(Head.choices))
_CODE = Subquery(Member.with_fund.filter(pk=OuterRef("member_id")).values("code"))
_PARTS = {
    "net": _("Net"),
    "withheld": _("Withheld"),
    "released": _("Released"),
    "payout": _("Payout"),
    "adjusted": _("Adjustments"),
    "covered": _("Paid by the Fund"),
    "set_off": _("Set off"),
}


def _notices(selection: Selection) -> QuerySet[Notice]:
    moments = Selection(None, *selection.up_to).moments(the_market().zone)
    return with_receipts(notices_of(selection.member_id)).filter(issued_at__range=moments).order_by("id")


def _notice(notice: Any) -> Row:
    shown = {name: getattr(notice, name) for name in ("id", "recipient", "kind", "subject", "status")} | facts_of(
        notice
    )
    text = joined(Message.from_json(paragraph) for paragraph in notice.paragraphs)
    return shown | {"member": notice.member.code, "issued_at": notice.issued_at.replace(microsecond=0), "text": text}


NOTICES = Listing(
    "notices",
    _("Notices"),
    _("Numbered letters to members, and about them to the Commission and the Market. They never change."),
    (
        NUMBER,
        Field("issued_at", _("Time"), "time"),
        MEMBER,
        Field("recipient", _("Addressed to"), choices=dict(Notice.Recipient.choices)),
        Field("kind", _("Kind"), on_page=False),
        Field("subject", _("Subject"), "message"),
        Field("text", _("Text"), "message", on_page=False),
        Field("status", _("Receipt"), choices=STATUSES),
        Field("opened_at", _("First opened"), "time"),
        Field("opened_by", _("By"), on_page=False),
        Field("opened_through", _("How"), choices=dict(Receipt.Way.choices), on_page=False),
        Field("acknowledged_at", _("Acknowledged"), "time", on_page=False),
        Field("acknowledged_by", _("By"), on_page=False),
        Field("delivered_at", _("Delivered by webhook"), "time", on_page=False),
        Field("mailed_at", _("Taken by the mail server"), "time", on_page=False),
    ),
    _notices,
    _notice,
    lambda notice: [Link(_("Read"), "admin:notice", (notice.pk,))],
    status=("status", "status"),
)


def _file(file: Any) -> Row:
    shown = {name: getattr(file, name) for name in ("id", "kind", "name", "member")}
    return shown | {
        "date": file.business_date,
        "delivered_at": file.delivered_at and file.delivered_at.replace(microsecond=0),
    }


def _download(file: Outgoing) -> Iterator[Link]:
    yield Link(_("Download"), "api:outgoing", (file.pk,))


OUTBOX = Listing(
    "outbox",
    _("Outbox"),
    _("Payment instructions (pacs.009), confirmations (sese.025) and monthly statements of holdings (semt.002)."),
    (
        NUMBER,
        Field("date", _("Date"), "date"),
        Field("kind", _("Kind")),
        MEMBER,
        Field("name", _("File")),
        Field("delivered_at", _("Delivered"), "time"),
    ),
    lambda chosen: (
        outbox_of(chosen.member_id).filter(business_date__range=chosen.up_to).annotate(member=_CODE).order_by("id")
    ),
    _file,
    _download,
)


def _entries(selection: Selection) -> QuerySet[CashEntry]:
    return CashEntry.objects.filter(journal__business_date__range=selection.up_to, **selection.own("member_id"))


def _sides(amount: Money) -> Row:
    is_debit = amount.amount > 0
    return {
        "currency": amount.currency,
        "debit": amount.amount if is_debit else None,
        "credit": None if is_debit else (-amount).amount,
    }


def _entry(entry: Any) -> Row:
    return {
        "date": entry.journal.business_date,
        "journal": entry.journal_id,
        "book": entry.book,
        "account": entry.account,
        "member": entry.member,
        "description": entry.journal.description,
        "part": entry.detail if entry.detail in _PARTS else None,
        **_sides(Money(entry.amount, entry.currency)),
    }


_SIDES = (CURRENCY, Field("debit", _("Debit"), "amount"), Field("credit", _("Credit"), "amount"))
CASH = Listing(
    "cash",
    _("Cash statement"),
    _("Every entry of the cash books. A credit is in the member's favour."),
    (
        Field("date", _("Date"), "date"),
        Field("journal", _("Journal"), "count", on_page=False),
        BOOK,
        _ACCOUNT,
        MEMBER,
        Field("description", _("What happened"), "message"),
        Field("part", _("Part"), choices=_PARTS),
        *_SIDES,
    ),
    lambda chosen: (
        _entries(chosen).select_related("journal").annotate(member=_CODE).order_by("journal__business_date", "id")
    ),
    _entry,
    status=("account", "account"),
    related=("balances",),
)
BALANCES = Listing(
    "balances",
    _("Balances"),
    _("The balance of each account of the Settlement Account's, the Fund's and the Center's books."),
    (BOOK, _ACCOUNT, *_SIDES),
    lambda chosen: (
        _entries(chosen)
        .values("book", "account", "currency")
        .annotate(total=Sum("amount"))
        .exclude(total=0)
        .order_by("-book", "currency", "account")
    ),
    lambda found: found | _sides(Money(found["total"], found["currency"])),
    dates="date",
    related=("cash", "bank_accounts"),
    newest_first=False,
)
LISTINGS = (NOTICES, OUTBOX, CASH, BALANCES)
