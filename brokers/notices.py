"""Posting notices, and reading them."""

from collections.abc import Iterable, Sequence

from django.db import transaction
from django.db.models import QuerySet

from brokers.models import Member, Notice
from brokers.receipts.models import Receipt
from brokers.webhooks.events import announce
from foundation.market import present, the_market
from foundation.messages import Message
from foundation.models import Outgoing

MAIL = "mail"


def draft_notice(
    member_id: int,
    subject: Message,
    paragraphs: Sequence[Message],
    *,
    topic: str = "",
    to: str = Notice.Recipient.MEMBER,
) -> Notice:
    """The subject's code is the notice's kind."""
    return Notice(
        member_id=member_id,
        recipient=to,
        kind=subject.code,
        topic=topic,
        subject=subject.to_json(),
        paragraphs=[paragraph.to_json() for paragraph in paragraphs],
    )


@transaction.atomic(savepoint=False)
def post_notices(drafts: Sequence[Notice], *, by_mail: bool = False) -> list[Notice]:
    """Post those that say something other than the latest notice on their topic."""
    if not drafts:
        return []
    earlier = Notice.objects.filter(topic__in={draft.topic for draft in drafts} - {""}).order_by("id")
    latest = {(notice.topic, notice.member_id): _facts(notice) for notice in earlier}
    news = [draft for draft in drafts if latest.get((draft.topic, draft.member_id)) != _facts(draft)]
    now = present(the_market())
    for notice in news:
        notice.issued_at = now
    Notice.objects.bulk_create(news)
    to_members = [notice for notice in news if notice.recipient == Notice.Recipient.MEMBER]
    Receipt.objects.bulk_create(Receipt(notice=notice, member_id=notice.member_id) for notice in to_members)
    announce(to_members)
    Outgoing.objects.bulk_create(
        Outgoing(kind=MAIL, name=f"notice-{notice.pk}.eml", business_date=now.date(), arguments={"notice": notice.pk})
        for notice in (news if by_mail else ())
    )
    return news


def send_letter(
    member_id: int, subject: Message, *paragraphs: Message, topic: str = "", to: str = Notice.Recipient.MEMBER
) -> None:
    """A notice that is also mailed."""
    post_notices([draft_notice(member_id, subject, paragraphs, topic=topic, to=to)], by_mail=True)


def tell_members(subject: Message, *paragraphs: Message) -> None:
    members = Member.objects.filter(terminated_on=None).values_list("id", flat=True)
    post_notices([draft_notice(member_id, subject, paragraphs) for member_id in members])


def tell_brokers(subject: Message, *paragraphs: Message, topic: str = "", by_mail: bool = False) -> None:
    brokers = Member.objects.filter(kind=Member.Kind.BROKER, terminated_on=None).values_list("id", flat=True)
    post_notices([draft_notice(broker, subject, paragraphs, topic=topic) for broker in brokers], by_mail=by_mail)


def _facts(notice: Notice) -> list[Message]:
    return [Message.from_json(part) for part in (notice.subject, *notice.paragraphs)]


def notices_of(member_id: int | None) -> QuerySet[Notice]:
    return Notice.objects.select_related("member").filter(**{} if member_id is None else {"member": member_id})


def replacement_of(notice: Notice) -> Notice | None:
    later = Notice.objects.filter(topic=notice.topic, member=notice.member_id, pk__gt=notice.pk)
    return later.first() if notice.topic else None


def notice_numbers(topics: Iterable[str]) -> dict[str, int]:
    """The latest on each topic, found all at once for the rows of a list."""
    return dict(Notice.objects.filter(topic__in=list(topics)).order_by("id").values_list("topic", "id"))
