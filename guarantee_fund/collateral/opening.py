"""Collateral from a file: opening balances, and guarantees lodged later."""

from decimal import Decimal
from typing import Any

from brokers.members import find_member
from brokers.models import Member
from foundation.cash import Head, Posting, check_not_closed, closed_until, post_cash
from foundation.loads import Job, Loader, Tally
from foundation.messages import Message, Refusal, translatable
from foundation.models import Book
from foundation.money import Money
from foundation.tables import limits
from foundation.tables.kinds import Choice, Date, Number, Text
from foundation.tables.layout import Column, Layout
from guarantee_fund.collateral import guarantees
from guarantee_fund.collateral.cover import CASH, check_is_member
from guarantee_fund.models import Guarantee, OpeningCash
from settlement.bank import files

_KINDS = {
    "cash": ("cash contribution", "contribution", "نقد", "نقدي", "مساهمة نقدية", "المساهمة النقدية"),
    "guarantee": ("bank guarantee", "كفالة", "كفالة بنكية", "الكفالة البنكية"),
}
LAYOUT = Layout(
    (
        next(column for column in files.LAYOUT.columns if column.name == "member"),
        Column("kind", Choice(_KINDS), "collateral type|type|النوع|نوع الضمان"),
        Column(
            "amount",
            Number(files.AMOUNT.digits, files.AMOUNT.places, may_be_zero=True),
            "value|المبلغ|القيمة",
            is_summed=True,
        ),
        Column("date", Date(), "lodged on|start date|issue date|التاريخ|تاريخ الإيداع|تاريخ الإصدار"),
        Column("bank", Text(), "bank name|issuing bank|البنك|اسم البنك", required=False),
        Column("reference", Text(), "guarantee no|guarantee number|ref|المرجع|رقم الكفالة", required=False),
        Column(
            "expires_on",
            Date(),
            "expiry|expiry date|expires|valid until|تاريخ الانتهاء|تاريخ الاستحقاق",
            required=False,
        ),
    ),
    most_rows=limits.REGISTER_ROWS,
)


def _differs(member: Member) -> Refusal:
    return Refusal(
        "collateral_differs",
        "{member} already has other collateral of this kind, date and reference. If both are real, give each its "
        "reference.",
        member=member.code,
    )


def _cash(member: Member, amount: Money, row: dict[str, Any], job: Job) -> str:
    key = {"member": member, "date": row["date"], "reference": row["reference"] or ""}
    if known := OpeningCash.objects.filter(**key).first():
        if known.amount != amount.amount:
            raise _differs(member)
        return "unchanged"
    check_is_member(member)
    if not row["reference"] and OpeningCash.objects.filter(member=member).exists():
        raise Refusal(
            "opened_already",
            "{member} already has its opening cash. Load later cash as a payment, "
            "or give a further opening amount a reference.",
            member=member.code,
        )
    check_not_closed(row["date"], closed_until(Book.FUND))
    OpeningCash.objects.create(**key, amount=amount.amount)
    postings = [Posting(Book.FUND, Head.BANK, amount), Posting(Book.FUND, Head.CONTRIBUTION, -amount, member.pk)]
    post_cash(Message("opening_cash", "Opening balance"), postings, on=row["date"], by=job.by)
    return "added"


def _guarantee(member: Member, amount: Decimal, row: dict[str, Any], job: Job) -> str:
    """A known reference with a later date is that guarantee on new terms."""
    named: dict[str, Any] = {"bank": row["bank"] or "", "reference": row["reference"] or ""}
    same = member.guarantees.filter(bank__iexact=named["bank"], reference__iexact=named["reference"])
    terms = {"amount": amount, "expires_on": row["expires_on"], "starts_on": row["date"]}
    if same.filter(**terms).exists():
        return "unchanged"
    if same.filter(**{"starts_on__gte" if named["reference"] else "starts_on": row["date"]}).exists():
        raise _differs(member)
    if named["reference"] and (old := same.filter(ended_on=None).first()):
        guarantees.amend(old, Guarantee.Ending.REPLACED, **terms, by=job.by)
        return "changed"
    guarantees.lodge(member, **named, **terms, by=job.by, quietly=True)
    return "added"


def store_collateral(job: Job) -> Tally:
    tally = Tally()
    for table in job.reading.tables:
        for row in table.rows():
            try:
                member, amount = find_member(row["member"]), Money(row["amount"], job.market.currency)
                if not amount.amount:
                    tally["unchanged"] += 1
                elif row["kind"] == CASH:
                    tally[_cash(member, amount, row, job)] += 1
                else:
                    tally[_guarantee(member, amount.amount, row, job)] += 1
            except Refusal as refusal:
                job.findings.error(table.name, row["line"], refusal.message)
    return tally


LOADER = Loader(
    layout=lambda market: LAYOUT, store=store_collateral, noun=translatable("items of collateral"), needs_approval=True
)
