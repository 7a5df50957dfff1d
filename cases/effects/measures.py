"""Suspending trading rights, in whole or in part (Qatar 2.5.4, 8.1.4, 8.2.8).

What others can read of a suspension names no case, since the case may be sealed.
"""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from brokers.models import Member, Notice, Suspension
from brokers.notices import send_letter
from brokers.standing import check_not_terminated
from brokers.standing import suspend as suspend_member
from cases.effects.membership import is_of_trader, member_in, terminate, trader_in
from cases.facts import in_words, names_in
from cases.files import Act
from cases.models import Case, Measure
from cases.procedures import cited
from depository.models import Security
from exchange.access.models import Bar
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from guarantee_fund.membership.reinstatement import lift_for_exchange


def bars_of(case: Case, **among: bool) -> QuerySet[Bar]:
    return Bar.objects.filter(pk__in=case.measures.filter(**among).values("bar"))


def _scope(bar: Bar) -> list[Message]:
    symbols = ", ".join(Security.objects.filter(pk__in=bar.securities).values_list("symbol", flat=True))
    facts = {"trader": bar.trader or "", "side": bar.side, "symbols": symbols, "last_day": bar.last_day or ""}
    return in_words({name: str(value) for name, value in facts.items() if value})


def _say(bar: Bar, subject: Message, by: Actor) -> None:
    audit.record(subject, by=by)
    for reader in (Notice.Recipient.MEMBER, Notice.Recipient.COMMISSION, Notice.Recipient.MARKET):
        send_letter(bar.member_id, subject, *_scope(bar), to=reader)


def impose(act: Act, last_day: date | None, *, is_immediate: bool = False) -> None:
    member, facts = member_in(act), act.facts
    check_not_terminated(member)
    named = Security.objects.filter(symbol__in=names_in(facts.get("symbols", "")))
    bar = Bar.objects.create(
        member=member,
        trader=trader_in(act),
        side=facts.get("side", ""),
        securities=list(named.values_list("id", flat=True)),
        since=act.today,
        last_day=last_day,
    )
    Measure.objects.create(case=act.case, bar=bar, is_immediate=is_immediate)
    if bar.is_whole:
        cause = Message("by_exchange", "The Exchange suspends {member} from trading.", member=member.code)
        suspend_member(member, Suspension.Reason.EXCHANGE, cause, _scope(bar), on=act.today, by=act.in_public)
    else:
        subject = Message("rights.suspended", "Some trading rights of {member} are suspended", member=member.code)
        _say(bar, subject, act.in_public)


def end(bars: Iterable[Bar], on: date, *, by: Actor) -> bool:
    """A member returns when no other case suspends it. Returns whether there were any."""
    ended = list(bars)
    Bar.objects.filter(pk__in=[bar.pk for bar in ended]).update(lifted_on=on)
    for bar in ended:
        if not bar.is_whole:
            facts = {"member": bar.member.code}
            _say(bar, Message("rights.restored", "A suspension of trading rights of {member} ends", **facts), by)
    for member in Member.objects.filter(pk__in=[bar.member_id for bar in ended if bar.is_whole]):
        if not any(bar.is_whole for bar in Bar.objects.filter(member=member, lifted_on=None)):
            lift_for_exchange(member, by=by)
    return bool(ended)


def end_served(today: date, *, by: Actor) -> bool:
    in_force = Bar.objects.filter(lifted_on=None)
    in_force.exclude(member__terminated_on=None).update(lifted_on=today)
    return end(in_force.filter(last_day__lt=today), today, by=by)


def check_length(act: Act, rule: str, last_day: date, article: str) -> None:
    period = act.file.period(rule)
    if last_day > (limit := period.starting(act.today, act.file.clock.rules.calendar)):
        raise Refusal(
            "suspension_too_long",
            "A suspension lasts at most {period}, so until {date} ({article}).",
            period=period.in_words,
            date=limit,
            article=cited(article),
        )


def check_short_suspension(act: Act) -> None:
    check_length(act, "cases.suspension", act.day("last_day"), act.step.article)


def suspend(act: Act) -> None:
    """An extension moves the last day of what is in force, or suspends again if that has run out."""
    running = bars_of(act.case).filter(lifted_on=None)
    if running.filter(last_day__gte=act.day("last_day")).exists():
        raise Refusal("not_longer", "An extension must end after the suspension's last day.")
    if not running.update(last_day=act.day("last_day")):
        impose(act, act.day("last_day"))


def suspend_at_once(act: Act) -> None:
    impose(act, act.day("last_day") if "last_day" in act.stated else None, is_immediate=True)


def check_measures(act: Act) -> None:
    if not bars_of(act.case, is_immediate=True).filter(lifted_on=None).exists():
        raise Refusal("nothing_changes", "That would change nothing.")


def lift(act: Act) -> None:
    end(bars_of(act.case).filter(lifted_on=None), act.today, by=act.in_public)


def lift_immediate(act: Act) -> None:
    end(bars_of(act.case, is_immediate=True).filter(lifted_on=None), act.today, by=act.in_public)


def exclude(act: Act) -> None:
    """Trading stops at once (Qatar 2.5.6). The Fund's exit cannot be undone, so it waits for a final decision."""
    earlier = list(bars_of(act.case).filter(lifted_on=None))
    if is_of_trader(act):
        terminate(act)
    elif not member_in(act).terminated_on:
        impose(act, None)
        act.notes.append(
            Message("excluded", "It may no longer trade. The Fund's exit begins when no appeal is left (Qatar 1.2.11).")
        )
    end(earlier, act.today, by=act.in_public)


def end_exclusion(act: Act) -> None:
    if not is_of_trader(act):
        terminate(act)
        lift(act)


EFFECTS = (
    *(check_short_suspension, suspend, suspend_at_once, check_measures, lift, lift_immediate),
    *(exclude, end_exclusion),
)
