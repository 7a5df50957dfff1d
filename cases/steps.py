"""Opening a case and taking a step: check its order and its time, do what it does, record it, and tell."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from brokers.members import find_member
from cases.effects import complaints, investigation, listing, measures, membership
from cases.facts import FACTS, in_words, label_of
from cases.fees.issuers import issuer_of
from cases.files import LATE, Act, Facts, File
from cases.models import Case, Entry
from cases.procedures import BACK, OPEN, Kind, Step, procedures
from cases.telling import subject_of, tell
from depository.models import Security
from foundation import audit
from foundation.audit import TIMETABLE, Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, joined
from foundation.tables.text import code_key, excerpt, plain_form
from settlement.cycle.schedule import Clock

EFFECTS = {
    effect.__name__: effect
    for module in (membership, measures, listing, investigation, complaints)
    for effect in module.EFFECTS
}


def find_case(reference: str, among: QuerySet[Case]) -> Case:
    """A sealed case is never found by its reference alone."""
    wanted = plain_form(reference).upper()
    if wanted.isprintable() and (case := among.filter(reference=wanted, is_sealed=False).first()):
        return case
    raise Refusal("unknown_case", "There is no case {reference}.", reference=excerpt(reference))


def find_step(kind: Kind, name: str) -> Step:
    if name in kind.steps and name != OPEN:
        return kind.steps[name]
    known = ", ".join(step.name for step in kind.steps.values() if step.by and step.name != OPEN)
    raise Refusal("unknown_step", "It has no step {name}. Its steps are: {known}.", name=excerpt(name), known=known)


@transaction.atomic
def open_case(kind: Kind, facts: Facts, *, by: Actor, member_id: int | None = None) -> Case:
    """`member_id` is the member that files it for itself."""
    lock(Lock.RECORDS)
    clock, step = Clock(), kind.steps[OPEN]
    own = Case.objects.all() if member_id is None else Case.objects.filter(member=member_id)
    named = facts.get("about") or facts.get("agreement")
    case = Case(kind=kind.name, opened_on=clock.today, is_sealed=kind.sealed, member_id=member_id)
    case.about = find_case(named, own) if named else None
    if member_id is None and "member" in facts:
        case.member = find_member(facts["member"])
    if "symbol" in facts:
        case.security = Security.objects.get(key=code_key(facts["symbol"]))
    case.party = facts.get("name") or _name_of(case)
    case.email = facts.get("email", "")
    case.subject = facts.get("subject") or facts.get("trader") or facts.get("new_symbol", "")
    earlier = Case.objects.filter(kind=kind.name, opened_on__year=clock.today.year).count()
    case.reference = f"{kind.prefix}-{clock.today.year}-{earlier + 1:03}"
    case.save()
    _take(Act(file := File(case, clock), step, facts, by, by_party=member_id is not None))
    catch_up(file)
    return case


def _name_of(case: Case) -> str:
    if case.security:
        return (issuer_of(case.security) or case.security).name
    if case.member:
        return case.member.name
    raise Refusal("no_party", "Name a member, or give the party's name.")


@transaction.atomic
def take_step(case: Case, step: Step, facts: Facts, *, by: Actor, by_party: bool = False) -> Message:
    """Returns what was done, in words that stay the same for as long as its meaning does."""
    lock(Lock.RECORDS)
    case.refresh_from_db()
    file = File(case, Clock())
    if refusal := file.obstacle(step):
        raise refusal
    if (late := file.lateness(step)) and LATE not in facts:
        raise Refusal(
            "out_of_time", "“{step}” is late, so it needs the reason why. {due}", step=step.named, due=late.in_words
        )
    stated = {name: value for name, value in facts.items() if late or name != LATE}
    if step.may_ask and not (stated or step.to):
        raise Refusal("nothing_changes", "That would change nothing.")
    entry = _take(Act(file, step, stated, by, by_party))
    catch_up(file)
    said = joined([*in_words(entry.facts), *map(Message.from_json, entry.notes)])
    return Message("case.step", "{step} ({party}). {facts}", step=subject_of(entry, file), party=case.party, facts=said)


def _take(act: Act) -> Entry:
    file, case = act.file, act.case
    for name, text in act.stated.items():
        if FACTS[name].is_ahead and date.fromisoformat(text) < act.today:
            raise Refusal("date_is_past", "“{label}” cannot be before {today}.", label=label_of(name), today=act.today)
    for effect in act.step.does:
        EFFECTS[effect](act)
    case.stage = _next_stage(act)
    entry = Entry.objects.create(
        case=case,
        step=act.step.name,
        on=act.today,
        actor=act.by.signature,
        by_party=act.by_party,
        facts=act.stated,
        notes=[note.to_json() for note in act.notes],
        stage=case.stage,
    )
    file.entries.append(entry)
    case.is_open = case.stage not in procedures().final or any(due.deadline.then for due in file.running())
    case.held = None
    case.save(update_fields=["member", "security", "stage", "is_open", "held"])
    if not case.is_sealed:
        audit.record(subject_of(entry, file), by=act.by)
    tell(act, entry)
    return entry


def _next_stage(act: Act) -> str:
    step, stage = act.step, act.case.stage
    if step.to == BACK:
        earlier: str = next(entry.stage for entry in reversed(act.file.entries) if entry.stage != stage)
        return step.moves.get(earlier, earlier)
    branches = (to for fact, to in step.unless.items() if fact in act.facts)
    return next(branches, step.moves.get(stage) or step.to or stage)


def catch_up(file: File) -> list[Message]:
    """Take the steps whose time has come. A refusal is kept on the case, and the step is tried again the next day."""
    done = []
    while due := next((due for due in file.running() if _falls_due(due.deadline.then, due.has_passed, file)), None):
        try:
            with transaction.atomic():
                entry = _take(Act(file, file.kind.steps[due.deadline.then], {}, TIMETABLE))
        except Refusal as refusal:
            file.case.refresh_from_db()
            file.case.held = refusal.message.to_json()
            file.case.save(update_fields=["held"])
            break
        done.append(subject_of(entry, file))
    return done


def _falls_due(step: str, has_passed: bool, file: File) -> bool:
    return bool(step) and has_passed and file.kind.steps[step].follows(file.case.stage)
