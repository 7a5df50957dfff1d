"""The Board's quarterly risk report: exposure, stress, coverage, netting and failed settlements."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from functools import partial

from django.db.models import Count, F, Q, Sum
from django.utils.translation import gettext_lazy as _

from brokers.records import MEMBER
from foundation.calendar import month_end
from foundation.messages import Message, Refusal
from foundation.moments import one_moment
from foundation.money import Money
from foundation.reports import Selection
from foundation.tables.fields import Field, Row
from foundation.tables.writer import Report
from guarantee_fund.defaults.models import Default
from guarantee_fund.rates import at_home
from guarantee_fund.risk import records, sections
from guarantee_fund.risk.coverage import percent
from guarantee_fund.risk.history import Past
from guarantee_fund.risk.layers import ZERO
from guarantee_fund.risk.models import ExposureAlert, StressRun
from guarantee_fund.risk.paper import Chart, Figure, Paper, Section
from guarantee_fund.risk.paper_files import FILES
from guarantee_fund.risk.records import in_full
from guarantee_fund.risk.sections import MONTH, MOST_CHARTED, money, words
from guarantee_fund.risk.stress import outcomes_on
from settlement.cycle.schedule import Clock
from settlement.models import HeldSale, Net, Position, Settlement, TradeDay
from settlement.trade_days import closed_days

Period = tuple[date, date]


def quarter_of(day: date) -> Period:
    first = date(day.year, day.month - (day.month - 1) % 3, 1)
    return first, month_end(first.replace(month=first.month + 2))


def period_of(selection: Selection, clock: Clock) -> Period:
    """A date means its quarter up to that day. With none, it is the quarter of the latest trade day."""
    selection.check_is_whole_market()
    latest = closed_days().filter(date__lte=clock.today).values_list("date", flat=True).last() or clock.today
    last = selection.on or selection.last or (clock.today if selection.first else quarter_of(latest)[1])
    first = selection.first or quarter_of(last)[0]
    if first > clock.today:
        raise Refusal("future_date", "{date} is after the market's present, {today}.", date=first, today=clock.today)
    return first, min(last, clock.today)


def netting(period: Period, clock: Clock) -> list[Row]:
    """By month: the value that was bought in the nets, and the cash that had to be paid for it."""
    nets = Net.objects.filter(day__date__range=period).values_list("day", "currency").order_by("day")
    sums = nets.annotate(
        gross=Sum("bought"), paid=Sum(F("bought") - F("sold"), filter=Q(bought__gt=F("sold")), default=0)
    )
    months: dict[str, dict[str, Decimal]] = defaultdict(lambda: {"gross": ZERO, "paid": ZERO})
    for day, currency, gross, paid in sums:
        for name, amount in (("gross", gross), ("paid", paid)):
            months[f"{day:%Y-%m}"][name] += at_home(Money(amount, currency), clock, day).amount
    return [
        {"month": month, **each, "efficiency": percent(each["gross"] - each["paid"], each["gross"])}
        for month, each in months.items()
    ]


def failures(period: Period) -> dict[str, Counter[str]]:
    """By month of settlement. A contract fails if its own cut-off did not deliver it, and it stood until then."""
    months: dict[str, Counter[str]] = defaultdict(Counter)
    within = {"settlement__settled_on__range": period}
    payers = Position.objects.filter(**within).alias(owed=F("withheld") - F("released") - F("net") - F("adjusted"))
    by_day = payers.filter(Q(owed__gt=0) | Q(covered__gt=0)).values_list("settlement__settled_on")
    for day, due, failed in by_day.annotate(due=Count("*"), failed=Count("id", filter=Q(covered__gt=0))):
        months[f"{day:%Y-%m}"].update(payments=due, failed_payments=failed)
    days = TradeDay.objects.filter(**within)
    for day, contracts in days.values_list("settlement__settled_on", "contracts"):
        months[f"{day:%Y-%m}"].update(contracts=contracts)
    settled_on = F("day__settlement__settled_on")
    late = HeldSale.objects.filter(day__in=days).filter(Q(settlement=None) | ~Q(settlement=F("day__settlement")))
    stood = late.filter(Q(withheld_on__isnull=False) | Q(cancelled_on=None) | Q(cancelled_on__gte=settled_on))
    for day, count in stood.values_list("day__settlement__settled_on").annotate(Count("id")):
        months[f"{day:%Y-%m}"].update(failed_contracts=count)
    for day, due_on in Settlement.objects.filter(settled_on__range=period).values_list("settled_on", "due_on"):
        months[f"{day:%Y-%m}"].update(settlements=1, held=int(day > due_on))
    return dict(sorted(months.items()))


def _failure_row(counts: Counter[str]) -> Row:
    return {name: counts[name] for name in ("payments", "failed_payments", "contracts", "failed_contracts", "held")} | {
        "payment_rate": percent(counts["failed_payments"], counts["payments"]),
        "delivery_rate": percent(counts["failed_contracts"], counts["contracts"]),
    }


def _settlement_parts(period: Period, clock: Clock) -> tuple[list[Figure], list[Section]]:
    currency, netted, failed = clock.market.currency, netting(period, clock), failures(period)
    gross, paid = (sum((row[name] for row in netted), ZERO) for name in ("gross", "paid"))
    total = _failure_row(sum(failed.values(), Counter()))

    def rate(name: str, label: object, part: str, whole: str, key: str) -> Figure:
        note = Message("of", "{part} of {whole}", part=f"{total[part]:,}", whole=f"{total[whole]:,}")
        return Figure(name, label, total[key], "%", words(note), "warn" if total[part] else "")

    moved = Message(
        "moved", "Cash of {paid} settled trades of {gross}", paid=Money(paid, currency), gross=Money(gross, currency)
    )
    figures = [
        Figure("netting_efficiency", _("Netting efficiency"), percent(gross - paid, gross), "%", words(moved)),
        rate("failed_payments", _("Payments that failed"), "failed_payments", "payments", "payment_rate"),
        rate(
            "failed_deliveries", _("Contracts not delivered on time"), "failed_contracts", "contracts", "delivery_rate"
        ),
    ]
    netting_section = Section(
        _("Netting efficiency"),
        _("The share of the value traded that netting cancelled, so that no cash had to move for it."),
        (
            MONTH,
            Field("gross", _("Value traded"), "amount"),
            Field("paid", _("Cash to pay"), "amount"),
            Field("efficiency", _("Efficiency, %"), "amount"),
        ),
        netted,
        Chart("bar", ("gross", "paid")),
    )
    failure_section = Section(
        _("Failed settlements"),
        _("Payments that the Fund had to make for a member, and contracts that their own cut-off did not deliver."),
        (
            MONTH,
            Field("payments", _("Payments due"), "count"),
            Field("failed_payments", _("Payments that failed"), "count"),
            Field("payment_rate", _("Failed payments, %"), "amount"),
            Field("contracts", _("Contracts"), "count"),
            Field("failed_contracts", _("Contracts not delivered on time"), "count"),
            Field("delivery_rate", _("Failed deliveries, %"), "amount"),
            Field("held", _("Settlements held"), "count"),
        ),
        [_failure_row(counts) | {"month": month} for month, counts in failed.items()],
    )
    return figures, [netting_section, failure_section]


def _defaults_section(period: Period, currency: str) -> Section:
    names = ("amount", "from_cash", "from_guarantee", "excess")
    return Section(
        _("Defaults"),
        _("What the Fund paid for members, and how their collateral met it."),
        (
            MEMBER,
            records.DATE,
            Field("amount", _("Paid by the Fund"), "amount"),
            *records.LAYERS[:2],
            Field("excess", _("Excess"), "amount"),
        ),
        [
            {"member": case.member.code, "date": case.paid_on} | in_full({n: getattr(case, n) for n in names}, currency)
            for case in Default.objects.filter(paid_on__range=period).select_related("member")
        ],
    )


def _tested_on(period: Period) -> date:
    """The period's last day, unless nothing was unsettled then: a test of nothing tells the Board nothing."""
    first, last = period
    if TradeDay.objects.filter(date__lte=last, settlement_date__gt=last).exists():
        return last
    return closed_days().filter(date__range=(first, last)).values_list("date", flat=True).last() or last


