from datetime import date

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.members import LAYOUT, change_iban
from brokers.models import Member
from brokers.scope import MemberField
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message
from foundation.web.editing import clean_like_a_file


class ChangeIban(Action):
    name = "change_iban"
    title = _("Change a member's IBAN")

    member = MemberField(Member.objects.all(), required=True)
    iban = forms.CharField(label=_("IBAN"), max_length=50, widget=forms.TextInput({"dir": "ltr"}))

    def clean(self) -> None:
        clean_like_a_file(self, LAYOUT)

    def perform(self, *, on: date, by: Actor) -> Message:
        member, iban = self.cleaned_data["member"], self.cleaned_data["iban"]
        old = member.iban or "–"
        change_iban(member, iban, by=by)
        return Message(
            "change_iban", "The IBAN of {code} changes from {old} to {new}", code=member.code, old=old, new=iban
        )
