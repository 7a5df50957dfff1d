"""The list of securities that members see."""

from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext as _

from depository.models import Security
from depository.securities import segment_label
from foundation.tables.fields import Field, Row
from foundation.web.lists import Table, render_list


def _row(security: Security) -> Row:
    shown = {"name": security.local_name, "segment": segment_label(security.segment), "close": security.closing_price}
    return vars(security) | shown


def securities_page(request: HttpRequest) -> Any:
    fields = (
        Field("symbol", _("Symbol")),
        Field("name", _("Name")),
        Field("isin", _("ISIN")),
        Field("segment", _("Segment")),
        Field("currency", _("Currency")),
        Field("close", _("Closing price"), "amount"),
    )
    table = Table("securities", fields, Security.objects.all(), _row)
    return render_list(request, "depository/securities.html", _("Securities"), table, {})
