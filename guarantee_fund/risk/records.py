"""The listings of exposure, alerts, stress tests, the back-test, studies and advances."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import QuerySet, Value
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row
from brokers.models import Member
from brokers.records import MEMBER, NUMBER
from foundation.market import the_market
from foundation.messages import Message, Refusal
from foundation.moments import one_moment
from foundation.money import Money
from foundation.reports import Selection
from guarantee_fund.risk.coverage import Tally
from guarantee_fund.risk.exposure import Exposure, exposures
from guarantee_fund.risk.history import Past
from guarantee_fund.risk.models import Advance, ExposureAlert, StressRun, Study
from guarantee_fund.risk.pictures import picture_now, picture_on
from guarantee_fund.risk.scenarios import Outcome, lacking
from guarantee_fund.risk.stress import outcomes_on
from guarantee_fund.risk.studies import changes_in_words
from settlement.cycle.schedule import Clock

DATE, SCENARIO = Field("date", _("Date"), "date"), Field("scenario", _("Scenario"))
EXPOSURE, COLLATERAL = Field("exposure", _("Exposure"), "amount"), Field("collateral", _("Collateral"), "amount")
SHORTFALL = Field("shortfall", _("Beyond collateral"), "amount")
FUND_CASH = Field("fund_cash", _("The Fund's cash"), "amount")
LAYERS = (
    Field("from_cash", _("From cash"), "amount"),
    Field("from_guarantee", _("From guarantees"), "amount"),
    Field("from_securities", _("From securities"), "amount"),
    Field("loss", _("The Fund's loss"), "amount"),
)
LACKING = Field("cash_lacking", _("Cash lacking on the day"), "amount")
FEWEST = (
    Field("fewest_for_cash", _("Defaults that exhaust its cash"), "count"),
    Field("fewest_for_loss", _("Defaults that exhaust it for good"), "count"),
)
LEVEL = Field("level", _("Alert level, %"), "count")
STATUSES = {"good": _("Covered"), "warn": _("Near its collateral"), "bad": _("Beyond collateral")}
EXPOSURE_FIELDS = (
    MEMBER,
    EXPOSURE,
    COLLATERAL,
    Field("used", _("Used, %"), "amount"),
    SHORTFALL,
    LEVEL,
    Field("status", _("Status"), choices=STATUSES),
)
TALLY_FIELDS = (
    Field("days", _("Member-days"), "count"),
    Field("paying_days", _("Paying days"), "count"),
    Field("misses", _("Misses"), "count"),
    Field("covered", _("Covered, %"), "amount"),
    Field("covered_paying", _("Paying days covered, %"), "amount"),
    Field("covered_cycle", _("Whole cycle covered, %"), "amount"),
    Field("uncovered", _("Sum of the misses"), "amount"),
    Field("largest", _("Largest miss"), "amount"),
)


def in_full(amounts: Mapping[str, Decimal], currency: str) -> Row:
    """Each with all of the currency's places."""
    return {name: Money(amount, currency).amount for name, amount in amounts.items()}


def exposure_row(found: Exposure, currency: str) -> Row:
    amounts = {name: getattr(found.layers, name) for name in ("exposure", "collateral", "shortfall")}
    facts = {"member_id": found.party.id, "member": found.party.code, "level": found.level, "status": found.status}
    return facts | in_full(amounts, currency) | {"used": found.used}


def _exposure(selection: Selection) -> list[Row]:
    if selection.is_period:
        raise Refusal("no_period", "This report takes a date, not a period.")
    with one_moment():
        clock = Clock()
        is_past = selection.on and selection.on < clock.today
        picture = picture_on(selection.span[1], clock) if is_past else picture_now(clock, with_purchases=False)
    found = (each for each in exposures(picture, clock) if selection.member_id in (None, each.party.id))
    return [exposure_row(each, picture.currency) for each in found]


def _alerts(selection: Selection) -> QuerySet[ExposureAlert]:
    moments = selection.moments(the_market().zone)
    return ExposureAlert.objects.filter(raised_at__range=moments, **selection.own()).select_related("member")


