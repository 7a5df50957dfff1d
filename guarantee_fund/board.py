"""The Board's powers over the requirements (By-Law 8(C), 13). Results that are already stored never change."""

from datetime import date

from django.db import transaction
from django.db.models import Max

from brokers.models import Member
from brokers.notices import send_letter
from foundation import audit
from foundation.audit import TIMETABLE, Actor
from foundation.calendar import DAY
from foundation.cash import check_not_closed, closed_until
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, translatable
from foundation.models import Book
from foundation.rulebook import BOARDS_RULES, check_value, definition_of, with_currency
from foundation.rules import set_rule
from guarantee_fund.collateral.claims import claim_shortfalls
from guarantee_fund.collateral.cover import CASH, GUARANTEE, check_fund_is_open, check_is_member
from guarantee_fund.models import BoardDecision, Requirement
from guarantee_fund.requirements.in_force import in_force
from guarantee_fund.requirements.overrides import FIXED, LIFTED, decisions_in_force, fixed_requirement
from guarantee_fund.requirements.recalculation import recalculate
from settlement.cycle.schedule import Clock

Article = BoardDecision.Article

_FIXED_LABELS = {
    FIXED[GUARANTEE]: translatable("A fixed guarantee"),
    FIXED[CASH]: translatable("A fixed cash contribution"),
}
LABELS = {key: definition_of(key).label for key in (*BOARDS_RULES, "settlement.period")} | _FIXED_LABELS
_FOR_ONE_ONLY = (*FIXED.values(), "settlement.period")


def _check_period_is_open(since: date) -> None:
    """A period is closed by its scheduled recalculation, or with the Fund's year."""
    last = (
        Requirement.objects.filter(calculated_by=TIMETABLE.name)
        .exclude(basis=Requirement.Basis.BOARD)
        .aggregate(last=Max("as_of"))["last"]
    )
    check_not_closed(since, max(closed_until(Book.FUND), last or date.min))


def _article(key: str, value: str, member: Member | None, after_failure: bool) -> str:
    if member is None:
        if key in _FOR_ONE_ONLY or after_failure or value == LIFTED:
            raise Refusal("needs_member", "That can be decided only for one member. Name it.")
        return Article.METHOD
    check_is_member(member)
    if key.endswith(".dates"):
        raise Refusal(
            "for_all_only", "The dates are the same for all. The Board can have one broker recalculated at any time."
        )
    if member.kind == Member.Kind.BROKER:
        return Article.AFTER_FAILURE if after_failure else Article.METHOD
    if key != FIXED[GUARANTEE] or value == LIFTED:
        raise Refusal("custodians_guarantee", "A custodian has only a fixed guarantee (By-Law 8(C)).")
    return Article.CUSTODIAN


@transaction.atomic
def decide(
    *,
    key: str,
    value: str,
    since: date,
    member: Member | None,
    reference: str,
    approval: str,
    after_failure: bool,
    by: Actor,
) -> Message:
    """Change a rule for all or for one member. For one member, the value "general" lifts an earlier decision."""
    lock(Lock.RECORDS)
    check_fund_is_open()
    clock, article = Clock(), _article(key, value, member, after_failure)
    if article == Article.METHOD and not approval:
        raise Refusal(
            "needs_commission", "A change of the formula or method needs the Commission's approval (By-Law 13(A))."
        )
    _check_period_is_open(since)
    written_like, currency = key.replace(".fixed", ".minimum"), clock.market.currency
    if value != LIFTED:
        check_value(written_like, value, currency)
    elif member and key not in decisions_in_force(since)[member.pk]:
        raise Refusal("nothing_changes", "That would change nothing.")
    BoardDecision.objects.create(
        article=article,
        member=member,
        key=key,
        value=value,
        since=since,
        reference=reference,
        approval=approval,
        actor=by.signature,
        is_pending=key in FIXED.values(),
    )
    decided = Message(
        "board.decided",
        "Board decision {reference} under By-Law {article}, for {whom}: “{label}” is {value} from {since}. "
        "The Commission's approval: {approval}",
        reference=reference,
        article=article,
        whom=member.code if member else Message("all", "All members"),
        label=Message("label", LABELS[key]),
        value=value if value == LIFTED else with_currency(written_like, value, currency),
        since=since,
        approval=approval or "–",
    )
    audit.record(decided, by=by)
    if member:
        send_letter(member.pk, Message("board_decision", "A decision of the Board on your requirements"), decided)
    else:
        set_rule(key=key, value=value, since=since, source=reference, by=by)
    return decided


def apply_fixed_amounts(clock: Clock, *, by: Actor) -> None:
    """A fixed amount needs no calculation, so it is in force, and claimed, as soon as its date has come."""
    due = BoardDecision.objects.filter(is_pending=True, since__lte=clock.today).select_related("member")
    for decision in list(due):
        if decision.value == LIFTED and not _return_to_formula(decision, clock, by):
            continue
        BoardDecision.objects.filter(pk=decision.pk).update(is_pending=False)
        if (member := decision.member) and decisions_in_force(clock.today)[member.pk].get(decision.key) == decision:
            kind = decision.key.partition(".")[0]
            stored = member.requirements.filter(kind=kind, as_of__lte=clock.today).aggregate(last=Max("as_of"))["last"]
            as_of = max(decision.since, stored or date.min)
            fixed_requirement(member, decision, as_of, clock.market.currency, decision.actor).save()
            claim_shortfalls([member], [kind], by=by)


def _return_to_formula(decision: BoardDecision, clock: Clock, by: Actor) -> bool:
    """Says whether it could, which on a trading day is not until that day has closed."""
    member, kind = decision.member, decision.key.partition(".")[0]
    if member and not member.terminated_on:
        try:
            recalculate(as_of=clock.today, only=kind, member=member, by=Actor(decision.actor))
        except Refusal:
            return False
        claim_shortfalls([member], [kind], by=by)
    return True


@transaction.atomic
def order_recalculation(member: Member, *, as_of: date, reference: str, by: Actor) -> Message:
    """By-Law 13(B). Whatever the broker then lacks is claimed."""
    lock(Lock.RECORDS)
    check_is_member(member)
    if as_of > (today := Clock().today):
        raise Refusal("future_date", "{date} is after the market's present, {today}.", date=as_of, today=today)
    _check_period_is_open(as_of + DAY)
    recalculate(as_of=as_of, member=member, by=by)
    BoardDecision.objects.create(
        article=Article.RECALCULATION, member=member, since=as_of, reference=reference, actor=by.signature
    )
    claim_shortfalls([member], [GUARANTEE, CASH], by=by)
    amounts = {found.kind: found.money for found in in_force(today, member.pk)}
    ordered = Message(
        "board.recalculated",
        "Board decision {reference} under By-Law 13(B): {member} is recalculated as of {date}, "
        "and must have a guarantee of {guarantee} and cash of {cash}",
        reference=reference,
        member=member.code,
        date=as_of,
        **amounts,
    )
    audit.record(ordered, by=by)
    return ordered
