"""What needs someone on the staff now. Each item has the link that mends it."""

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from brokers.listings import Link, Row, action_link
from brokers.models import Member, User
from cases.web.shown import open_rows
from exchange.margin.calls import unmet_calls
from foundation.alerts import open_alerts
from foundation.market import the_market
from foundation.messages import Message
from foundation.models import Alert, Load, Proposal
from foundation.money import Money
from foundation.tables.text import code_key
from guarantee_fund.buy_ins.models import BuyIn, Cancellation
from guarantee_fund.collateral.expiry import expiring
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.models import Claim
from guarantee_fund.risk.models import Advance, ExposureAlert, StressRun, Study
from guarantee_fund.risk.studies import changes_in_words
from settlement import board
from settlement.bank.models import BankLine, Payout
from settlement.cycle.schedule import Clock, when
from settlement.models import HeldSale
from taswiya.web.approvals.access import may_decide
from taswiya.web.models import Job

MOST_SHOWN, MOST_PROPOSALS = 3, 200
FAILURES_SHOWN_FOR = timedelta(days=3)


class Item(NamedTuple):
    """`facts` are members, texts, amounts, dates and messages."""

    facts: Sequence[Any]
    remedy: Link


class Need(NamedTuple):
    title: Any
    total: int
    items: list[Item]
    whole: Link
    is_urgent: bool


def _need(title: Any, records: Any, item: Callable[[Any], Item], whole: Link, *, is_urgent: bool = False) -> Need:
    total = records.count() if isinstance(records, QuerySet) else len(records)
    return Need(title, total, [item(each) for each in records[:MOST_SHOWN]] if total else [], whole, is_urgent)


def _all(page: str, **query: object) -> Link:
    return Link(_("Show all"), f"admin:{page}", query=query)


def _details(page: str, number: int) -> Link:
    return Link(_("Details"), f"admin:{page}", (number,))


def _upload(label: Any, kind: str) -> Link:
    return Link(label, "admin:upload", query={"kind": kind})


_PAYMENTS = _upload(_("Load payments"), "payments")
_FOR_ALERTS = {
    "step/close/": _upload(_("Upload trades"), "trades"),
    "step/settle/": Link(_("Settlement board"), "admin:board"),
    "call": Link(_("Calls on guarantees"), "admin:guarantee_calls"),
    "bank/": Link(_("Bank lines"), "admin:bank_lines"),
    "buy_ins/": Link(_("Buy-ins"), "admin:buy_ins"),
    "annual_report/": Link(_("The Fund's years"), "admin:fiscal_years"),
    "transfer/": Link(_("Details"), "admin:transfers"),
    **dict.fromkeys(("mail/", "outbox/"), Link(_("Outbox"), "admin:outbox")),
    "backup/": Link(_("Backups"), "admin:backups"),
    **dict.fromkeys(("step/seal/", "verify/seals_hold"), Link(_("Seals"), "admin:seals")),
    "market/": Link(_("Market watch"), "admin:trading"),
    "": Link(_("Timetable"), "admin:timetable"),
}


def _failure(record: Alert | Load | Job) -> Item:
    if isinstance(record, Alert):
        remedy = next(link for start, link in _FOR_ALERTS.items() if record.key.startswith(start))
        return Item([Message.from_json(record.message)], remedy)
    if isinstance(record, Load):
        return Item([record.file_name, record.get_status_display()], _details("load", record.pk))
    return Item([record.created_at, record.get_status_display()], _details("job", record.pk))


def _failures() -> Need:
    """The alerts about bank lines and payouts are left out, since those have their own lists."""
    recent = {"status": "failed", "created_at__gte": timezone.now() - FAILURES_SHOWN_FOR}
    alerts = [alert for alert in open_alerts() if not alert.key.startswith(("bank/unmatched", "payouts/"))]
    found = [*alerts, *Load.objects.filter(**recent).defer("errors", "warnings"), *Job.objects.filter(**recent)]
    return _need(_("Alerts and failed jobs"), found, _failure, _all("timetable"), is_urgent=True)