def _tests(selection: Selection, clock: Clock) -> Iterator[tuple[date, Outcome]]:
    """For a period, those that ran on its days."""
    if selection.is_period:
        for run in StressRun.objects.filter(date__range=selection.span).iterator(20):
            yield from ((run.date, Outcome.from_json(each)) for each in run.outcomes)
    else:
        on = min(selection.on or clock.today, clock.today)
        yield from ((on, each) for each in outcomes_on(on, clock))


def defaulter_rows(outcome: Outcome, currency: str) -> list[Row]:
    def row(member_id: int, code: str, amounts: dict[str, Decimal]) -> Row:
        missing = lacking(amounts["exposure"], outcome.fund_cash) if outcome.is_each else outcome.cash_lacking
        amounts |= {"fund_cash": outcome.fund_cash, "cash_lacking": missing}
        return {"scenario": outcome.name, "member_id": member_id, "member": code} | in_full(amounts, currency)

    return [row(each.id, each.code, each.layers._asdict()) for each in outcome.defaulters]


def _stress(selection: Selection) -> list[Row]:
    clock = Clock()
    return [
        row | {"date": on}
        for on, outcome in _tests(selection, clock)
        for row in defaulter_rows(outcome, clock.market.currency)
        if selection.member_id in (None, row["member_id"])
    ]


def outcome_row(outcome: Outcome, currency: str) -> Row:
    amounts = outcome.total._asdict() | {"fund_cash": outcome.fund_cash, "cash_lacking": outcome.cash_lacking}
    return in_full(amounts, currency) | {
        "scenario": outcome.name,
        "title": outcome.title.to_json(),
        "defaults": min(len(outcome.defaulters), 1) if outcome.is_each else len(outcome.defaulters),
        "fewest_for_cash": outcome.fewest_for_cash,
        "fewest_for_loss": outcome.fewest_for_loss,
    }


def _summary(selection: Selection) -> list[Row]:
    clock, member_id = Clock(), selection.member_id
    return [
        outcome_row(outcome, clock.market.currency) | {"date": on}
        for on, outcome in _tests(selection, clock)
        if member_id is None or any(each.id == member_id for each in outcome.defaulters)
    ]


def tally_row(tally: Tally, currency: str) -> Row:
    row = {each.name: getattr(tally, each.name) for each in TALLY_FIELDS}
    return row | in_full({"uncovered": tally.uncovered, "largest": tally.largest}, currency)


def _back_test(selection: Selection) -> list[Row]:
    with one_moment():
        past = Past(Clock())
        coverage = past.coverage(*selection.up_to)
    chosen = (firm.code for firm in past.firms if selection.member_id in (None, firm.id))
    tallies: list[tuple[str | None, Tally]] = [(c, coverage.members[c]) for c in chosen if c in coverage.members]
    tallies += [(None, coverage.total)] if tallies and selection.member_id is None else []
    return [tally_row(tally, past.currency) | {"member": code, "is_total": not code} for code, tally in tallies]


def _studies(selection: Selection) -> QuerySet[Study]:
    found = Study.objects.filter(made_on__range=selection.up_to).defer("result")
    return found if selection.member_id is None else found.none()


def _study_row(study: Any) -> Row:
    subject = changes_in_words(study, study.currency) if study.changes else Message("back_test", "Back-test")
    return vars(study) | {"subject": subject.to_json()}


def _advances(selection: Selection) -> QuerySet[Advance]:
    return Advance.objects.filter(day__date__range=selection.span, **selection.own()).select_related("member")


def _with_currency(query: Any, selection: Selection) -> Any:
    return query(selection).annotate(currency=Value(the_market().currency))


def _stored_row(names: tuple[str, ...], record: Any) -> Row:
    member: Member = record.member
    amounts = in_full({name: getattr(record, name) for name in names}, record.currency)
    return vars(record) | amounts | {"member": member.code, "trade_date": getattr(record, "day_id", None)}


