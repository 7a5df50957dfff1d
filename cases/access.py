"""Who sees a case and its parts, and who may take its steps. Every page, route and search starts here."""

from django.db.models import Q, QuerySet

from brokers.access.roles import duty_of, sits_at
from brokers.models import User
from cases.files import File
from cases.models import Announcement, Case, Document, Entry, Seat
from cases.procedures import OPEN, Kind, Step, procedures

Part = Seat.Part
COMMITTEE = (Part.CHAIR, Part.COMMITTEE, Part.REPORTER)


def seats_of(user: User) -> QuerySet[Seat]:
    """An administrator could reset a colleague and sign in as them, so a seat counts once its user is confirmed."""
    return Seat.objects.filter(user=user, until=None) if user.is_confirmed else Seat.objects.none()


def cases_seen_by(user: User) -> QuerySet[Case]:
    seen = Case.objects.filter(Q(is_sealed=False) | Q(pk__in=seats_of(user).values("case")))
    return seen if user.is_staff else seen.filter(member=user.member_id)


def _parts_by_role(user: User) -> set[str]:
    if user.may_act:
        return {"party", "administrator"} if user.is_member_admin else {"party"}
    return {"staff"} if sits_at(user.role, duty_of("", __name__).propose) else set()


def parts_of(user: User, case: Case) -> set[str]:
    """For a case that the user can see."""
    if not case.is_sealed:
        return _parts_by_role(user)
    held = seats_of(user).filter(case=case).exclude(part=Part.OBSERVER).values_list("part", flat=True)
    return {"committee" if part in COMMITTEE else part for part in held} if user.may_propose else set()


def kinds_open_to(user: User) -> list[Kind]:
    parts = _parts_by_role(user)
    return [kind for kind in procedures().kinds.values() if parts.intersection(kind.steps[OPEN].by)]


def steps_open_to(user: User, file: File) -> list[Step]:
    """Those that can be taken now."""
    parts = parts_of(user, file.case)
    return [step for step in file.kind.steps.values() if parts.intersection(step.by) and not file.obstacle(step)]


def party_sees(entry: Entry, file: File) -> bool:
    """A decision is the Exchange's own until it has been notified."""
    step = file.kind.steps[entry.step]
    return not step.internal and (not step.shown_after or file.has_since(entry, step.shown_after))


def entries_seen_by(user: User, file: File) -> list[Entry]:
    return [entry for entry in file.entries if user.is_staff or party_sees(entry, file)]


def documents_seen_by(user: User) -> QuerySet[Document]:
    own = Document.objects.filter(case__in=cases_seen_by(user))
    return own if user.is_staff else own.filter(is_shared=True)


def documents_for(user: User, number: int) -> QuerySet[Document]:
    """Where to look for one document. Everyone may read what has been published."""
    is_published = Announcement.objects.filter(documents__contains=[number]).exists()
    return Document.objects.all() if is_published else documents_seen_by(user)
