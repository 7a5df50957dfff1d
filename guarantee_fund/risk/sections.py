"""The figures, tables and charts that the pages and the Board's papers share."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.records import MEMBER
from foundation.language import say
from foundation.messages import Message
from foundation.money import Money
from foundation.tables.fields import Field
from guarantee_fund.risk import records
from guarantee_fund.risk.coverage import Coverage
from guarantee_fund.risk.models import StressRun, Study
from guarantee_fund.risk.paper import Chart, Figure, Paper, Section
from guarantee_fund.risk.records import in_full, tally_row
from guarantee_fund.risk.scenarios import Outcome
from guarantee_fund.risk.stress import headlines
from guarantee_fund.risk.studies import Findings, changes_in_words, findings_of

MONTH = Field("month", _("Month"))
MOST_CHARTED = 15
_BANDS = ("1 – 1.25", "1.25 – 1.5", "1.5 – 2", "2 – 3", "3 – 5", "> 5")
BACK_TEST_NOTES = (
    _(
        "The back-test repeats every scheduled recalculation on the stored daily nets. Each day is tested against the "
        "cash contribution and guarantee required before that day began, so nothing later is used."
    ),
    _(
        "A miss is a day on which a member's net payable was more than that collateral. The whole cycle adds the "
        "payables of all the days that were then unsettled."
    ),
)
STRESS_NOTES = (
    _(
        "The Fund pays a defaulter's whole net on the day, from its own cash. Guarantees are paid and securities are "
        "sold only later, so it can lack cash and still lose nothing (By-Law 14, 17)."
    ),
    _("The largest member is the one whose exposure is furthest beyond its collateral."),
)


def words(message: Message) -> str:
    return say(message, on_page=True)


def money(name: str, label: object, amount: Decimal, currency: str, note: object = "", tone: str = "") -> Figure:
    return Figure(name, label, Money(amount, currency).amount, currency, note, tone)


def stress_figures(outcomes: Sequence[Outcome], currency: str) -> list[Figure]:
    worst, credit = headlines(outcomes)
    codes, losers = (", ".join(each.code for each in found.defaulters) or "–" for found in (worst, credit))
    verdict = Message("has_cash", "The Fund has the cash on the day")
    if worst.cash_lacking:
        verdict = Message("lacks", "The Fund lacks {amount} on the day", amount=Money(worst.cash_lacking, currency))
    fewest, loss = worst.fewest_for_cash, credit.total.loss
    return [
        money("fund_cash", _("The Fund's cash"), worst.fund_cash, currency),
        money(
            "largest_payers_exposure",
            words(Message("two", "Two largest payers: {codes}", codes=codes)),
            worst.total.exposure,
            currency,
            words(verdict),
            "bad" if worst.cash_lacking else "good",
        ),
        money(
            "largest_two_loss",
            _("The Fund's loss"),
            loss,
            currency,
            words(Message("losers", "If the largest two default ({codes}), and prices fall", codes=losers)),
            "bad" if loss else "good",
        ),
        Figure(
            "fewest_for_cash",
            _("Defaults that exhaust its cash"),
            fewest,
            note=_("The largest payers, all at once") if fewest else _("It could pay for every member at once"),
            tone="bad" if fewest and fewest <= 2 else "",
        ),
    ]


def stress_section(outcomes: Sequence[Outcome], currency: str, on: date) -> Section:
    return Section(
        _("Stress test"),
        words(Message("stress_about", "What each layer absorbs, as at the end of {date}.", date=on)),
        (Field("title", _("Scenario"), "message"), records.EXPOSURE, *records.LAYERS, records.LACKING),
        [records.outcome_row(each, currency) for each in outcomes],
    )


def trend_section(runs: QuerySet[StressRun], currency: str) -> Section:
    names = ("fund_cash", "exposure", "loss")
    return Section(
        _("The largest two, day by day"),
        _(
            "What the two largest payers owed on each day's test, beside the Fund's cash and its loss from two "
            "defaults."
        ),
        (records.DATE, records.FUND_CASH, records.EXPOSURE, records.LAYERS[3], records.FEWEST[0]),
        [vars(run) | in_full({name: getattr(run, name) for name in names}, currency) for run in runs.defer("outcomes")],
        Chart("line", names),
        is_folded=True,
    )


def coverage_figures(coverage: Coverage, currency: str) -> list[Figure]:
    total = coverage.total
    missed = Message("missed", "Misses: {misses} of {days}", misses=f"{total.misses:,}", days=f"{total.days:,}")
    worst = coverage.worst[0] if coverage.worst else None
    where = words(Message("where", "{member} on {date}", member=worst.member, date=worst.day)) if worst else ""
    return [
        Figure("covered", _("Member-days covered"), total.covered, "%", words(missed)),
        Figure("covered_paying", _("Paying days covered"), total.covered_paying, "%", _("Only days on which it paid")),
        Figure("covered_cycle", _("Whole cycle covered"), total.covered_cycle, "%", _("All unsettled days together")),
        money("largest_miss", _("Largest miss"), total.largest, currency, where),
    ]


def misses_section(coverage: Coverage, most: int | None = None) -> Section:
    return Section(
        _("The largest misses"),
        _("Days on which a member's net payable was furthest beyond the collateral then required."),
        (
            MEMBER,
            Field("day", _("Trade date"), "date"),
            Field("payable", _("Net payable"), "amount"),
            records.COLLATERAL,
            Field("beyond", _("Beyond collateral"), "amount"),
        ),
        [miss._asdict() | {"day": date.fromisoformat(miss.day)} for miss in coverage.worst[:most]],
    )


def months_section(coverage: Coverage, currency: str) -> Section:
    return Section(
        _("Coverage by month"),
        _("The share of member-days on which the required collateral was enough."),
        (MONTH, *records.TALLY_FIELDS[:-1]),
        [tally_row(tally, currency) | {"month": month} for month, tally in sorted(coverage.months.items())],
        Chart("line", ("covered", "covered_cycle")),
        is_folded=len(coverage.months) > 6,
    )


def _scope(study: Study, coverage: Coverage, currency: str) -> str:
    return words(
        Message(
            "scope",
            "From {first} to {last}, in {currency}. Trade days tested: {tested}. Left out, because no recalculation "
            "came before them: {untested}.",
            first=study.first,
            last=study.last,
            currency=currency,
            tested=f"{coverage.tested_days:,}",
            untested=f"{coverage.untested_days:,}",
        )
    )


def _back_test_paper(study: Study, coverage: Coverage, currency: str) -> Paper:
    by_misses = sorted(coverage.members.items(), key=lambda each: (each[1].misses, each[1].uncovered), reverse=True)
    sizes = Section(
        _("How large the misses were"),
        _("The net payable, as a multiple of the collateral then required."),
        (Field("band", _("Multiple")), Field("misses", _("Misses"), "count")),
        [{"band": band, "misses": count} for band, count in zip(_BANDS, coverage.bands, strict=True)],
        Chart("bar", ("misses",)),
        is_folded=True,
    )
    members = Section(
        _("Back-test by member"),
        _("Those with the most misses come first."),
        (MEMBER, *(each for each in records.TALLY_FIELDS if each.name != "paying_days")),
        [tally_row(tally, currency) | {"member": code} for code, tally in by_misses],
    )
    return Paper(
        words(Message("title", "Back-test {number}", number=study.pk)),
        [_scope(study, coverage, currency)],
        coverage_figures(coverage, currency),
        [months_section(coverage, currency), sizes, misses_section(coverage), members],
        BACK_TEST_NOTES,
    )


BROKER_FIELDS = (
    MEMBER,
    Field("guarantee", _("Guarantee today"), "amount"),
    Field("trial_guarantee", _("Guarantee in the trial"), "amount"),
    Field("cash", _("Cash today"), "amount"),
    Field("trial_cash", _("Cash in the trial"), "amount"),
    Field("change", _("Change in all"), "amount"),
    Field("covered", _("Covered today, %"), "amount"),
    Field("trial_covered", _("Covered in the trial, %"), "amount"),
)


def _side_by_side(found: Findings, currency: str) -> Section:
    before, after = (tally_row(each.total, currency) for each in (found.current, found.trial))
    tied = (
        ("guarantee", Message("label", "Bank guarantees")),
        ("cash", Message("label", "Cash contributions")),
        ("total", Message("label", "Total tied up")),
    )
    pairs = [(label, found.tied_up(name), found.tied_up(f"trial_{name}")) for name, label in tied]
    pairs += [
        (Message("label", "{label}", label=f.label), before[f.name], after[f.name]) for f in records.TALLY_FIELDS[2:]
    ]
    return Section(
        _("Side by side"),
        _("What the brokers would lodge, and how well it would have covered them."),
        (
            Field("measure", _("Measure"), "message"),
            Field("today", _("Today's rules"), "amount"),
            Field("trial", _("The trial"), "amount"),
            Field("change", _("Difference"), "amount"),
        ),
        [
            {"measure": label, "today": old, "trial": new, "change": None if None in (old, new) else new - old}
            for label, old, new in pairs
        ],
    )


def _trial_paper(study: Study, found: Findings, currency: str) -> Paper:
    before, after = found.current.total, found.trial.total

    def today(value: object) -> str:
        return words(Message("today", "Under today's rules: {value}", value="–" if value is None else value))

    def tone(better: bool, worse: bool) -> str:
        return "good" if better else "bad" if worse else ""

    # Another window can leave other days untested, and fewer misses in fewer days are no gain.
    coverage = tone(after.misses < before.misses, after.misses > before.misses) if after.days == before.days else ""
    raised = sum(row["change"] > 0 for row in found.requirements)
    lowered = Message("less", "Would lodge less: {count}", count=sum(row["change"] < 0 for row in found.requirements))
    tied, trial_tied = (found.tied_up(name) for name in ("total", "trial_total"))
    figures = [
        money("tied_up", _("Total tied up"), trial_tied, currency, today(Money(tied, currency))),
        Figure(
            "covered",
            _("Member-days covered"),
            after.covered,
            "%",
            today(None if before.covered is None else f"{before.covered}%"),
            coverage,
        ),
        money("largest_miss", _("Largest miss"), after.largest, currency, today(Money(before.largest, currency))),
        Figure("brokers_raised", _("Brokers that would lodge more"), raised, note=words(lowered)),
    ]
    months = Section(
        _("Coverage by month"),
        _("The share of member-days on which the required collateral was enough."),
        (MONTH, *BROKER_FIELDS[-2:]),
        [
            {
                "month": month,
                "covered": found.current.months[month].covered,
                "trial_covered": found.trial.months[month].covered,
            }
            for month in sorted({*found.current.months, *found.trial.months})
        ],
        Chart("line", ("covered", "trial_covered")),
        is_folded=True,
    )
    by_change = sorted(found.requirements, key=lambda row: abs(row["change"]), reverse=True)
    most_moved = Section(
        _("The brokers most affected"),
        _("Guarantee and cash together."),
        (MEMBER, Field("total", _("Today's rules"), "amount"), Field("trial_total", _("The trial"), "amount")),
        by_change[:MOST_CHARTED],
        Chart("bar", ("total", "trial_total")),
        is_folded=True,
    )
    as_of = Message("as_of", "Both calculated afresh as of {date}. The largest change comes first.", date=study.last)
    proposed = study.status != Study.Status.DONE
    title = (
        Message("title", "Proposal {number} to the Board, under By-Law 13(A)", number=study.pk)
        if proposed
        else Message("title", "Trial {number}", number=study.pk)
    )
    return Paper(
        words(title),
        [words(changes_in_words(study, currency)), _scope(study, found.current, currency)],
        figures,
        [
            _side_by_side(found, currency),
            months,
            most_moved,
            Section(_("Each broker's requirement"), words(as_of), BROKER_FIELDS, by_change),
        ],
        [
            _(
                "Today's rules and the trial's are each applied to the whole period. A change needs the Board's "
                "decision and the Commission's approval (By-Law 13(A))."
            ),
            *BACK_TEST_NOTES,
        ],
    )


def study_paper(study: Study, currency: str) -> Paper:
    found = findings_of(study)
    return _trial_paper(study, found, currency) if study.changes else _back_test_paper(study, found.current, currency)
