from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.scope import user_of
from guarantee_fund.collateral.pages import guarantees_seen_by
from guarantee_fund.models import Scan
from taswiya.web.documents import Scans, ScanSerializer


class PagedScans(Scans, generics.GenericAPIView[Scan]):
    queryset = Scan.objects.none()

    @extend_schema(responses=ScanSerializer(many=True))
    def get(self, request: Request, id: int) -> Response:
        """The scanned letters of a guarantee."""
        guarantee = generics.get_object_or_404(guarantees_seen_by(user_of(request)), pk=id)
        page = self.paginate_queryset(guarantee.scans.defer("content"))
        return self.get_paginated_response(ScanSerializer(page, many=True).data)
