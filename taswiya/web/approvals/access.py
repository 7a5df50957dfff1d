"""Who may propose what, and who may decide it."""

from django.core.exceptions import PermissionDenied
from django.http import Http404
from django.shortcuts import get_object_or_404

from brokers.models import User
from foundation.approvals import Action, approve, proposals_of
from foundation.messages import Refusal
from foundation.models import Proposal
from foundation.uploads import StoreUpload, waiting_uploads
from taswiya.catalogue import ACTIONS
from taswiya.tasks import start_upload


def actions_open_to(user: User) -> dict[str, type[Action]]:
    return {
        name: action for name, action in ACTIONS.items() if user.may_change or (user.may_propose and action.for_members)
    }


def action_for(user: User, name: str) -> type[Action]:
    if name not in ACTIONS:
        raise Http404
    if name not in actions_open_to(user):
        raise PermissionDenied
    return ACTIONS[name]


def proposal_to_decide(user: User, number: int) -> Proposal:
    """An officer decides any proposal. A member's user decides those of their own colleagues."""
    proposal = get_object_or_404(proposals_of(user.member_id), pk=number)
    if not user.may_propose:
        raise PermissionDenied
    return proposal


def approve_as(user: User, number: int) -> Proposal:
    """A proposal lapses with its proposer's authority to make it."""
    proposal = proposal_to_decide(user, number)
    proposer = User.objects.filter(username=proposal.proposed_by).first()
    if proposer and not (
        proposer.is_active and proposer.member_id == proposal.member_id and proposal.action in actions_open_to(proposer)
    ):
        raise Refusal("proposer_gone", "{name} may no longer propose this, so it cannot be approved.", name=proposer)
    approved = approve(number, ACTIONS, by=user.actor)
    for load_id in waiting_uploads() if approved.action == StoreUpload.name else ():
        start_upload(load_id)
    return approved
