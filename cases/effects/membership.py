"""What steps do to members and approved individuals (Qatar 2, 3.3)."""

from decimal import Decimal

from django.db.models import QuerySet

from brokers.members import check_code
from brokers.models import Member, User
from brokers.standing import check_not_terminated
from cases.facts import label_of
from cases.fees.subscriptions import bill_member
from cases.files import Act, File, files_of
from cases.models import Case
from cases.procedures import OPEN, cited
from exchange.access import traders
from exchange.access.models import Trader
from foundation.messages import Message, Refusal, joined, listing
from foundation.tables.text import code_key
from guarantee_fund.membership import leaving
from guarantee_fund.membership.admission import admit


def member_in(act: Act) -> Member:
    assert act.case.member is not None
    return act.case.member


def trader_in(act: Act) -> Trader | None:
    """The individual whom the case is about, if it is not about the whole member."""
    name = (act.file.facts_of(OPEN) or act.stated).get("trader")
    return traders.find_trader(member_in(act), name) if name else None


def is_of_trader(act: Act) -> bool:
    return "trader" in act.file.facts_of(OPEN)


def others_open(act: Act) -> list[File]:
    found = Case.objects.filter(kind=act.case.kind, is_open=True).exclude(pk=act.case.pk)
    return files_of(found, act.file.clock)


def _check_no_twin(act: Act, fact: str) -> None:
    for other in others_open(act):
        if other.case.member_id == act.case.member_id and (
            code_key(other.facts.get(fact, "")) == code_key(act.stated.get(fact, ""))
        ):
            raise Refusal("already_open", "Case {reference} is already open for the same.", reference=other.case)


def check_file(act: Act) -> None:
    given = set(act.case.documents.values_list("item", flat=True))
    if missing := [item for item in act.file.checklist() if item.name not in given]:
        lacks = (
            Message("item", "{label} ({article}).", label=Message("item", item.label), article=cited(item.article))
            for item in missing
        )
        raise Refusal("file_incomplete", "The file lacks these documents. {items}", items=joined(lacks))


def _check_agreement(act: Act) -> None:
    if (agreement := act.case.about) and (agreement.kind, agreement.stage) != ("partner", "in_force"):
        raise Refusal(
            "no_agreement", "{case} is not a cross-membership agreement in force (Qatar 3.3.1).", case=agreement
        )


def check_applicant(act: Act) -> None:
    check_code(code := act.stated["code"])
    if Member.objects.filter(key=code_key(code)).exists():
        raise Refusal("member_exists", "A member already has this code.")
    _check_no_twin(act, "code")
    _check_agreement(act)


def admit_member(act: Act) -> None:
    """It is a member from now, and may trade once it has met the Fund's terms."""
    _check_agreement(act)
    facts = act.known
    named = {name: facts.get(name, "") for name in ("code", "name", "name_ar", "iban", "bic", "email")}
    member, guarantee = Member(kind=facts["capacity"], **named), act.stated.get("guarantee")
    act.notes.append(
        admit(member, reference=act.grounds, guarantee=Decimal(guarantee) if guarantee else None, by=act.by)
    )
    act.case.member = member
    bill_member(member, act.file.clock, by=act.by)


def check_no_cross_members(act: Act) -> None:
    admitted = Case.objects.filter(about=act.case, kind="membership", member__isnull=False, member__terminated_on=None)
    if codes := list(admitted.values_list("member__code", flat=True)):
        raise Refusal(
            "has_cross_members", "End these cross-memberships first: {codes} (Qatar 3.3.2).", codes=listing(codes)
        )


def check_standing(act: Act) -> None:
    check_not_terminated(member_in(act))
    trader_in(act)


def check_candidate(act: Act) -> None:
    member, name = member_in(act), act.stated["trader"]
    if member.kind != Member.Kind.BROKER or member.terminated_on:
        raise Refusal("not_a_broker", "{member} is not a broker.", member=member.code)
    if not User.objects.filter(member=member, username=name, is_active=True).exists():
        raise Refusal("unknown_user", "{member} has no user {name}.", member=member.code, name=name)
    if Trader.objects.filter(member=member, name=name, withdrawn_on=None).exists():
        raise Refusal("already_a_trader", "{member} already has a trader {name}.", member=member.code, name=name)
    _check_no_twin(act, "trader")


def approve_trader(act: Act) -> None:
    traders.approve_trader(member_in(act), act.known["trader"], reference=act.grounds, on=act.today, by=act.by)


def check_matter(act: Act) -> None:
    if act.stated["matter"] in ("individual", "dismissal") and "trader" not in act.stated:
        raise Refusal("trader_needed", "Name the approved individual (Qatar 2.2.8).")
    if "trader" in act.stated and not _named_trader(act).exists():
        traders.find_trader(member_in(act), act.stated["trader"])


def _named_trader(act: Act) -> QuerySet[Trader]:
    return Trader.objects.filter(member=member_in(act), name=act.known["trader"])


def _withdraw(act: Act) -> None:
    for trader in _named_trader(act).filter(withdrawn_on=None):
        act.notes.append(traders.withdraw_trader(trader, reason=act.grounds, on=act.today, by=act.in_public))


def withdraw_the_dismissed(act: Act) -> None:
    """Qatar 2.2.9."""
    if act.known["matter"] == "dismissal":
        _withdraw(act)


def check_resignation(act: Act) -> None:
    _check_no_twin(act, "trader")


def agree_date(act: Act) -> None:
    if act.day("proposed_on") < act.today:
        label = label_of("proposed_on")
        raise Refusal("date_is_past", "“{label}” cannot be before {today}.", label=label, today=act.today)
    act.stated["effective_on"] = act.known["proposed_on"]


def terminate(act: Act) -> None:
    """A member goes through the Fund's exit. Whoever has left already is left as they are."""
    if is_of_trader(act):
        _withdraw(act)
    elif not member_in(act).terminated_on:
        leaving.terminate(member_in(act), reference=act.grounds, by=act.in_public)


def restore(act: Act) -> None:
    """After a termination has been set aside."""
    if not act.file.latest("terminate"):
        return
    if member_in(act).terminated_on:
        act.notes.append(Message("no_revival", "A membership that has ended does not revive. The firm applies again."))
    elif is_of_trader(act) and _named_trader(act).filter(user__is_active=True).exclude(withdrawn_on=None).exists():
        approve_trader(act)


EFFECTS = (
    *(check_file, check_applicant, admit_member, check_no_cross_members, check_standing, check_candidate),
    *(approve_trader, check_matter, withdraw_the_dismissed, check_resignation, agree_date, terminate, restore),
)