_listing = partial(Listing, in_market_currency=True)
_for_staff = partial(_listing, for_members=False, newest_first=False)
LISTINGS = (
    _listing(
        "exposure",
        _("Exposure"),
        _("What each member must still pay for its unsettled days, with no credit for days on which it receives."),
        EXPOSURE_FIELDS,
        _exposure,
        dict,
        dates="date",
        status=("status", ""),
        related=("exposure_alerts",),
        newest_first=False,
    ),
    _listing(
        "exposure_alerts",
        _("Exposure alerts"),
        _("Each time that a member's exposure reached an alert level, and when it left that level."),
        (
            NUMBER,
            MEMBER,
            LEVEL,
            EXPOSURE,
            COLLATERAL,
            Field("raised_at", _("From"), "time"),
            Field("cleared_at", _("To"), "time"),
        ),
        partial(_with_currency, _alerts),
        partial(_stored_row, ("exposure", "collateral")),
    ),
    _for_staff(
        "stress",
        _("Stress test by member"),
        _("What each layer would absorb for each member that defaults in each scenario."),
        (
            SCENARIO,
            MEMBER,
            EXPOSURE,
            COLLATERAL,
            SHORTFALL,
            *LAYERS[:2],
            Field("securities", _("Securities to take"), "amount", on_page=False),
            *LAYERS[2:],
            replace(FUND_CASH, on_page=False),
            replace(LACKING, on_page=False),
            replace(DATE, on_page=False),
        ),
        _stress,
        dict,
        dates="date",
        related=("stress_summary",),
    ),
    _for_staff(
        "stress_summary",
        _("Stress test by scenario"),
        _("Each scenario's totals. For a period, those of the test that ran on each day."),
        (
            DATE,
            replace(SCENARIO, on_page=False),
            Field("title", _("Scenario"), "message"),
            Field("defaults", _("Defaults"), "count"),
            EXPOSURE,
            *(replace(each, on_page=False) for each in LAYERS[:3]),
            SHORTFALL,
            LAYERS[3],
            replace(FUND_CASH, on_page=False),
            LACKING,
            *FEWEST,
        ),
        _summary,
        dict,
        related=("stress",),
    ),
    _for_staff(
        "back_test",
        _("Back-test by member"),
        _("How often the collateral that the rules required at the time would have covered the day's net."),
        (MEMBER, *TALLY_FIELDS),
        _back_test,
        dict,
    ),
    _listing(
        "studies",
        _("Studies"),
        _("Every back-test and trial that has been run, and what the Board made of each proposal."),
        (
            NUMBER,
            Field("made_on", _("Date"), "date"),
            Field("subject", _("Subject"), "message"),
            Field("first", _("From"), "date"),
            Field("last", _("To"), "date"),
            Field("actor", _("By")),
            Field("status", _("Status"), choices=dict(Study.Status.choices)),
            Field("decision", _("Decision")),
        ),
        partial(_with_currency, _studies),
        _study_row,
        lambda study: [Link(_("Details"), "admin:study", (study.pk,))],
        for_members=False,
        status=("status", "status"),
        when_empty=_("Run one from the page “Back-test and what if”."),
        by_member=False,
    ),
    _listing(
        "advances",
        _("Advances"),
        _("The part of a final net that is due on T+1, when the rule asks for one. It counts towards that net."),
        (
            NUMBER,
            MEMBER,
            Field("trade_date", _("Trade date"), "date"),
            Field("owed", _("Owed"), "amount"),
            Field("allowed", _("May wait for the cut-off"), "amount"),
            Field("amount", _("Advance"), "amount"),
            Field("outstanding", _("Outstanding"), "amount"),
            Field("due_at", _("Due"), "time"),
            Field("status", _("Status"), choices=dict(Advance.Status.choices)),
        ),
        partial(_with_currency, _advances),
        partial(_stored_row, ("owed", "allowed", "amount", "outstanding")),
        status=("status", "status"),
        related=("funding",),
        when_empty=_("None is asked for until the rule risk.advance_share is set."),
    ),
)
