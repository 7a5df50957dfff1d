"""The list of securities that members see."""

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from depository.models import Security
from depository.securities import SEGMENT_LABELS
from foundation.web.paging import page_of, render_page


def segment_label(segment: str) -> str:
    return _(SEGMENT_LABELS[segment]) if segment in SEGMENT_LABELS else segment


def securities_page(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Security.objects.all())
    rows = [(security, segment_label(security.segment)) for security in page]
    return render_page(request, "depository/securities.html", _("Securities"), {"page": page, "rows": rows})