def _unpaid(clock: Clock) -> Need:
    """Each member once, with all that it lacks for the final nets."""
    short: dict[str, list[object]] = {}
    for cash in board.collections(clock):
        for code, amount in cash.unpaid if cash.is_final else ():
            short.setdefault(code, [when(clock.at("cut_off", cash.due_on))]).insert(-1, amount)
    members = Member.objects.in_bulk(map(code_key, short), field_name="key")
    items = [Item([members.get(code_key(code), code), *facts], _PAYMENTS) for code, facts in short.items()]
    return _need(_("Members that have not paid"), items, lambda item: item, _all("board"), is_urgent=True)


def _approvals(user: User) -> Need:
    waiting = Proposal.objects.filter(status=Proposal.Status.OPEN).exclude(proposed_by=user.username).order_by("id")
    return _need(
        _("Awaiting your approval"),
        [proposal for proposal in waiting[:MOST_PROPOSALS] if may_decide(user, proposal)],
        lambda proposal: Item([Message.from_json(proposal.summary)], Link(_("Decide"), "admin:proposals")),
        _all("proposals"),
    )


def _claim(claim: Claim) -> Item:
    lodge = action_link(_("Lodge a guarantee"), "lodge_guarantee", member=claim.member.code)
    return Item(
        [claim.member, claim.get_kind_display(), Money(claim.amount, the_market().currency), claim.due_on],
        _PAYMENTS if claim.kind == "cash" else lodge,
    )


def _payout(payout: Payout) -> Item:
    facts = [payout.member, Money(payout.amount, payout.currency), payout.get_status_display()]
    if payout.status == Payout.Status.WAITING:
        return Item(facts, action_link(_("Change the IBAN"), "change_iban", member=payout.member.code))
    return Item(facts, action_link(_("Send again"), "send_payout_again", payout=payout.pk))


def _of_settlement() -> Iterator[Need]:
    yield _need(
        _("Unmatched bank lines"),
        BankLine.objects.filter(outcome=BankLine.Outcome.UNMATCHED).order_by("id"),
        lambda line: Item(
            [line.money, line.text or line.reference], action_link(_("Match"), "assign_line", line=line.pk)
        ),
        _all("bank_lines", status="unmatched"),
    )
    stuck = Payout.objects.filter(status__in=(Payout.Status.REJECTED, Payout.Status.WAITING))
    yield _need(_("Payouts that are stuck"), stuck.select_related("member").order_by("id"), _payout, _all("payouts"))
    yield _need(
        _("Suspended sales"),
        HeldSale.objects.filter(state=HeldSale.State.SUSPENDED).select_related("security").order_by("id"),
        lambda sale: Item(
            [sale.day_id, sale.security.symbol, sale.number],
            Link(
                _("Details"), "admin:deficits", query={"status": "suspended", "find": f"{sale.security} {sale.number}"}
            ),
        ),
        _all("deficits", status="suspended"),
    )


