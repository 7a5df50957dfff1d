from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.scope import user_of
from foundation.approvals import Action, carry_out, proposals_of, propose, reject
from foundation.language import say
from foundation.models import Proposal
from foundation.web.api import MessageSerializer, ReportRows
from foundation.web.filters import Filter, equal, one_of, period
from foundation.web.refusals import REFUSAL, check_form, checked
from taswiya.catalogue import ACTIONS
from taswiya.web.approvals.access import action_for, actions_open_to, approve_as, proposal_to_decide

_ARGUMENTS = "\n".join(f"- `{name}`: {', '.join(action.base_fields)}" for name, action in ACTIONS.items())


class ProposalSerializer(serializers.ModelSerializer[Proposal]):
    summary = serializers.SerializerMethodField()

    class Meta:
        model = Proposal
        exclude = ["member_id"]

    def get_summary(self, proposal: Proposal) -> str:
        return say(proposal.summary)


class OwnProposals(generics.GenericAPIView[Proposal]):
    serializer_class = ProposalSerializer
    queryset = Proposal.objects.none()
    lookup_field = "id"

    def get_queryset(self) -> QuerySet[Proposal]:
        return proposals_of(user_of(self.request).member_id)


class Proposals(OwnProposals, generics.ListAPIView[Proposal]):
    """Proposals, newest first: a member's own, or all for staff."""

    filters = {
        "status": one_of("status", Proposal.Status.values),
        "action": one_of("action", ACTIONS),
        "proposed_by": equal("proposed_by"),
        **period("proposed_at__date"),
    }


class ProposalDetail(OwnProposals, generics.RetrieveAPIView[Proposal]):
    """One proposal."""


class ArgumentSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    is_required = serializers.BooleanField()


class OpenActionSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    needs_approval = serializers.BooleanField()
    arguments = ArgumentSerializer(many=True)


def _described(action: Action) -> dict[str, Any]:
    arguments = [
        {"name": each.name, "title": each.label, "is_required": each.field.required} for each in action.visible_fields()
    ]
    return {"name": action.name, "title": action.title, "needs_approval": action.needs_approval, "arguments": arguments}


class OpenActions(ReportRows):
    """The actions that you may propose or do, with their arguments."""

    serializer_class = OpenActionSerializer
    filters = {"name": Filter()}

    def get_queryset(self) -> Any:
        return list(actions_open_to(user_of(self.request)).values())

    def row(self, action: type[Action]) -> dict[str, Any]:
        return _described(action(member_id=user_of(self.request).member_id))


class Actions(APIView):
    @extend_schema(
        description=f"Propose an action (202). `open_account` is done at once (200).\n\n{_ARGUMENTS}",
        parameters=[OpenApiParameter("name", location=OpenApiParameter.PATH, enum=list(ACTIONS))],
        request={"application/json": {"type": "object", "additionalProperties": {"type": "string"}}},
        responses={200: MessageSerializer, 202: ProposalSerializer, 400: REFUSAL},
    )
    def post(self, request: Request, name: str) -> Response:
        user = user_of(request)
        action = action_for(user, name)
        form = check_form(action(_texts(request.data, set(action.base_fields)), member_id=user.member_id))
        if form.needs_approval:
            return Response(ProposalSerializer(propose(form, by=user.actor)).data, 202)
        return Response(MessageSerializer(carry_out(form, by=user.actor).to_json()).data)


def _texts(body: Any, names: set[str]) -> dict[str, str]:
    """An unknown name or an empty value is refused: a misspelt `quantity` would otherwise release everything."""
    texts, faults = {}, {}
    for name, value in body.items() if hasattr(body, "items") else ():
        try:
            serializers.ChoiceField(sorted(names)).run_validation(name)
            texts[name] = serializers.CharField().run_validation(value)
        except ValidationError as error:
            faults[name.encode(errors="replace").decode()] = error.detail
    if faults:
        raise ValidationError(faults)
    return texts


class Approval(APIView):
    @extend_schema(request=None, responses={200: ProposalSerializer, 400: REFUSAL})
    def post(self, request: Request, id: int) -> Response:
        """Approve someone else's proposal, which carries it out."""
        return Response(ProposalSerializer(approve_as(user_of(request), id)).data)


class RejectionSerializer(serializers.Serializer[None]):
    note = serializers.CharField(max_length=200, allow_blank=True, default="")


class Rejection(APIView):
    @extend_schema(request=RejectionSerializer, responses={200: ProposalSerializer, 400: REFUSAL})
    def post(self, request: Request, id: int) -> Response:
        """Reject a proposal, or withdraw your own."""
        user = user_of(request)
        number = proposal_to_decide(user, id).pk
        note = checked(RejectionSerializer, request.data)["note"]
        return Response(ProposalSerializer(reject(number, note=note, by=user.actor)).data)
