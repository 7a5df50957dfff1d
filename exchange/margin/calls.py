"""Margin calls: making them, meeting them, and the broker's right to sell (Qatar 4.10.6, 4.10.7)."""

from collections.abc import Mapping
from datetime import date

from django.db.models import QuerySet

from brokers.notices import draft_notice, post_notices
from exchange.margin.equity import Standing
from exchange.margin.models import MarginAgreement, MarginCall
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import save_all
from foundation.messages import Message
from settlement.cycle.schedule import Clock

Status = MarginCall.Status
Standings = Mapping[MarginAgreement, Standing]
News = list[tuple[MarginAgreement, Message, list[Message]]]
"""Notices to be sent: each one's agreement, subject and paragraphs."""


def unmet_calls() -> QuerySet[MarginCall]:
    return MarginCall.objects.filter(met_on=None)


def make_calls(standings: Standings, clock: Clock, by: Actor) -> list[Message]:
    """On each account that is under its maintenance margin and has no call yet."""
    called = set(unmet_calls().values_list("agreement", flat=True))
    calls = MarginCall.objects.bulk_create(
        MarginCall(
            agreement=agreement,
            made_on=clock.today,
            due_on=clock.rules.calendar.add_business_days(clock.today, agreement.days),
            amount=shortfall,
            outstanding=shortfall,
            currency=standing.cash.currency,
        )
        for agreement, standing in standings.items()
        if agreement.pk not in called and (shortfall := standing.shortfall.amount)
    )
    return _tell([(call.agreement, *_called(call, standings[call.agreement])) for call in calls], by)


def review_calls(standings: Standings, clock: Clock, by: Actor, *, ended: date = date.min) -> list[Message]:
    """Bring these accounts' calls up to date. Those due by the day that has `ended` become overdue."""
    agreements = {agreement.pk: agreement for agreement in standings}
    calls = list(unmet_calls().filter(agreement__in=agreements))
    news: News = []
    for call in calls:
        agreement = call.agreement = agreements[call.agreement_id]
        standing = standings[agreement]
        call.outstanding = standing.shortfall.amount
        if call.status == Status.OPEN:
            # A holiday that was declared meanwhile is no business day.
            call.due_on = max(call.due_on, clock.rules.calendar.add_business_days(call.made_on, agreement.days))
        if not call.outstanding:
            call.status, call.met_on, call.may_sell = Status.MET, clock.today, 0
            met = Message("margin.call_met", "The margin call on {account} is met", account=agreement.account)
            news.append((agreement, met, [standing.summary]))
        elif call.status == Status.OVERDUE or call.due_on <= ended:
            if (call.status, call.may_sell) != (Status.OVERDUE, standing.to_sell.amount):
                news.append((agreement, *_overdue(call, standing)))
            call.status, call.may_sell = Status.OVERDUE, standing.to_sell.amount
    save_all(calls, ["outstanding", "due_on", "status", "met_on", "may_sell"])
    return _tell(news, by)


def _called(call: MarginCall, standing: Standing) -> tuple[Message, list[Message]]:
    subject = Message(
        "margin.called",
        "Margin call on {account}: {amount} by the end of {date}",
        account=call.agreement.account,
        amount=standing.shortfall,
        date=call.due_on,
    )
    return subject, [standing.working, Message("tell_client", "Tell the client at once (Qatar 4.10.6).")]


def _overdue(call: MarginCall, standing: Standing) -> tuple[Message, list[Message]]:
    subject = Message(
        "margin.call_overdue",
        "The margin call on {account} is overdue, with {amount} still to pay",
        account=call.agreement.account,
        amount=standing.shortfall,
    )
    right = Message(
        "may_sell",
        "You may sell securities worth {amount} from the account, in the client's best interest (Qatar 4.10.7).",
        amount=standing.to_sell,
    )
    return subject, [standing.working, right]


def _tell(news: News, by: Actor) -> list[Message]:
    drafts = [draft_notice(agreement.account.member_id, subject, text) for agreement, subject, text in news]
    post_notices(drafts, by_mail=True)
    subjects = [subject for _, subject, _ in news]
    audit.record_all(((subject, {}) for subject in subjects), by=by)
    return subjects