def _of_the_fund(clock: Clock) -> Iterator[Need]:
    missed = Claim.objects.filter(status=Claim.Status.OPEN).exclude(missed_on=None).select_related("member")
    yield _need(_("Overdue claims"), missed, _claim, _all("claims", status="overdue"), is_urgent=True)
    yield _need(
        _("Open defaults"),
        open_defaults().select_related("member"),
        lambda case: Item([case.member, case.get_cause_display(), case.opened_on], _details("default", case.pk)),
        _all("defaults"),
        is_urgent=True,
    )
    yield _need(
        _("Guarantees about to expire"),
        expiring(clock).select_related("member").order_by("expires_on"),
        lambda each: Item(
            [each.member, each.bank, each.expires_on],
            action_link(_("Renew"), "renew_guarantee", guarantee=each.pk),
        ),
        _all("guarantees", status="expiring"),
    )
    yield _need(
        _("Open buy-ins"),
        BuyIn.objects.filter(closed_on=None).select_related("member", "sale__security"),
        lambda case: Item([case.member, case.sale.security.symbol], _details("buy_in", case.pk)),
        _all("buy_ins", status="buying_in"),
    )
    yield _need(
        _("Requests for compensation"),
        Cancellation.objects.filter(status=Cancellation.Status.REQUESTED).select_related("buy_in__member"),
        lambda each: Item(
            [each.buy_in.member, each.grounds], action_link(_("Decide"), "decide_compensation", cancellation=each.pk)
        ),
        _all("cancellations", status="requested"),
    )
    yield _need(
        _("Overdue margin calls"),
        unmet_calls().filter(status="overdue").select_related("agreement__account__member"),
        lambda call: Item([str(call.agreement.account), call.due_on], Link(_("Details"), "admin:margin_calls")),
        _all("margin_calls", status="overdue"),
    )


def _of_risk(clock: Clock) -> Iterator[Need]:
    currency, latest = clock.market.currency, StressRun.objects.defer("outcomes").last()
    is_current = latest and latest.date >= clock.rules.calendar.add_business_days(clock.today, -1)
    yield _need(
        _("The Fund could not pay for the largest two"),
        [latest] if latest and is_current and latest.cash_lacking else [],
        lambda run: Item(
            [
                run.date,
                Message("lacks", "The Fund lacks {amount} on the day", amount=Money(run.cash_lacking, currency)),
            ],
            Link(_("Details"), "admin:stress_test", query={"date": run.date}),
        ),
        _all("stress_test"),
        is_urgent=True,
    )
    yield _need(
        _("Exposure alerts"),
        ExposureAlert.objects.filter(cleared_at=None).select_related("member").order_by("-level", "-exposure"),
        lambda alert: Item(
            [alert.member, Message("level", "At or above {level}% of its collateral", level=alert.level)],
            Link(_("Details"), "admin:outlook", query={"member": alert.member.code}),
        ),
        _all("exposure_now"),
    )
    yield _need(
        _("Overdue advances"),
        Advance.objects.filter(status=Advance.Status.OVERDUE).select_related("member"),
        lambda advance: Item([advance.member, Money(advance.outstanding, currency)], _PAYMENTS),
        _all("advances", status="overdue"),
        is_urgent=True,
    )
    yield _need(
        _("Before the Board"),
        Study.objects.filter(status=Study.Status.PROPOSED).defer("result"),
        lambda study: Item([changes_in_words(study, currency)], _details("study", study.pk)),
        _all("studies", status=Study.Status.PROPOSED.value),
    )


def _case(row: Row) -> Item:
    what = [Message.from_json(row["held"])] if row["held"] else [row["due"] or row["label"], row["due_on"]]
    return Item([row["reference"], row["party"], *what], _details("case", row["id"]))


def _of_cases(user: User, clock: Clock) -> Iterator[Need]:
    rows, whole = open_rows(user, clock), _all("cases", status="open")
    late = [row for row in rows if row["is_overdue"] or row["held"]]
    yield _need(_("Overdue cases"), late, _case, whole, is_urgent=True)
    yield _need(_("Cases' deadlines"), [row for row in rows if row["due_on"] and row not in late], _case, whole)
    waiting = [row for row in rows if not (row["due_on"] or row["held"])]
    yield _need(_("Cases that await a step"), waiting, _case, whole)


def needs_of(user: User, clock: Clock) -> list[Need]:
    """The urgent ones first. One with nothing in it is left out."""
    found = [_failures(), _unpaid(clock), _approvals(user), *_of_settlement(), *_of_the_fund(clock), *_of_risk(clock)]
    found += _of_cases(user, clock)
    return sorted((need for need in found if need.total), key=lambda need: not need.is_urgent)
