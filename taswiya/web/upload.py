"""The one form behind the console's upload page and the API's."""

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.access.administration import check_confirmed
from brokers.models import User
from brokers.users import find_user
from foundation.audit import Actor
from foundation.market import the_market
from foundation.messages import Refusal
from foundation.models import Load
from foundation.tables.options import Options, check_encoding, parse_mapping
from foundation.uploads import accept_upload
from foundation.web.forms import IsoDateField, refusals_as_errors
from taswiya.catalogue import LOADERS
from taswiya.tasks import start_upload
from taswiya.web.approvals.access import may_load

KINDS = {
    "trades": _("Trades to settle"),
    "payments": _("Payments, bank statements and replies"),
    "custody": _("Custodians' decisions"),
    "history": _("Trade history"),
    "members": _("Members"),
    "securities": _("Securities"),
    "holidays": _("Holidays"),
    "holdings": _("Holdings"),
    "collateral": _("Collateral"),
    "offers": _("Offers"),
}
_FROM_THE_FILE = ("", _("Work it out from the file"))


def check_uploader(user: User, kind: str, *, stores: bool) -> None:
    if not may_load(user, kind):
        raise Refusal("not_your_file", "Your role does not load this kind of file.")
    if stores and LOADERS[kind].needs_approval:
        check_confirmed(user)


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label=_("Kind"), choices=KINDS)
    file = forms.FileField(
        label=_("File"),
        help_text=_("CSV, TSV or xlsx, or from the bank camt, MT940 or pacs.002. It may be in a gzip or zip."),
    )
    dry_run = forms.BooleanField(label=_("Check it, but store nothing"), required=False)
    date = IsoDateField(label=_("Trade date (--date)"), required=False, help_text=_("For a file with no date column."))
    map = forms.CharField(
        label=_("Your own headers (--map)"),
        required=False,
        widget=forms.Textarea({"rows": 3, "dir": "ltr", "placeholder": "price=PrecoNegocio"}),
        help_text=_("One COLUMN=HEADER on each line."),
    )
    decimal = forms.ChoiceField(
        label=_("Decimal mark (--decimal)"),
        required=False,
        choices=[_FROM_THE_FILE, ("point", _("Point: 1,234.5")), ("comma", _("Comma: 1.234,5"))],
    )
    date_order = forms.ChoiceField(
        label=_("Order in dates (--date-order)"),
        required=False,
        choices=[
            _FROM_THE_FILE,
            ("dmy", _("Day, month, year")),
            ("mdy", _("Month, day, year")),
            ("ymd", _("Year, month, day")),
        ],
    )
    encoding = forms.CharField(
        label=_("Encoding (--encoding)"), required=False, help_text=_("For text that is not Unicode or Windows-1256.")
    )
    allow_copy = forms.BooleanField(label=_("Accept a day that equals another day (--allow-copy)"), required=False)

    def clean_encoding(self) -> str:
        with refusals_as_errors():
            return check_encoding(self.cleaned_data["encoding"])

    def clean_map(self) -> dict[str, str]:
        with refusals_as_errors():
            mapping = parse_mapping(self.cleaned_data["map"].splitlines())
            if kind := self.cleaned_data.get("kind"):
                LOADERS[kind].layout(the_market()).check_mapping(mapping)
        return mapping

    def submit(self, by: Actor) -> Load:
        data = dict(self.cleaned_data)
        kind, file, mapping = data.pop("kind"), data.pop("file"), data.pop("map")
        options, needs_approval = Options(mapping=mapping, **data), LOADERS[kind].needs_approval
        check_uploader(find_user(by.name), kind, stores=not options.dry_run)
        load = accept_upload(
            kind=kind, name=file.name, stream=file, options=options, by=by, needs_approval=needs_approval
        )
        start_upload(load.pk)
        return load
