"""Who hears of a step. A sealed case posts no notice until its decision is published: its letters stay in the case."""

from collections.abc import Sequence

from django.utils import translation
from django.utils.translation import gettext as _

from brokers.letters import LANGUAGES
from brokers.members import the_fund
from brokers.models import Notice
from brokers.notices import draft_notice, post_notices, send_letter, tell_members
from cases.facts import in_words
from cases.fees.issuers import issuer_of
from cases.files import Act, File
from cases.models import Announcement, Case, Entry
from cases.procedures import OPEN, cited
from foundation.language import say
from foundation.messages import Message
from foundation.tables.pdf import runs, typeset


def subject_of(entry: Entry, file: File) -> Message:
    return Message("case.step", "{case}: {step}", case=file.case.reference, step=file.kind.steps[entry.step].happened)


def paragraphs_of(entry: Entry, file: File) -> list[Message]:
    heading = Message(
        "case",
        "{kind}, {party} ({article}).",
        kind=Message("kind", file.kind.title),
        party=file.case.party,
        article=cited(file.kind.steps[entry.step].article),
    )
    begun = [due for due in map(file.up_to(entry).due, file.kind.deadlines.values()) if due and due.since == entry]
    notes = map(Message.from_json, entry.notes)
    return [heading, *in_words(file.stated_in(entry)), *notes, *(due.in_words for due in begun)]


def tell(act: Act, entry: Entry) -> None:
    case, readers = act.case, act.step.tells
    if act.step.headline:
        _announce(act)
    if case.is_sealed:
        return
    subject, paragraphs = subject_of(entry, act.file), paragraphs_of(entry, act.file)
    if "party" in readers:
        _tell_party(case, subject, paragraphs)
    if "authority" in readers:
        # A member reads the letters about it, and the Authority hears only of steps that the party sees too.
        send_letter(case.member_id or the_fund().pk, subject, *paragraphs, to=Notice.Recipient.COMMISSION)


def _tell_party(case: Case, subject: Message, paragraphs: Sequence[Message]) -> None:
    if case.member_id:
        send_letter(case.member_id, subject, *paragraphs)
    issuer = issuer_of(case.security)
    address = case.email or (issuer.email if issuer else "")
    if not case.member or (address and address != case.member.email):
        letter = draft_notice((issuer or the_fund()).pk, subject, paragraphs, to=Notice.Recipient.PARTY)
        letter.addressee, letter.address = case.party, address
        post_notices([letter], by_mail=bool(address))


def _announce(act: Act) -> None:
    case, step = act.case, act.step
    name = case.security.symbol if case.security else case.member.code if case.member else case.party
    if trader := act.file.facts_of(OPEN).get("trader"):
        name = f"{trader} ({name})"  # The member's code alone would read as a measure against the whole firm.
    subject = Message("case.announced", "{headline}: {name}", headline=Message("headline", step.headline), name=name)
    facts = act.file.facts_of(OPEN) | ({"price": act.known["price"]} if "price" in act.known else {}) | act.facts
    paragraphs = [
        *in_words({name: facts[name] for name in step.public if name in facts}),
        Message("under", "Under {article}.", article=cited(step.article)),
    ]
    papers = case.documents.exclude(item="").values_list("item", "id") if step.publishes_file else ()
    Announcement.objects.create(
        case=case,
        on=act.today,
        subject=subject.to_json(),
        paragraphs=[paragraph.to_json() for paragraph in paragraphs],
        documents=list(dict(papers).values()),
    )
    if "members" in step.tells:
        tell_members(subject, *paragraphs)


def letter_for(entry: Entry, file: File) -> bytes:
    """In Arabic and English, to be delivered by hand or by registered mail."""
    versions = []
    for language in LANGUAGES:
        with translation.override(language):
            facts = {_("Case"): file.case.reference, _("Date"): str(entry.on), _("Party"): file.case.party}
            versions.append(
                {
                    "language": language,
                    "sender": f"{_('The Exchange')} · {_('Confidential')}"
                    if file.case.is_sealed
                    else _("The Exchange"),
                    "facts": [{"label": label, "value": runs(f"\u2068{text}\u2069")} for label, text in facts.items()],
                    "subject": runs(say(subject_of(entry, file), on_page=True)),
                    "paragraphs": [runs(say(each, on_page=True)) for each in paragraphs_of(entry, file)],
                }
            )
    return typeset("letter", {"title": file.case.reference, "versions": versions})
