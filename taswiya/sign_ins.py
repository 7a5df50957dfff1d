"""Ready-made users for the demo and for trials. Their passwords are generated for each home, and kept in it."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field

from django.db import transaction

from brokers.access.roles import Role
from brokers.models import Member, User
from brokers.users import add_user, find_token, issue_token, new_password, password_event, scopes_open_to
from foundation import audit
from foundation.audit import Actor
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.in_force import in_force
from taswiya.home import Home

FILE = "sign-ins.json"
STAFF = {
    "admin": Role.SUPERVISOR,
    "officer": Role.OFFICER,
    "operations": Role.OPERATIONS,
    "risk": Role.RISK,
    "finance": Role.FINANCE,
    "auditor": Role.AUDITOR,
}
AT_THE_BROKER = {"broker": Role.MEMBER_ADMIN, "clerk": Role.MEMBER, "reader": Role.MEMBER_READER}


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
    people: dict[str, tuple[Role, Member | None]] = {name: (role, None) for name, role in STAFF.items()}
    people |= {name: (role, largest.member) for name, role in AT_THE_BROKER.items()}
    if custodian := Member.objects.filter(kind=Member.Kind.CUSTODIAN).first():
        people["custodian"] = Role.MEMBER_ADMIN, custodian
    if case := open_defaults().first():
        people["defaulter"] = Role.MEMBER_ADMIN, case.member

    for name, (role, member) in people.items():
        is_known = name in sign_ins.passwords
        password = sign_ins.passwords.setdefault(name, new_password())
        if not (user := User.objects.filter(username=name).first()):
            add_user(name=name, role=role, member=member, password=password, by=by)
        elif not is_known:
            user.set_password(password)
            user.save()
            audit.record(password_event(user), by=by)
    broker, token = User.objects.get(username="broker"), find_token(sign_ins.token)
    if broker.is_active and (token is None or token.is_expired):
        sign_ins.token = issue_token(broker, label="taswiya up", scopes=scopes_open_to(broker), by=by)
    home.write_private(FILE, json.dumps(asdict(sign_ins), indent=2))
    return sign_ins
