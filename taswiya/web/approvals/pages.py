from functools import partial

from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from brokers.scope import user_of
from foundation.approvals import carry_out, proposals_of, propose, reject
from foundation.language import say
from foundation.messages import Refusal
from foundation.models import Proposal
from foundation.web.forms import posted, refusals_on
from foundation.web.paging import render_page
from taswiya.web.approvals.access import action_for, actions_open_to, approve_as, may_decide, proposal_to_decide
from taswiya.web.approvals.table import render_proposals


def list_page(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    open_first = proposals_of(user.member_id).order_by(
        Case(When(status=Proposal.Status.OPEN, then=0), default=1), "-id"
    )
    context = {
        "actions": [(n, a.title) for n, a in actions_open_to(user).items() if a.home == "accounts"],
    }
    return render_proposals(request, open_first, context, partial(may_decide, user))


def action_page(request: HttpRequest, name: str) -> HttpResponse:
    user = user_of(request)
    data = posted(request)
    try:
        action = action_for(user, name)
    except Refusal as refusal:
        messages.error(request, say(refusal.message, on_page=True))
        return redirect(f"{request.current_app}:proposals")
    initial = {name: value for name, value in request.GET.items() if user.is_staff or name != "member"}
    form = action(data, member_id=user.member_id, initial=initial)
    with refusals_on(form):
        if form.is_valid() and form.needs_approval:
            number = propose(form, by=user.actor).pk
            messages.success(request, _("Proposal {number} awaits another person's approval.").format(number=number))
            return redirect(f"{request.current_app}:proposals")
        if form.is_valid():
            messages.success(request, say(carry_out(form, by=user.actor), on_page=True))
            return redirect(f"{request.current_app}:{action.home}")
    return render_page(request, "taswiya/action.html", str(action.title), {"form": form})


@require_POST
def decide_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    try:
        proposal_to_decide(user, number)
        if request.POST.get("decision") == "approve":
            decided = approve_as(user, number)
        else:
            decided = reject(number, note=request.POST.get("note", "")[:200], by=user.actor)
        messages.success(request, f"{decided.get_status_display()}: {say(decided.summary, on_page=True)}")
    except Refusal as refusal:
        messages.error(request, say(refusal.message, on_page=True))
    return redirect(f"{request.current_app}:proposals")
