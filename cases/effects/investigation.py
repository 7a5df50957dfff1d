"""Who sits on an investigation, and its sanctions (Qatar 8)."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from decimal import Decimal

from brokers.access.roles import Role
from brokers.models import User
from cases.access import COMMITTEE
from cases.effects import measures
from cases.effects.membership import member_in
from cases.facts import names_in
from cases.files import Act
from cases.models import Seat
from foundation.cash import Head
from foundation.messages import Message, Refusal
from foundation.money import Money
from settlement.billing.invoices import Charge, issue_invoice

Part = Seat.Part
OTHER_MEMBERS = 3
_SANCTIONS = {"warning", "rectify_by", "fine", "suspension_days", "board_approval"}


def _of_staff(name: str, *, must_act: bool = True) -> User:
    user = User.objects.filter(username=name, is_active=True, member=None).exclude(role=Role.EXCHANGE).first()
    if not user or (must_act and not user.may_change):
        raise Refusal("unknown_user", "{name} is not a member of staff who can take this part.", name=name)
    return user


def _seat(act: Act, people: Iterable[tuple[User, str]], *, replacing: Sequence[str] = ()) -> None:
    act.case.seats.filter(part__in=replacing, until=None).update(until=act.today)
    Seat.objects.bulk_create(Seat(case=act.case, user=user, part=part, since=act.today) for user, part in people)


def seat_opener(act: Act) -> None:
    _seat(act, [(_of_staff(act.by.name), Part.OPENER)])


def seat_chief(act: Act) -> None:
    """Whoever authorises and decides has neither proposed the investigation nor carried it out."""
    chief = _of_staff(act.stated["chief"])
    if chief.role != Role.SUPERVISOR or act.case.seats.filter(user=chief, part__in=(Part.OPENER, *COMMITTEE)).exists():
        raise Refusal(
            "bad_chief",
            "The chief executive is a supervisor who neither proposed the case nor sits on its committee "
            "(Qatar 8.1.6).",
        )
    _seat(act, [(chief, Part.CHIEF)], replacing=[Part.CHIEF])


def seat_committee(act: Act) -> None:
    chair, reporter = (_of_staff(act.stated[name]) for name in ("chair", "reporter"))
    others = [_of_staff(name) for name in names_in(act.stated["committee"])]
    has_chief = act.case.seats.filter(part=Part.CHIEF, until=None, user__in=[chair, reporter, *others]).exists()
    if len(others) != OTHER_MEMBERS or chair in others or has_chief:
        raise Refusal(
            "bad_committee",
            "A committee has a chair and three other members, and the chief executive is not on it (Qatar 8.1.7).",
        )
    people = [(chair, Part.CHAIR), *((user, Part.COMMITTEE) for user in others), (reporter, Part.REPORTER)]
    _seat(act, people, replacing=COMMITTEE)


def seat_observer(act: Act) -> None:
    _seat(act, [(_of_staff(act.stated["observer"], must_act=False), Part.OBSERVER)])


def seat_party(act: Act) -> None:
    member, names = member_in(act), names_in(act.stated.get("representatives", ""))
    users = User.objects.filter(member=member, is_active=True).order_by("username")
    if not names and act.case.seats.filter(part=Part.PARTY).exists():
        return
    people = list(users.filter(username__in=names) if names else users.filter(role=Role.MEMBER_ADMIN))
    for name in sorted(set(names) - {user.username for user in people}):
        raise Refusal("unknown_user", "{member} has no user {name}.", member=member.code, name=name)
    _seat(act, [(user, Part.PARTY) for user in people], replacing=[Part.PARTY])


def caution(act: Act) -> None:
    act.notes.append(
        Message(
            "caution",
            "This is an official investigation, and may end in a sanction. You may see the evidence and defend "
            "yourself, orally and in writing (Qatar 8.2.4).",
        )
    )


def check_proof(act: Act) -> None:
    if not act.by_party and "proof" not in act.stated:
        raise Refusal("proof_needed", "Give the proof that the member received the summons (Qatar 8.2.2).")


def _fine(act: Act) -> Money | None:
    return Money(Decimal(act.facts["fine"]), act.file.clock.market.currency) if "fine" in act.facts else None


def check_sanction(act: Act) -> None:
    facts = act.stated
    if not _SANCTIONS & facts.keys():
        raise Refusal("no_sanction", "Choose at least one sanction, or close the case with none (Qatar 8.2.8).")
    if fine := _fine(act):
        facts["fine"] = f"{fine.amount:f}"
    if "suspension_days" in facts:
        last_day = act.today + timedelta(days=int(facts["suspension_days"]) - 1)
        measures.check_length(act, "cases.sanction", last_day, act.step.article)
    elif {"side", "symbols"} & facts.keys():
        raise Refusal("days_needed", "A suspension needs its number of days.")


def serve_sanction(act: Act) -> None:
    """What is left of the suspension starts today. The days that an appeal stayed it do not count."""
    earlier = measures.bars_of(act.case, is_immediate=False)
    served = sum(((bar.lifted_on or act.today) - bar.since).days for bar in earlier)
    if (left := int(act.facts.get("suspension_days", 0)) - served) > 0 and not member_in(act).terminated_on:
        limit = act.file.period("cases.sanction").starting(act.today, act.file.clock.rules.calendar)
        measures.impose(act, last_day := min(act.today + timedelta(days=left - 1), limit))
        act.notes.append(Message("runs_until", "The suspension runs until {date}.", date=last_day))


def stay(act: Act) -> None:
    measures.lift(act)
    act.notes.append(Message("stayed", "The decision is stayed until the Authority has ruled (Qatar 8.2.11)."))


def bill_fine(act: Act) -> None:
    """Only once the decision is final and published, since an invoice cannot be taken back and staff all read it."""
    if fine := _fine(act):
        title = Message("fine", "Fine")
        charge = Charge(Head.EXCHANGE, fine, Message("fine", "A fine of {amount} (Qatar 8.2.8).", amount=fine))
        topic, rules = f"fine/{act.case.pk}", act.file.clock.rules
        invoice = issue_invoice(member_in(act), topic, title, [charge], on=act.today, rules=rules, by=act.in_public)
        act.notes.append(Message("fine_billed", "The fine is billed on invoice {number}.", number=invoice.pk))


EFFECTS = (
    *(seat_opener, seat_chief, seat_committee, seat_observer, seat_party, caution, check_proof),
    *(check_sanction, serve_sanction, stay, bill_fine),
)
