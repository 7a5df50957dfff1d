"""Exposure now, the stress test, a member's outlook and the quarterly report."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from brokers.models import Member
from brokers.scope import SelectionForm, user_of
from foundation.calendar import DAY
from foundation.messages import Message
from foundation.moments import one_moment
from foundation.money import Money, round_half_up
from foundation.tables.fields import Field
from foundation.web.forms import refusals_on
from foundation.web.lists import Table, render_list
from foundation.web.paging import render_page
from guarantee_fund.risk import quarter, records, sections
from guarantee_fund.risk.exposure import Exposure, exposures
from guarantee_fund.risk.forms import PurchaseForm
from guarantee_fund.risk.layers import ZERO, total_of
from guarantee_fund.risk.models import Advance, StaffScenario, StressRun
from guarantee_fund.risk.outlook import Heading, Outlook
from guarantee_fund.risk.paper import Figure
from guarantee_fund.risk.pictures import picture_now
from guarantee_fund.risk.scenarios import Outcome
from guarantee_fund.risk.sections import money, words
from guarantee_fund.risk.stress import HEADLINE, in_words, outcomes_on
from settlement.cycle.schedule import Clock, when
from settlement.trade_days import closed_days

DAYS_IN_TREND, MOST_DEFAULTERS, MOST_QUARTERS = 60, 15, 8
# A meter's whole width is this multiple of the collateral.
METER = 2
_STYLES = {"from_cash": "first", "from_guarantee": "second", "from_securities": "void", "loss": "last"}


def _width(part: Decimal, whole: Decimal) -> str:
    share = Fraction(min(part, whole)) / Fraction(whole) if whole else Fraction(bool(part))
    return str(round_half_up(100 * share, 2))


def _meter(found: Exposure, currency: str) -> dict[str, Any]:
    width = _width(found.layers.exposure, found.layers.collateral * METER)
    return records.exposure_row(found, currency) | {"width": width, "status_label": records.STATUSES[found.status]}


def _bars(row: dict[str, Any], whole: Decimal) -> list[dict[str, str]]:
    start, bars = ZERO, []
    for name, style in _STYLES.items():
        if row[name]:
            bars.append({"style": style, "start": _width(start, whole), "width": _width(row[name], whole)})
        start += row[name]
    return bars


def exposure_page(request: HttpRequest) -> Any:
    clock = Clock()
    context: dict[str, Any] = {"currency": clock.market.currency, "now": when(clock.now)}
    form, table = SelectionForm(user_of(request), {}), None
    with refusals_on(form), one_moment():
        picture = picture_now(clock, with_purchases=False)
        found, members = exposures(picture, clock), Member.objects.in_bulk()
        total, currency = total_of(each.layers for each in found), picture.currency
        beyond, near = (sum(each.status == status for each in found) for status in ("bad", "warn"))
        owing = Message("owing", "Members with something to pay: {count}", count=sum(bool(e.party.dues) for e in found))
        context["figures"] = [
            money("exposure", _("Still to pay"), total.exposure, currency, words(owing)),
            money("shortfall", _("Beyond collateral"), total.shortfall, currency, tone="bad" if beyond else "good"),
            Figure(
                "beyond",
                _("Members beyond their collateral"),
                beyond,
                note=words(Message("near", "Near it: {count}", count=near)),
                tone="bad" if beyond else "good",
            ),
            money("fund_cash", _("The Fund's cash"), picture.fund_cash, currency),
        ]
        rows = [_meter(each, currency) | {"name": str(members[each.party.id])} for each in found]
        fields = [*records.EXPOSURE_FIELDS, Field("name", _("Name"))]
        table = Table("exposure", fields, rows, dict)
    levels = sorted(clock.rules.value("risk.alert_levels", clock.today))
    context |= {"form": form, "levels": ", ".join(f"{level}%" for level in levels)}
    return render_list(request, "risk/exposure.html", _("Exposure now"), table, context)


def _scenario_rows(outcomes: list[Outcome], currency: str) -> list[dict[str, Any]]:
    rows = [records.outcome_row(each, currency) for each in outcomes]
    return [row | {"bars": _bars(row, row["exposure"])} for row in rows]


def stress_page(request: HttpRequest) -> HttpResponse:
    clock, form = Clock(), SelectionForm(user_of(request), {"date": request.GET.get("date", "")})
    currency, codes = clock.market.currency, dict(Member.objects.values_list("id", "code"))
    added = [(each.name, in_words(each, codes)) for each in StaffScenario.objects.filter(retired_on=None)]
    context: dict[str, Any] = {"form": form, "currency": currency, "added": added, "notes": sections.STRESS_NOTES}
    with refusals_on(form):
        if form.is_valid():
            on = min(form.cleaned_data["date"] or clock.today, clock.today)
            outcomes = outcomes_on(on, clock)
            by_name = {each.name: each for each in outcomes}
            chosen = by_name.get(request.GET.get("scenario", ""), by_name[HEADLINE])
            defaulters = [row for row in records.defaulter_rows(chosen, currency) if row["exposure"]]
            most = max((row["exposure"] for row in defaulters), default=ZERO)
            latest = StressRun.objects.filter(date__lte=on).reverse()[:DAYS_IN_TREND]
            context |= {
                "on": on,
                "is_rebuilt": on < clock.today and not StressRun.objects.filter(date=on).exists(),
                "figures": sections.stress_figures(outcomes, currency),
                "scenarios": _scenario_rows(outcomes, currency),
                "legend": [(style, field.label) for style, field in zip(_STYLES.values(), records.LAYERS, strict=True)],
                "chosen": chosen,
                "defaulters": [row | {"bars": _bars(row, most)} for row in defaulters[:MOST_DEFAULTERS]],
                "more": len(defaulters[MOST_DEFAULTERS:]),
                "trend": sections.trend_section(StressRun.objects.filter(pk__in=latest), currency),
            }
    return render_page(request, "risk/stress.html", _("Stress test"), context)


def _heading_figures(heading: Heading, currency: str) -> list[Figure]:
    as_of = words(Message("heading", "Heading for, as of {date}", date=heading.as_of))
    required = words(Message("required", "Required now: {amount}", amount=Money(heading.required, currency)))
    lodged = words(Message("lodged", "Lodged: {amount}", amount=Money(heading.lodged, currency)))
    left = words(Message("left", "Trading days to come: {count}", count=heading.days_left))
    return [
        money("heading_for", as_of, heading.heading_for, currency, required),
        money(
            "to_pay", _("It would be asked for"), heading.to_pay, currency, lodged, "warn" if heading.to_pay else "good"
        ),
        money("if_quiet", _("If it pays on no more days"), heading.if_quiet, currency, left),
    ]


def _outlook_of(member: Member, purchase: Decimal | None, clock: Clock) -> dict[str, Any]:
    currency = clock.market.currency
    with one_moment():
        picture, outlook = picture_now(clock, with_purchases=False), Outlook(clock)
    found = next((each for each in exposures(picture, clock) if each.party.id == member.pk), None)
    heading = next(iter(outlook.of_all(member.pk)), None)
    context: dict[str, Any] = {
        "meter": found and _meter(found, currency),
        "dues": [(due.on, Money(due.unpaid, currency)) for due in (found.party.dues if found else ())],
        "limit": None if member.limit is None else Money(member.limit, currency),
        "advances": [
            (Money(each.outstanding, currency), when(each.due_at.astimezone(clock.market.zone)))
            for each in Advance.objects.filter(member=member, status__in=("open", "overdue"))
        ],
        "heading": heading,
        "figures": heading and _heading_figures(heading, currency),
    }
    if heading and purchase and (after := outlook.with_purchase(member.pk, Money(purchase, currency))):
        names = {
            "heading_for": _("Heading for"),
            "to_pay": _("It would be asked for"),
            "guarantee": _("Bank guarantee"),
        }
        pairs = ((label, getattr(heading, name), getattr(after, name)) for name, label in names.items())
        context["effects"] = [(label, old, new, new - old) for label, old, new in pairs]
    return context


def outlook_page(request: HttpRequest) -> HttpResponse:
    """A member's own. Staff choose the member."""
    clock, asked = Clock(), PurchaseForm(request.GET)
    form = SelectionForm(user_of(request), {"member": request.GET.get("member", "")})
    context: dict[str, Any] = {"form": form, "asked": asked, "currency": clock.market.currency}
    with refusals_on(form):
        if form.is_valid() and (member := form.member):
            purchase = asked.cleaned_data["purchase"] if asked.is_valid() else None
            with refusals_on(asked):
                Money(purchase or ZERO, clock.market.currency)
            context |= {"member": member} | _outlook_of(member, None if asked.errors else purchase, clock)
    return render_page(request, "risk/outlook.html", _("Exposure and forecast"), context)


def _quarters(clock: Clock) -> list[tuple[str, date]]:
    """The latest that have trade days, each with its last day."""
    days = closed_days().filter(date__lte=clock.today).values_list("date", flat=True)
    earliest, day = days.first(), days.last()
    found: list[tuple[str, date]] = []
    while earliest and day and day >= earliest and len(found) < MOST_QUARTERS:
        first, last = quarter.quarter_of(day)
        found.append((f"{first.year} Q{first.month // 3 + 1}", last))
        day = first - DAY
    return found


def report_page(request: HttpRequest) -> HttpResponse:
    clock = Clock()
    form = SelectionForm(user_of(request), {name: request.GET.get(name, "") for name in ("date", "from", "to")})
    context: dict[str, Any] = {"form": form, "quarters": _quarters(clock)}
    with refusals_on(form):
        if form.is_valid():
            first, last = period = quarter.period_of(form.selection(), clock)
            context |= {"paper": quarter.risk_paper(period, clock), "first": first, "last": last}
            context["current"] = quarter.quarter_of(last)[1]
    return render_page(request, "risk/report.html", _("Quarterly risk report"), context)
