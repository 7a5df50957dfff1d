"""Ready-made users for the demo and for trials. Their passwords are generated for each home, and kept in it."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field

from django.db import transaction

from brokers.models import Member, User
from brokers.users import add_user, holder_of, issue_token, new_password, password_event
from foundation import audit
from foundation.audit import Actor
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.in_force import in_force
from taswiya.home import Home

FILE = "sign-ins.json"


@dataclass
class SignIns:
    passwords: dict[str, str] = field(default_factory=dict)
    token: str = ""


@transaction.atomic
def ready_made_sign_ins(home: Home, *, by: Actor) -> SignIns:
    sign_ins = SignIns()
    with suppress(ValueError, TypeError):
        sign_ins = SignIns(**json.loads(home.read(FILE)))
    # The broker with the largest cash contribution has the most to show.
    largest = in_force(None).filter(kind=Requirement.Kind.CASH).order_by("-amount", "id")[0]
    members: dict[str, Member | None] = {"admin": None, "officer": None, "broker": largest.member}
    if custodian := Member.objects.filter(kind=Member.Kind.CUSTODIAN).first():
        members["custodian"] = custodian
    if case := open_defaults().first():
        members["defaulter"] = case.member

    for name, member in members.items():
        is_known = name in sign_ins.passwords
        password = sign_ins.passwords.setdefault(name, new_password())
        if not (user := User.objects.filter(username=name).first()):
            role = User.Role.MEMBER if member else User.Role.ADMINISTRATOR if name == "admin" else User.Role.OFFICER
            add_user(name=name, role=role, member=member, password=password, by=by)
        elif not is_known:
            user.set_password(password)
            user.save()
            audit.record(password_event(user), by=by)
    if not holder_of(sign_ins.token):
        sign_ins.token = issue_token(User.objects.get(username="broker"), label="taswiya up", by=by)
    home.write_private(FILE, json.dumps(asdict(sign_ins), indent=2))
    return sign_ins
