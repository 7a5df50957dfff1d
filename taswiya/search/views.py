from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.scope import user_of
from foundation.web.paging import render_page
from taswiya.search.finders import KINDS, LATEST_DAYS, LATEST_NOTICES, MOST_FOUND, search
from taswiya.web.links import address_of


def search_page(request: HttpRequest) -> HttpResponse:
    groups = [
        (KINDS[kind][0], [(hit, address_of(hit.link, request)) for hit in hits[:MOST_FOUND]], len(hits) > MOST_FOUND)
        for kind, hits in search(request.GET.get("q", ""), user_of(request)).items()
    ]
    context = {"groups": groups, "days": LATEST_DAYS, "notices": LATEST_NOTICES}
    return render_page(request, "taswiya/search.html", _("Search"), context)


_HIT: dict[str, Any] = {
    "kind": serializers.CharField(help_text=", ".join(f"`{kind}`" for kind in KINDS)),
    "key": serializers.CharField(help_text="Its code or number."),
    "text": serializers.CharField(),
}


class Search(APIView):
    @extend_schema(
        parameters=[OpenApiParameter("q", required=True)],
        responses=inline_serializer("Found", {"hits": inline_serializer("Hit", _HIT, many=True)}),
    )
    def get(self, request: Request) -> Response:
        """Up to ten of each kind, however the Arabic is spelt."""
        found = search(request.query_params.get("q", ""), user_of(request)).items()
        hits = [{"kind": kind, "key": hit.key, "text": hit.text} for kind, some in found for hit in some[:MOST_FOUND]]
        return Response({"hits": hits})
