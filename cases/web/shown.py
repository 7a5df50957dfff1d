"""A case as one user may see it, for the pages and the API alike."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Row
from brokers.models import User
from cases.access import cases_seen_by, documents_seen_by, entries_seen_by, steps_open_to
from cases.facts import in_order, label_of, value_of
from cases.files import Due, File, files_of
from cases.models import Case, Entry
from cases.procedures import Step, cited, procedures
from foundation.messages import Message
from foundation.models import Proposal
from settlement.cycle.schedule import Clock

KINDS = {name: _(kind.title) for name, kind in procedures().kinds.items()}
STAGES = {name: _(label) for name, label in procedures().stages.items()}
FIELDS = (
    Field("id", _("Number"), "count", on_page=False),
    Field("reference", _("Case")),
    Field("kind", _("Kind"), choices=KINDS, is_badge=False),
    Field("party", _("Party")),
    Field("member", _("Member"), on_page=False),
    Field("symbol", _("Symbol"), on_page=False),
    Field("subject", _("Subject")),
    Field("opened_on", _("Opened on"), "date"),
    Field("stage", _("Stage"), choices=STAGES),
    Field("due_on", _("Next deadline"), "date"),
    Field("due", _("What is due"), "message", on_page=False),
)
_TONES = {
    "good": ("accepted", "admitted", "in_force", "published", "scheduled"),
    "bad": ("ended", "lapsed", "refused", "rejected", "rejected_again", "suspended"),
    "quiet": ("closed", "set_aside", "withdrawn"),
}


def _party(case: Case) -> str:
    """In the reader's language, where the register knows the same name."""
    known = (each for each in (case.member, case.security) if each and each.name == case.party)
    return next((each.local_name for each in known), case.party)


def row_of(file: File, user: User) -> Row:
    """The member's side hears what is alleged from its summons, and not from the Exchange's own heading."""
    case, due = file.case, file.next_due()
    return {
        **{name: getattr(case, name) for name in ("id", "reference", "kind", "opened_on", "stage")},
        "party": _party(case),
        "member": case.member and case.member.code,
        "symbol": case.security and case.security.symbol,
        "subject": case.subject if user.is_staff or not case.is_sealed else "",
        "title": KINDS[case.kind],
        "label": STAGES[case.stage],
        "due_on": due and due.day,
        "due": due and due.what,
        "is_overdue": bool(due and due.is_overdue),
        "is_open": case.is_open,
        "is_sealed": case.is_sealed,
        "tone": next((tone for tone, stages in _TONES.items() if case.stage in stages), "warn"),
    }


def open_rows(user: User, clock: Clock, **among: Any) -> list[Row]:
    """Open cases, by their next deadline. Those with none come last."""
    files = files_of(cases_seen_by(user).filter(is_open=True, **among), clock)
    rows = [row_of(file, user) | {"held": file.case.held} for file in files]
    return sorted(rows, key=lambda row: (not row["held"], not row["due_on"], row["due_on"], row["id"]))


def waiting_for_approval(case: Case) -> QuerySet[Proposal]:
    return Proposal.objects.filter(status=Proposal.Status.OPEN, arguments__case=case.reference)


def described_step(step: Step, stage: str = "") -> dict[str, Any]:
    return {
        "name": step.name,
        "title": step.named,
        "article": cited(step.article),
        "needs_approval": bool(step.approval),
        "moves": step.to not in ("", "withdrawn", "closed") or stage in step.moves,
        "asks": step.asks,
        "may_ask": step.may_ask,
    }


def _deadline(due: Due) -> dict[str, Any]:
    named = {"name": due.deadline.name, "date": due.day}
    return named | {name: getattr(due, name) for name in ("what", "working", "has_passed", "is_overdue")}


def _entry(entry: Entry, file: File, user: User) -> dict[str, Any]:
    step = file.kind.steps[entry.step]
    return {
        "id": entry.pk,
        "step": entry.step,
        "date": entry.on,
        "what": step.happened,
        "article": cited(step.article),
        "actor": entry.actor if step.by and (user.is_staff or entry.by_party) else None,
        "facts": entry.facts,
        "said": [(label_of(name), value_of(name, text)) for name, text in in_order(entry.facts)],
        "notes": [Message.from_json(note) for note in entry.notes],
        "has_letter": bool(step.tells),
    }


def describe(file: File, user: User) -> dict[str, Any]:
    case = file.case
    documents = list(documents_seen_by(user).filter(case=case).defer("content"))
    seats = case.seats.filter(until=None, **{} if user.is_staff else {"part": "party"}).select_related("user")
    about = cases_seen_by(user).filter(pk=case.about_id).first() if case.about_id else None
    return row_of(file, user) | {
        "held": case.held if user.is_staff else None,
        "about": about and about.pk,
        "about_reference": about and about.reference,
        "deadlines": [_deadline(due) for due in file.running()],
        "steps": [described_step(step, case.stage) for step in steps_open_to(user, file)],
        "entries": [_entry(entry, file, user) for entry in entries_seen_by(user, file)],
        "checklist": [
            {
                "name": item.name,
                "label": Message("item", item.label),
                "article": cited(item.article),
                "is_met": any(document.item == item.name for document in documents),
            }
            for item in file.checklist()
        ],
        "documents": documents,
        "seats": [{"user": seat.user.username, "part": seat.part, "label": seat.get_part_display()} for seat in seats],
        "measures": [measure.bar for measure in case.measures.select_related("bar")],
    }
