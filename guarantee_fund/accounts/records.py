"""The listings of the Fund's own accounts."""

from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.records import AMOUNT, CURRENCY, MEMBER, NUMBER
from foundation.market import the_market
from foundation.money import Money
from foundation.reports import Selection
from guarantee_fund.accounts.annual_report import ITEMS, SECTIONS, annual_report
from guarantee_fund.accounts.liquidation import liquidation_shares
from guarantee_fund.models import FiscalYear, FundItem, Liquidation
from settlement.cycle.schedule import Clock

FUND_ITEMS = Listing(
    "fund_items",
    _("Revenue and expenses"),
    _("The Fund's revenue, expenses and insurance (By-Law 22, 24). Money out is negative."),
    (
        NUMBER,
        Field("date", _("Date"), "date"),
        Field("kind", _("Kind"), choices=dict(FundItem.Kind.choices)),
        Field("description", _("Description")),
        CURRENCY,
        AMOUNT,
        Field("line", _("Bank line"), "count"),
        Field("actor", _("By")),
    ),
    lambda chosen: FundItem.objects.filter(date__range=chosen.up_to),
    lambda item: vars(item) | {"amount": Money(item.amount, item.currency).amount, "line": item.line_id},
    for_members=False,
    related=("fiscal_years", "balances", "bank_accounts"),
    by_member=False,
)


def _years(selection: Selection) -> list[Row]:
    """A member sees a year once the Board has endorsed it."""
    years, currency = FiscalYear.objects.all(), the_market().currency
    return [
        vars(each)
        | {name: Money(getattr(each, name), currency).amount for name in ("result", "distributed")}
        | {
            "year": str(each.year),
            "status": "endorsed" if each.endorsed_on else "audited" if each.audited_on else "closed",
        }
        for each in (years if selection.member_id is None else years.exclude(endorsed_on=None))
    ]


def _year_links(row: Row) -> Iterator[Link]:
    yield Link(_("Annual report"), "admin:annual_report", query={"date": f"{row['year']}-12-31"})
    if row["status"] == "closed":
        yield action_link(_("Record the audit"), "record_audit", year=row["year"])
    if row["status"] == "audited":
        yield action_link(_("Record the Board's endorsement"), "record_endorsement", year=row["year"])


FISCAL_YEARS = Listing(
    "fiscal_years",
    _("The Fund's years"),
    _("Each closed year, its distribution, and the audit and endorsement of its report (By-Law 22, 23)."),
    (
        Field("year", _("Year")),
        Field(
            "status",
            _("Status"),
            choices={"closed": _("Awaiting its audit"), "audited": _("Audited"), "endorsed": _("Endorsed")},
        ),
        Field("result", _("Result of the year"), "amount"),
        Field("distributed", _("Distributed"), "amount"),
        Field("report_due_on", _("Due on"), "date"),
        Field("auditor", _("External auditor")),
        Field("audit_reference", _("Reference"), on_page=False),
        Field("audited_on", _("Audited"), "date"),
        Field("endorsement", _("The decision's reference")),
        Field("endorsed_on", _("Endorsed"), "date"),
    ),
    _years,
    dict,
    _year_links,
    dates="",
    related=("annual_report", "fund_items", "liquidation"),
    when_empty=_("A year appears once it is closed, and to members once the Board has endorsed it."),
    in_market_currency=True,
    by_member=False,
)


def _report(selection: Selection) -> list[Row]:
    """The year up to the date. A member gets endorsed years only, with the totals and its own lines."""
    clock, pk = Clock(), selection.member_id
    last = selection.on or selection.last or clock.today
    if pk is not None:
        endorsed = FiscalYear.objects.exclude(endorsed_on=None).filter(year__lte=last.year).last()
        if endorsed is None:
            return []
        last = date(endorsed.year, 12, 31)
    currency = clock.market.currency
    lines = [
        line
        for line in annual_report(date(last.year, 1, 1), last, currency)
        if pk is None or not line.member or line.member.pk == pk
    ]
    return [
        {
            "as_at": last,
            "section": line.section,
            "item": line.item,
            "is_total": not line.member and line.item in ("assets", "liabilities", "result", "closing"),
            "holder": line.member and line.member.code,
            "currency": currency,
            "amount": Money(line.amount, currency).amount,
        }
        for line in sorted(lines, key=lambda line: line.member.key if line.member else "")
    ]


ANNUAL_REPORT = Listing(
    "annual_report",
    _("Annual report"),
    _(
        "The Fund's year up to the date, drawn from its ledger: the totals, and then each member's lines (By-Law "
        "23(B))."
    ),
    (
        Field("as_at", _("As of"), "date"),
        Field("section", _("Section"), choices=SECTIONS, is_badge=False),
        Field("item", _("Item"), choices=ITEMS, is_badge=False),
        Field("holder", _("Member")),
        CURRENCY,
        AMOUNT,
    ),
    _report,
    dict,
    dates="date",
    related=("fiscal_years",),
    newest_first=False,
)


def _shares(selection: Selection) -> list[Row]:
    done = Liquidation.objects.first()
    return [
        {
            "member": member.code,
            "currency": share.currency,
            "contribution": held.amount,
            "share": share.amount,
            "paid_on": done and done.date,
        }
        for member, held, share in liquidation_shares()
        if selection.member_id in (None, member.pk)
    ]


LIQUIDATION = Listing(
    "liquidation",
    _("Liquidation"),
    _("What each member would get if the Fund were liquidated as things stand, or what it got (By-Law 27)."),
    (
        MEMBER,
        CURRENCY,
        Field("contribution", _("Cash contribution"), "amount"),
        Field("share", _("Its share"), "amount"),
        Field("paid_on", _("Sent to the bank"), "date"),
    ),
    _shares,
    dict,
    dates="",
    newest_first=False,
)
LISTINGS = (FUND_ITEMS, FISCAL_YEARS, ANNUAL_REPORT, LIQUIDATION)
