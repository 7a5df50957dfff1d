"""The list on the Approvals page."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from foundation.models import Proposal
from foundation.tables.fields import Field, Row
from foundation.web.lists import Table, render_list

_FIELDS = (
    Field("id", _("Number")),
    Field("summary", _("Subject"), "message"),
    Field("proposed_by", _("Proposed by"), on_page=False),
    Field("proposed_at", _("Time"), "time", on_page=False),
    Field("status", _("Status"), choices=dict(Proposal.Status.choices)),
    Field("decided_by", _("Decided by"), on_page=False),
    Field("decided_at", _("Decided at"), "time", on_page=False),
    Field("note", _("Reason"), on_page=False),
)


class ProposalsForm(forms.Form):
    status = forms.ChoiceField(label=_("Status"), required=False, choices=[("", _("All")), *Proposal.Status.choices])


def render_proposals(
    request: HttpRequest,
    proposals: QuerySet[Proposal],
    context: dict[str, Any],
    may_decide: Callable[[Proposal], bool],
) -> Any:
    filters = ProposalsForm(request.GET)
    if not filters.is_valid():
        proposals = proposals.none()
    elif status := filters.cleaned_data["status"]:
        proposals = proposals.filter(status=status)

    # Asked only of the rows that are drawn.
    def row(proposal: Proposal) -> Row:
        return vars(proposal) | {"may_decide": lambda: may_decide(proposal)}

    table = Table("proposals", _FIELDS, proposals, row, {"id": "id", "status": "status"})
    return render_list(request, "taswiya/proposals.html", str(_("Approvals")), table, context | {"filters": filters})