def risk_paper(period: Period, clock: Clock) -> Paper:
    currency, on = clock.market.currency, _tested_on(period)
    with one_moment():
        outcomes, coverage = outcomes_on(on, clock), Past(clock).coverage(*period)
        figures, settlement = _settlement_parts(period, clock)
        runs = StressRun.objects.filter(date__range=period)
        trend, defaults = sections.trend_section(runs, currency), _defaults_section(period, currency)
        moments = Selection(None, *period).moments(clock.market.zone)
        alerts = ExposureAlert.objects.filter(raised_at__range=moments).aggregate(
            count=Count("*"), members=Count("member", distinct=True)
        )
    everyone = records.defaulter_rows(outcomes[0], currency)
    short_days = sum(row["exposure"] > row["fund_cash"] for row in trend.rows)
    tests = Message("tests", "Daily tests: {count}", count=len(trend.rows))
    largest = Section(
        _("The largest exposures"),
        words(Message("largest_about", "Each member's unsettled obligations and its collateral on {date}.", date=on)),
        (MEMBER, records.EXPOSURE, records.COLLATERAL, records.SHORTFALL),
        sorted((row for row in everyone if row["exposure"]), key=lambda row: -row["exposure"])[:MOST_CHARTED],
        Chart("bar", ("collateral", "exposure")),
    )
    scope = Message(
        "report_scope",
        "The Settlement Guarantee Fund of {market}, for its Board. Amounts are in {currency}.",
        market=clock.market.name,
        currency=currency,
    )
    by_members = words(Message("members", "Members: {count}", count=alerts["members"]))
    return Paper(
        words(Message("title", "Risk report, {first} to {last}", first=period[0], last=period[1])),
        [words(scope)],
        [
            *sections.stress_figures(outcomes, currency),
            Figure(
                "days_short_of_cash",
                _("Days on which it could not pay for two"),
                short_days if trend.rows else None,
                note=words(tests),
                tone="bad" if short_days else "",
            ),
            money("collateral", _("Collateral lodged"), sum((row["collateral"] for row in everyone), ZERO), currency),
            *(
                each
                for each in sections.coverage_figures(coverage, currency)
                if each.name in ("covered", "largest_miss")
            ),
            Figure("exposure_alerts", _("Exposure alerts"), alerts["count"], note=by_members),
            *figures,
        ],
        [
            sections.stress_section(outcomes, currency, on),
            trend,
            largest,
            sections.months_section(coverage, currency),
            sections.misses_section(coverage, 10),
            *settlement,
            defaults,
        ],
        (*sections.STRESS_NOTES, *sections.BACK_TEST_NOTES),
    )


def risk_report(selection: Selection) -> Report:
    """Its headline figures as rows, and the whole of it as a PDF or a workbook."""
    clock = Clock()
    first, last = period = period_of(selection, clock)
    paper = risk_paper(period, clock)
    rows = [
        {"from": first, "to": last, "measure": each.name, "value": each.value, "unit": each.unit}
        for each in paper.figures
    ]
    files = {form: partial(make, paper) for form, make in FILES.items()}
    return Report("risk", ("from", "to", "measure", "value", "unit"), rows, files=files)
