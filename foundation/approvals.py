"""Two people for whatever moves securities by hand, or changes a rule or an IBAN. One proposes and another approves."""

from abc import abstractmethod
from collections.abc import Mapping
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.market import present, the_market
from foundation.messages import Message, Refusal, printable
from foundation.models import Proposal
from foundation.upkeep import keep_up
from foundation.web.forms import AsTyped, check_visible


class Action(AsTyped, forms.Form):
    """Something that can be done by hand. Its fields are its arguments in the console, the API and the command alike.

    `member_id` is the member on whose behalf it is asked for, which limits what it may touch. Staff have none.
    `home` names the page that offers it, and to which its form returns when it needs no approval.
    """

    name: ClassVar[str]
    title: ClassVar[Any]
    for_members: ClassVar[bool] = False
    needs_approval: ClassVar[bool] = True
    colleague_may_approve: ClassVar[bool] = True
    home: ClassVar[str] = "accounts"

    def __init__(
        self, data: Any = None, *, member_id: int | None = None, initial: dict[str, Any] | None = None
    ) -> None:
        super().__init__(data, initial=initial)
        self.member_id = member_id
        for field in self.fields.values():
            if isinstance(field, forms.CharField):
                field.validators = [*field.validators, check_visible]

    @abstractmethod
    def perform(self, *, on: date, by: Actor) -> Message:
        """Call the service, and return what it did in a sentence."""

    @property
    def arguments(self) -> dict[str, str]:
        return {name: str(self.data[name]) for name in self.fields if self.data.get(name) not in (None, "")}


Actions = Mapping[str, type[Action]]


def proposals_of(member_id: int | None) -> QuerySet[Proposal]:
    """A member's own proposals, or all of them for staff."""
    return Proposal.objects.all() if member_id is None else Proposal.objects.filter(member_id=member_id)


@transaction.atomic
def carry_out(action: Action, *, by: Actor) -> Message:
    """Do it now, on the market's present date."""
    if action.needs_approval and not (by.is_operator or by.approved_by):
        raise Refusal("needs_approval", "This must be proposed by one person and approved by another.")
    lock(Lock.RECORDS)
    action.full_clean()
    if action.errors:
        causes = " ".join(f"{name}: {' '.join(map(str, errors))}" for name, errors in action.errors.items())
        raise Refusal("bad_arguments", "{cause}", cause=causes.removeprefix("__all__: "))
    done = action.perform(on=present(the_market()).date(), by=by)
    keep_up()
    return done


@transaction.atomic
def propose(action: Action, *, by: Actor) -> Proposal:
    """It is tried and undone first, so the proposer hears of a refusal at once. Nothing is reserved while it waits."""
    lock(Lock.RECORDS)
    with transaction.atomic():
        summary = carry_out(action, by=Actor(by.name, approved_by="?"))
        transaction.set_rollback(True)
    asked = {"action": action.name, "member_id": action.member_id, "summary": summary.to_json()}
    if twin := Proposal.objects.filter(status=Proposal.Status.OPEN, **asked).first():
        raise Refusal("already_proposed", "Proposal {number} already asks for the same.", number=twin.pk)
    proposal = Proposal.objects.create(arguments=action.arguments, proposed_by=by.name, **asked)
    audit.record(
        Message("proposal.made", "Made proposal {number}: {summary}", number=proposal.pk, summary=summary), by=by
    )
    return proposal


@transaction.atomic
def approve(number: int, actions: Actions, *, by: Actor) -> Proposal:
    """Check it again as things now stand, and do it. After a refusal it stays open."""
    proposal = _open_proposal(number)
    if proposal.proposed_by == by.name:
        raise Refusal("own_proposal", "Someone other than its proposer must approve a proposal.")
    action = actions[proposal.action](proposal.arguments, member_id=proposal.member_id)
    done = carry_out(action, by=Actor(proposal.proposed_by, approved_by=by.name))
    if done != Message.from_json(proposal.summary):
        raise Refusal(
            "proposal_outdated",
            "Things have changed since this was proposed. It would now mean: {summary}",
            summary=done,
        )
    audit.record(Message("proposal.approved", "Approved proposal {number}", number=number), by=by)
    return _close(proposal, Proposal.Status.APPROVED, by)


@transaction.atomic
def reject(number: int, *, note: str, by: Actor) -> Proposal:
    """By its own proposer, this is a withdrawal."""
    proposal = _open_proposal(number)
    proposal.note = printable(note.strip())
    if proposal.proposed_by == by.name:
        audit.record(Message("proposal.withdrawn", "Withdrew proposal {number}", number=number), by=by)
        return _close(proposal, Proposal.Status.WITHDRAWN, by)
    audit.record(Message("proposal.rejected", "Rejected proposal {number}", number=number), by=by)
    return _close(proposal, Proposal.Status.REJECTED, by)


def _open_proposal(number: int) -> Proposal:
    lock(Lock.RECORDS)
    proposal = Proposal.objects.get(pk=number)
    if proposal.status != Proposal.Status.OPEN:
        raise Refusal("already_decided", "Proposal {number} has already been decided.", number=number)
    return proposal


def _close(proposal: Proposal, status: str, by: Actor) -> Proposal:
    Proposal.objects.filter(pk=proposal.pk).update(
        status=status, decided_by=by.name, decided_at=Now(), note=proposal.note
    )
    proposal.refresh_from_db()
    return proposal
